# Snug inside another project, by FetchContent or add_subdirectory. It builds
# the plugins that the project's compilers can load, and nothing if there is
# none. snug_parent_languages lists the languages that the project enabled.

include(${CMAKE_CURRENT_LIST_DIR}/SnugTarget.cmake)

set(SNUG_LLVM_VERSIONS "")
foreach(language IN LISTS snug_parent_languages)
  snug_clang_major(${language} major)
  if(major AND major IN_LIST SNUG_SUPPORTED_LLVM)
    list(APPEND SNUG_LLVM_VERSIONS ${major})
  endif()
endforeach()
list(REMOVE_DUPLICATES SNUG_LLVM_VERSIONS)

set(plugin "$<TARGET_FILE:snug-<N>>")
set(dependency "${plugin}")
# Ninja knows a file that it builds only by its relative path.
if(CMAKE_GENERATOR MATCHES "Ninja")
  set(dependency "$<PATH:RELATIVE_PATH,${plugin},${CMAKE_BINARY_DIR}>")
endif()

add_library(SnugInterface INTERFACE)
add_library(Snug::Snug ALIAS SnugInterface)
snug_set_up_target(SnugInterface HEADERS ${Snug_SOURCE_DIR}/runtime/include
  PLUGIN "${plugin}" DEPENDENCY "${dependency}"
  LAUNCHER ${Snug_SOURCE_DIR}/utils/command/snug/cache.py
  LANGUAGES ${snug_parent_languages} VERSIONS ${SNUG_SUPPORTED_LLVM})
add_subdirectory(runtime EXCLUDE_FROM_ALL)
if(NOT SNUG_LLVM_VERSIONS)
  return()
endif()
if(CMAKE_CROSSCOMPILING)
  message(FATAL_ERROR "Snug's plugin runs inside the compiler, so a cross build "
    "cannot make it. Install Snug on this machine and use find_package(Snug).")
endif()

# The plugin runs inside the compiler, so the project's own flags, such as its
# sanitizers, -ffast-math, -stdlib or a lack of optimization, must not reach it.
foreach(config IN LISTS CMAKE_BUILD_TYPE CMAKE_CONFIGURATION_TYPES)
  string(TOUPPER ${config} config)
  set(CMAKE_CXX_FLAGS_${config} "")
  set(CMAKE_MODULE_LINKER_FLAGS_${config} "")
endforeach()
set(CMAKE_CXX_FLAGS "-O3 -DNDEBUG")
set(CMAKE_MODULE_LINKER_FLAGS "")
set(CMAKE_INTERPROCEDURAL_OPTIMIZATION OFF)
set(CMAKE_UNITY_BUILD OFF)
set(CMAKE_COMPILE_WARNING_AS_ERROR OFF)
set(CMAKE_CXX_CLANG_TIDY "")
set(CMAKE_CXX_STANDARD 20)
set_directory_properties(PROPERTIES COMPILE_OPTIONS "" COMPILE_DEFINITIONS ""
  INCLUDE_DIRECTORIES "" LINK_OPTIONS "" LINK_LIBRARIES "")

snug_add_parts(analysis synthesis pass)
add_dependencies(SnugInterface snug-plugins)
