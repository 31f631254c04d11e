cmake_minimum_required(VERSION 3.25)
get_property(snug_parent_languages GLOBAL PROPERTY ENABLED_LANGUAGES)
project(Snug VERSION 0.1.0 LANGUAGES C CXX
  DESCRIPTION "Faster libm calls with a proven error bound, as an LLVM plugin")

option(SNUG_WERROR "Treat warnings as errors" OFF)
option(SNUG_ASSERTIONS "Keep asserts and statistics in any build type" OFF)
option(SNUG_UNITY_BUILD "Compile each folder as one unit, which is faster" ON)
set(SNUG_SUPPORTED_LLVM 18 19 20 21 22)

# Gives one of Snug's own targets the project's flags.
function(snug_set_flags target)
  # The interval arithmetic depends on every operation rounding as written.
  target_compile_options(${target} PRIVATE -Wall -Wextra -fno-fast-math
    -ffp-contract=off $<$<BOOL:${SNUG_WERROR}>:-Werror>)
  if(SNUG_ASSERTIONS)
    target_compile_options(${target} PRIVATE -UNDEBUG)
  endif()
  set_target_properties(${target} PROPERTIES POSITION_INDEPENDENT_CODE ON)
  if(SNUG_SANITIZE)
    target_compile_options(${target} PRIVATE -fsanitize=${SNUG_SANITIZE}
      -fno-sanitize-recover=all -D_GLIBCXX_ASSERTIONS)
    # The address sanitizer finds most of what these checks do, and they add
    # a half to the time of the build.
    if(SNUG_SANITIZE MATCHES address)
      target_compile_options(${target} PRIVATE
        -fno-sanitize=null,object-size,pointer-overflow,vptr,alignment)
    endif()
    target_link_options(${target} PUBLIC -fsanitize=${SNUG_SANITIZE})
  endif()
endfunction()

# The same, and the dialect and include path, for a C++ target.
function(snug_configure target)
  snug_set_flags(${target})
  target_compile_features(${target} PUBLIC cxx_std_20)
  target_include_directories(${target} PUBLIC ${Snug_SOURCE_DIR})
  set_target_properties(${target} PROPERTIES CXX_EXTENSIONS OFF
    CXX_VISIBILITY_PRESET hidden)
endfunction()

# Precompiles the common standard headers, and those given, for a C++ target of
# many files. It halves the time of a build, but ccache cannot cache the result.
function(snug_precompile target)
  if(NOT CMAKE_CXX_COMPILER_LAUNCHER MATCHES "ccache")
    target_precompile_headers(${target} PRIVATE <algorithm> <cmath> <functional>
      <map> <memory> <optional> <set> <string> <unordered_map> <variant>
      <vector> ${ARGN})
  endif()
endfunction()

# Compiles the sources of each folder together, so that the headers and templates
# that they share are compiled once. Their private names must differ.
function(snug_group_by_folder target)
  get_target_property(sources ${target} SOURCES)
  foreach(source IN LISTS sources)
    cmake_path(ABSOLUTE_PATH source)
    cmake_path(GET source PARENT_PATH folder)
    cmake_path(GET folder FILENAME group)
    set_source_files_properties(${source} PROPERTIES UNITY_GROUP ${group})
  endforeach()
  set_target_properties(${target} PROPERTIES UNITY_BUILD ${SNUG_UNITY_BUILD}
    UNITY_BUILD_MODE GROUP)
endfunction()

# Adds those of the folders that have a CMakeLists.txt.
function(snug_add_parts)
  foreach(part IN LISTS ARGN)
    file(GLOB found CONFIGURE_DEPENDS ${part}/CMakeLists.txt)
    if(found)
      add_subdirectory(${part})
    endif()
  endforeach()
endfunction()

if(NOT PROJECT_IS_TOP_LEVEL)
  include(utils/cmake/Subproject.cmake)
  return()
endif()

option(SNUG_BUILD_TESTS "Build the tests" ON)
option(SNUG_BUILD_BENCHMARKS "Add the benchmark targets" ON)
option(SNUG_CI "Optimize one plugin only, and leave most unit tests to the sanitizers" OFF)
set(SNUG_SANITIZE "" CACHE STRING
  "Sanitizers, such as address,undefined. Such a build has only the libraries")
if(NOT CMAKE_BUILD_TYPE)
  set(CMAKE_BUILD_TYPE Release CACHE STRING "Build type" FORCE)
endif()
set(CMAKE_EXPORT_COMPILE_COMMANDS ON)

snug_add_parts(runtime analysis synthesis utils/metalibm)
if(NOT SNUG_SANITIZE)
  snug_add_parts(pass utils)
endif()
if(SNUG_BUILD_TESTS)
  enable_testing()
  add_subdirectory(test)
endif()
if(SNUG_BUILD_BENCHMARKS AND NOT SNUG_SANITIZE)
  snug_add_parts(benchmarks)
endif()
