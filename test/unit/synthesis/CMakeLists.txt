snug_add_unit_test(synthesis-test SnugSynthesis)
target_sources(synthesis-test PRIVATE ../analysis/Oracle.cpp
  ../../soundness/Exact.cpp)
