# Defines Snug::Snug, for find_package and FetchContent alike.

# The major version of a language's compiler if that is Clang, or else nothing.
function(snug_clang_major language result)
  set(major "")
  if(CMAKE_${language}_COMPILER_ID STREQUAL "Clang")
    string(REGEX MATCH "^[0-9]+" major "${CMAKE_${language}_COMPILER_VERSION}")
  endif()
  set(${result} "${major}" PARENT_SCOPE)
endfunction()

# Gives the interface target the headers and, for each of the languages, the
# plugin that matches its compiler. PLUGIN is a path with <N> for the version.
function(snug_set_up_target target)
  cmake_parse_arguments(PARSE_ARGV 1 arg "" "HEADERS;PLUGIN" "LANGUAGES;VERSIONS")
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
      # The second flag lets diagnostics name local variables without -g.
      foreach(flag "-fpass-plugin=${plugin}" -fno-discard-value-names)
        target_compile_options(${target} INTERFACE
          "$<$<COMPILE_LANGUAGE:${language}>:${flag}>")
      endforeach()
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
