cmake_minimum_required(VERSION 3.25)
project(Snug VERSION 0.1.0 LANGUAGES C CXX)

option(SNUG_WERROR "Treat warnings as errors" OFF)
option(SNUG_BUILD_TESTS "Build the tests" ${PROJECT_IS_TOP_LEVEL})

if(PROJECT_IS_TOP_LEVEL AND NOT CMAKE_BUILD_TYPE)
  set(CMAKE_BUILD_TYPE Release CACHE STRING "Build type" FORCE)
endif()
set(CMAKE_EXPORT_COMPILE_COMMANDS ON)

# Gives one of Snug's own C++ targets the project's flags.
function(snug_configure target)
  target_compile_features(${target} PUBLIC cxx_std_20)
  target_include_directories(${target} PUBLIC
    $<BUILD_INTERFACE:${Snug_SOURCE_DIR}>)
  # The interval arithmetic depends on every operation rounding as written.
  target_compile_options(${target} PRIVATE -Wall -Wextra -fno-fast-math
    -ffp-contract=off $<$<BOOL:${SNUG_WERROR}>:-Werror>)
  set_target_properties(${target} PROPERTIES POSITION_INDEPENDENT_CODE ON
    CXX_EXTENSIONS OFF CXX_VISIBILITY_PRESET hidden)
endfunction()

add_subdirectory(analysis)
add_subdirectory(pass)

if(SNUG_BUILD_TESTS)
  enable_testing()
  add_subdirectory(test)
endif()
