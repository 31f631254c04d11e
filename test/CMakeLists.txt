find_package(GTest REQUIRED)
find_package(Python3 3.9 REQUIRED COMPONENTS Interpreter)

# snug_add_unit_test(NAME LIBRARY...) makes one GoogleTest program of the
# current folder's sources. The tests labelled "unit" also run under sanitizers.
add_custom_target(unit-tests)
function(snug_add_unit_test name)
  file(GLOB sources CONFIGURE_DEPENDS *.cpp)
  add_executable(${name} ${sources})
  snug_configure(${name})
  # Optimizing GoogleTest's macros takes longer than running them.
  target_compile_options(${name} PRIVATE -O0)
  snug_group_by_folder(${name})
  target_link_libraries(${name} PRIVATE ${ARGN} GTest::gmock GTest::gtest_main)
  add_dependencies(unit-tests ${name})
  # CI runs them all under sanitizers. It runs those of the analyser again here,
  # since its rounding must survive the product's optimization.
  if(SNUG_CI AND NOT name STREQUAL "analysis-test")
    set_target_properties(${name} PROPERTIES EXCLUDE_FROM_ALL ON)
    return()
  endif()
  # In two halves, a long program keeps two cores busy.
  foreach(half 0 1)
    add_test(NAME ${name}-${half} COMMAND ${name} --gtest_brief=1)
    set_tests_properties(${name}-${half} PROPERTIES LABELS unit
      ENVIRONMENT "GTEST_TOTAL_SHARDS=2;GTEST_SHARD_INDEX=${half}")
  endforeach()
endfunction()

# Makes a test of each test_*.py in the current folder.
function(snug_add_python_tests)
  file(GLOB scripts CONFIGURE_DEPENDS test_*.py)
  foreach(script IN LISTS scripts)
    string(REGEX REPLACE ".*/(.*)/test_(.*)\\.py" "\\1-\\2" name ${script})
    add_test(NAME ${name} COMMAND Python3::Interpreter -B -m unittest ${script}
      WORKING_DIRECTORY ${Snug_SOURCE_DIR}/test)
    set_tests_properties(${name} PROPERTIES
      ENVIRONMENT SNUG_BUILD_DIR=${Snug_BINARY_DIR})
  endforeach()
endfunction()

snug_add_parts(unit/analysis unit/synthesis unit/runtime unit/problem-file
  unit/pass fuzz)
if(NOT SNUG_SANITIZE)
  snug_add_parts(lit emit soundness certificates generated command integration
    compatibility programs accuracy)
endif()
