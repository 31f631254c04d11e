# One plugin for each supported LLVM that is installed. LLVM's CMake package can
# be loaded only once in a project, so each LLVM is asked through llvm-config.
set(SNUG_LLVM_VERSIONS "${SNUG_SUPPORTED_LLVM}" CACHE STRING
  "The major versions of LLVM to build a plugin for, where installed")

file(GLOB sources CONFIGURE_DEPENDS *.cpp */*.cpp)
list(FILTER sources EXCLUDE REGEX "/load/[^/]*$")
add_subdirectory(load)

function(snug_ask_llvm config flag result)
  execute_process(COMMAND ${config} ${flag} OUTPUT_VARIABLE answer
    OUTPUT_STRIP_TRAILING_WHITESPACE ERROR_QUIET)
  set(${result} "${answer}" PARENT_SCOPE)
endfunction()

function(snug_is_wanted_llvm result config)
  snug_ask_llvm(${config} --version version)
  snug_ask_llvm(${config} --includedir headers)
  if(NOT version MATCHES "^${major}\\." OR
     NOT EXISTS "${headers}/llvm/IR/Module.h")
    set(${result} FALSE PARENT_SCOPE)
  endif()
endfunction()

add_custom_target(snug-plugins)
set(found)
foreach(major IN LISTS SNUG_LLVM_VERSIONS)
  find_program(SNUG_LLVM_CONFIG_${major} NAMES llvm-config-${major} llvm-config
    HINTS /usr/lib/llvm-${major}/bin VALIDATOR snug_is_wanted_llvm)
  set(config ${SNUG_LLVM_CONFIG_${major}})
  if(NOT config)
    continue()
  endif()
  list(APPEND found ${major})
  snug_ask_llvm(${config} --includedir headers)
  snug_ask_llvm(${config} --bindir tools)
  snug_ask_llvm(${config} --libdir libraries)

  set(plugin snug-${major})
  add_library(${plugin} MODULE ${sources})
  snug_configure(${plugin})
  snug_group_by_folder(${plugin})
  snug_precompile(${plugin} <llvm/ADT/StringExtras.h>
    <llvm/Analysis/AliasAnalysis.h> <llvm/Analysis/LoopInfo.h>
    <llvm/Analysis/ScalarEvolution.h> <llvm/Analysis/TargetLibraryInfo.h>
    <llvm/Analysis/TargetTransformInfo.h> <llvm/Analysis/ValueTracking.h>
    <llvm/IR/DebugInfoMetadata.h> <llvm/IR/DiagnosticInfo.h> <llvm/IR/Dominators.h>
    <llvm/IR/IRBuilder.h> <llvm/IR/InstIterator.h> <llvm/IR/IntrinsicInst.h>
    <llvm/IR/Module.h> <llvm/IR/PatternMatch.h> <llvm/Passes/PassBuilder.h>
    <llvm/Support/JSON.h> <llvm/Transforms/Utils/Cloning.h>)
  target_include_directories(${plugin} SYSTEM PRIVATE ${headers})
  target_compile_definitions(${plugin} PRIVATE SNUG_VERSION="${Snug_VERSION}")
  # The time goes to LLVM and to the planner, so more optimization of this code
  # would only lengthen the build.
  if(SNUG_CI AND NOT found STREQUAL major)
    target_compile_options(${plugin} PRIVATE -O0)
  else()
    target_compile_options(${plugin} PRIVATE $<$<NOT:$<CONFIG:Debug>>:-O1>)
  endif()
  # The host supplies LLVM's symbols, and it may have been built without RTTI.
  target_compile_options(${plugin} PRIVATE -fno-rtti -fno-exceptions)
  target_link_libraries(${plugin} PRIVATE SnugLoader SnugAnalysis
    $<TARGET_NAME_IF_EXISTS:SnugSynthesis>)
  set(exports ${CMAKE_CURRENT_SOURCE_DIR}/Exports.map)
  # The cache of kernels is keyed on the build ID.
  target_link_options(${plugin} PRIVATE LINKER:--version-script=${exports}
    LINKER:--as-needed LINKER:--build-id=sha1)
  set_target_properties(${plugin} PROPERTIES PREFIX ""
    LINK_DEPENDS ${exports}
    LIBRARY_OUTPUT_DIRECTORY ${Snug_BINARY_DIR}/lib
    VISIBILITY_INLINES_HIDDEN ON
    SNUG_LLVM_INCLUDE_DIR ${headers}
    SNUG_LLVM_LIBRARY_DIR ${libraries}
    SNUG_LLVM_TOOLS_DIR ${tools})
  add_dependencies(snug-plugins ${plugin})
endforeach()

if(NOT found)
  list(JOIN SNUG_LLVM_VERSIONS " or " wanted)
  message(FATAL_ERROR "Snug needs the headers and llvm-config of LLVM "
    "${wanted}. On Debian, run utils/quickstart or install llvm-19-dev. "
    "Elsewhere, set SNUG_LLVM_CONFIG_<major> to the path of llvm-config.")
endif()
message(STATUS "Snug: building plugins for LLVM ${found}")
set(SNUG_PLUGIN_VERSIONS ${found} CACHE INTERNAL
  "The major versions of LLVM that have a target snug-<major>")
