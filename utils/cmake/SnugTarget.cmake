# Defines Snug::Snug and snug_target_options, for find_package and FetchContent
# alike.

include("${CMAKE_CURRENT_LIST_DIR}/SnugLaunchers.cmake")

# The major version of a language's compiler if that is Clang, or else nothing.
function(snug_clang_major language result)
  set(major "")
  if(CMAKE_${language}_COMPILER_ID STREQUAL "Clang")
    string(REGEX MATCH "^[0-9]+" major "${CMAKE_${language}_COMPILER_VERSION}")
  endif()
  set(${result} "${major}" PARENT_SCOPE)
endfunction()

function(snug_add_flags target scope language)
  foreach(flag IN LISTS ARGN)
    target_compile_options(${target} ${scope}
      "$<$<COMPILE_LANGUAGE:${language}>:${flag}>")
  endforeach()
endfunction()

# Gives the interface target the headers and, for each of the languages, the
# plugin that matches its compiler. PLUGIN is a path with <N> for the version.
# DEPENDENCY is that path as the build tool spells it, if that differs. LAUNCHER
# is the path of cache.py.
function(snug_set_up_target target)
  cmake_parse_arguments(PARSE_ARGV 1 arg "" "HEADERS;PLUGIN;DEPENDENCY;LAUNCHER"
    "LANGUAGES;VERSIONS")
  if(NOT arg_DEPENDENCY)
    set(arg_DEPENDENCY "${arg_PLUGIN}")
  endif()
  target_include_directories(${target} INTERFACE "${arg_HEADERS}")
  target_link_libraries(${target} INTERFACE m)
  set(plain "")
  foreach(language C CXX)
    if(NOT language IN_LIST arg_LANGUAGES)
      continue()
    endif()
    snug_clang_major(${language} major)
    if(major AND major IN_LIST arg_VERSIONS)
      string(REPLACE "<N>" ${major} plugin "${arg_PLUGIN}")
      string(REPLACE "<N>" ${major} dependency "${arg_DEPENDENCY}")
      set_property(GLOBAL PROPERTY SNUG_${language}_PLUGIN "${plugin}")
      # The second flag lets diagnostics name local variables without -g. The
      # third rebuilds the objects when the plugin changes.
      snug_add_flags(${target} INTERFACE ${language} "-fpass-plugin=${plugin}"
        -fno-discard-value-names "-Xclang=-fdepfile-entry=${dependency}")
      snug_wrap_launchers_later("${arg_LAUNCHER}")
    else()
      # Annotations that no plugin removes would hinder Clang's optimizer.
      target_compile_definitions(${target} INTERFACE
        "$<$<COMPILE_LANGUAGE:${language}>:SNUG_DISABLE>")
      list(APPEND plain
        "${CMAKE_${language}_COMPILER_ID} ${CMAKE_${language}_COMPILER_VERSION} (${language})")
    endif()
  endforeach()
  if(plain)
    list(JOIN plain " or " plain)
    list(JOIN arg_VERSIONS " or " versions)
    list(GET arg_VERSIONS 0 major)
    message(WARNING "Snug has no plugin for ${plain}, so that code builds as "
      "written and calls libm. Snug needs Clang ${versions}: configure a fresh "
      "build folder with CC=clang-${major} CXX=clang++-${major}.")
  endif()
endfunction()

# snug_target_options(TARGET [OPTIONS key=value...] [SPEC file]) compiles the
# target's C and C++ with Snug, under these options and this spec file.
function(snug_target_options target)
  cmake_parse_arguments(arg "" "SPEC" "OPTIONS" ${ARGN})
  if(NOT TARGET "${target}" OR DEFINED arg_UNPARSED_ARGUMENTS OR
     "SPEC" IN_LIST arg_KEYWORDS_MISSING_VALUES)
    message(FATAL_ERROR "Write snug_target_options(TARGET [OPTIONS key=value...] "
      "[SPEC file]), after the command that adds the target.")
  endif()
  set(flags "")
  foreach(option IN LISTS arg_OPTIONS)
    if(option MATCHES "^ *spec *=")
      message(FATAL_ERROR "snug_target_options: write SPEC FILE in place of "
        "'${option}', so that a change to the file rebuilds ${target}.")
    endif()
    # A name such as wave<float> would end the generator expression around it.
    if(NOT option MATCHES "\\$<")
      string(REPLACE ">" "$<ANGLE-R>" option "${option}")
    endif()
    list(APPEND flags "-mllvm=-snug-options=${option}")
  endforeach()
  if(DEFINED arg_SPEC)
    get_filename_component(spec "${arg_SPEC}" ABSOLUTE)
    list(APPEND flags "-mllvm=-snug-options=spec=${spec}"
      "-Xclang=-fdepfile-entry=${spec}")
    # As a source, a missing file is an error and a generated one is made first.
    target_sources(${target} PRIVATE "${spec}")
  endif()

  # Unlike target_link_libraries, these go with either of its two signatures.
  set_property(TARGET ${target} APPEND PROPERTY LINK_LIBRARIES Snug::Snug)
  set_property(TARGET ${target} APPEND PROPERTY INTERFACE_LINK_LIBRARIES m)
  foreach(language C CXX)
    get_property(plugin GLOBAL PROPERTY SNUG_${language}_PLUGIN)
    if(plugin AND flags)
      # Clang 19 parses -mllvm before it loads a pass plugin.
      snug_add_flags(${target} PRIVATE ${language} "-fplugin=${plugin}" ${flags})
    endif()
  endforeach()
endfunction()
