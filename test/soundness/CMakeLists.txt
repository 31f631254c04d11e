add_executable(snug-check Check.cpp Exact.cpp)
snug_configure(snug-check)
target_link_libraries(snug-check PRIVATE ${SNUG_MPFR_LIBRARY} ${CMAKE_DL_LIBS})
# The formulas are loaded at run time, and call the functions of Exact.h.
set_target_properties(snug-check PROPERTIES ENABLE_EXPORTS ON
  RUNTIME_OUTPUT_DIRECTORY ${CMAKE_CURRENT_BINARY_DIR})

function(snug_add_soundness_test name script)
  add_test(NAME ${name} COMMAND Python3::Interpreter
    ${CMAKE_CURRENT_SOURCE_DIR}/${script} ${ARGN})
  set_tests_properties(${name} PROPERTIES PROCESSORS 2 LABELS soundness
    ENVIRONMENT SNUG_BUILD_DIR=${Snug_BINARY_DIR})
endfunction()

snug_add_soundness_test(soundness-kernels test_kernels.py)
snug_add_soundness_test(soundness-functions test_functions.py)
snug_add_soundness_test(soundness-flags test_flags.py)
snug_add_soundness_test(soundness-limits test_limits.py)
snug_add_soundness_test(soundness-ulps test_ulps.py)
snug_add_soundness_test(soundness-piecewise test_piecewise.py)
snug_add_soundness_test(soundness-profile test_profile.py)
snug_add_soundness_test(soundness-exhaustive exhaustive.py --short
  --filter "gelu|silu|srgb|ex2_1$|(sin|exp|log|tanh)_.*tight")
