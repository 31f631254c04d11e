snug_add_unit_test(options-test SnugAnalysis)
target_sources(options-test PRIVATE ${Snug_SOURCE_DIR}/pass/read/Options.cpp
  ${Snug_SOURCE_DIR}/pass/read/CallAccuracy.cpp)
