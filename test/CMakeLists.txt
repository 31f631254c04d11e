find_package(GTest REQUIRED)
find_package(Python3 3.9 REQUIRED COMPONENTS Interpreter)

# snug_add_unit_test(NAME LIBRARY...) makes one GoogleTest program of the
# current folder's sources. The tests labelled "unit" also run under sanitizers.
add_custom_target(unit-tests)
function(snug_add_unit_test name)
  file(GLOB sources CONFIGURE_DEPENDS *.cpp)
  add_executable(${name} ${sources})
  snug_configure(${name})
  target_link_libraries(${name} PRIVATE ${ARGN} GTest::gmock GTest::gtest_main)
  add_dependencies(unit-tests ${name})
  add_test(NAME ${name} COMMAND ${name} --gtest_brief=1)
  set_tests_properties(${name} PROPERTIES LABELS unit)
endfunction()

snug_add_parts(unit/analysis unit/synthesis unit/runtime unit/metalibm fuzz)
if(NOT SNUG_SANITIZE)
  snug_add_parts(lit soundness generated command integration docs)
endif()
