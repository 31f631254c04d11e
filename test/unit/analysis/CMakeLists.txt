snug_add_unit_test(analysis-test SnugAnalysis)
target_sources(analysis-test PRIVATE ../../soundness/Exact.cpp)
