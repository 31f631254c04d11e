snug_add_unit_test(problem-file-test SnugProblem ${CMAKE_DL_LIBS})
target_compile_definitions(problem-file-test PRIVATE
  SNUG_C_COMPILER="${CMAKE_C_COMPILER}" SNUG_SCRATCH="${CMAKE_CURRENT_BINARY_DIR}")
