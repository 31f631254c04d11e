# The parts of the pass that need no LLVM.
snug_add_unit_test(pass-test SnugAnalysis)
set(parts read/Options.cpp read/CallAccuracy.cpp cache/CacheFolder.cpp cache/Entry.cpp
  cache/WellFormed.cpp)
list(TRANSFORM parts PREPEND ${Snug_SOURCE_DIR}/pass/)
target_sources(pass-test PRIVATE ${parts})
snug_group_by_folder(pass-test)
