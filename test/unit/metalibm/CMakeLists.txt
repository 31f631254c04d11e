snug_add_unit_test(metalibm-test SnugProblem ${CMAKE_DL_LIBS})
target_compile_definitions(metalibm-test PRIVATE
  SNUG_C_COMPILER="${CMAKE_C_COMPILER}" SNUG_SCRATCH="${CMAKE_CURRENT_BINARY_DIR}")
