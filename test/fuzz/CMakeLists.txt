if(NOT CMAKE_CXX_COMPILER_ID STREQUAL "Clang")
  return()
endif()

# snug_add_fuzzer(NAME CORPUS SOURCE...) makes a libFuzzer program, and a short
# seeded run of it as a test. New inputs go to the build tree, not to CORPUS.
function(snug_add_fuzzer name corpus)
  add_executable(${name} ${ARGN})
  snug_configure(${name})
  target_compile_options(${name} PRIVATE -fsanitize=fuzzer)
  target_link_options(${name} PRIVATE -fsanitize=fuzzer)
  set(found ${CMAKE_CURRENT_BINARY_DIR}/${name}-inputs)
  file(MAKE_DIRECTORY ${found})
  cmake_path(ABSOLUTE_PATH corpus)
  add_test(NAME ${name} COMMAND ${name} -seed=1 -runs=20000 -timeout=20
    -verbosity=0 ${found} ${corpus})
  set_tests_properties(${name} PROPERTIES LABELS unit)
  add_dependencies(unit-tests ${name})
endfunction()

if(SNUG_SANITIZE)
  snug_add_fuzzer(problem-fuzzer problems ProblemFuzzer.cpp)
  target_link_libraries(problem-fuzzer PRIVATE SnugProblem)
  target_compile_options(SnugProblem PRIVATE -fsanitize=fuzzer-no-link)

  set(readers ${Snug_SOURCE_DIR}/pass/read)
  add_library(fuzzed-options OBJECT ${readers}/Options.cpp ${readers}/CallAccuracy.cpp)
  snug_configure(fuzzed-options)
  snug_group_by_folder(fuzzed-options)
  target_compile_options(fuzzed-options PRIVATE -fsanitize=fuzzer-no-link)
  snug_add_fuzzer(options-fuzzer options OptionsFuzzer.cpp)
  target_link_libraries(options-fuzzer PRIVATE fuzzed-options SnugAnalysis)

  list(TRANSFORM SNUG_SUPPORTED_LLVM PREPEND llvm-config- OUTPUT_VARIABLE names)
  find_program(SNUG_FUZZ_LLVM_CONFIG NAMES ${names} llvm-config REQUIRED)
  execute_process(COMMAND ${SNUG_FUZZ_LLVM_CONFIG} --includedir --libfiles core
    OUTPUT_VARIABLE answer)
  separate_arguments(libraries UNIX_COMMAND "${answer}")
  list(POP_FRONT libraries headers)
  snug_add_fuzzer(metadata-fuzzer ${Snug_SOURCE_DIR}/examples/spec MetadataFuzzer.cpp
    ${readers}/Metadata.cpp ${readers}/Spec.cpp)
  target_include_directories(metadata-fuzzer SYSTEM PRIVATE ${headers})
  target_compile_options(metadata-fuzzer PRIVATE -O0 -fno-rtti -fno-sanitize=vptr)
  snug_group_by_folder(metadata-fuzzer)
  target_link_libraries(metadata-fuzzer PRIVATE fuzzed-options SnugAnalysis ${libraries})
endif()
