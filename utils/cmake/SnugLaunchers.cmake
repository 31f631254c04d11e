# A compiler cache sees neither the variable SNUG_OPTIONS nor the contents of the
# plugin and the spec file. So cache.py goes in front of each compiler launcher,
# and adds their digest to each command that loads the plugin.

# Does so once the whole project has been read, whatever the order of its lines.
function(snug_wrap_launchers_later script)
  get_property(planned GLOBAL PROPERTY SNUG_LAUNCHER SET)
  if(NOT planned AND CMAKE_VERSION VERSION_GREATER_EQUAL 3.19)
    set_property(GLOBAL PROPERTY SNUG_LAUNCHER "${script}")
    cmake_language(DEFER DIRECTORY "${CMAKE_SOURCE_DIR}" CALL snug_wrap_launchers)
  endif()
endfunction()

function(snug_wrap_launchers)
  get_property(script GLOBAL PROPERTY SNUG_LAUNCHER)
  snug_wrap_launch_rule(GLOBAL)
  set(folders "${CMAKE_SOURCE_DIR}")
  while(folders)
    list(POP_FRONT folders folder)
    get_property(below DIRECTORY "${folder}" PROPERTY SUBDIRECTORIES)
    list(APPEND folders ${below})
    snug_wrap_launch_rule(DIRECTORY "${folder}")
    get_property(targets DIRECTORY "${folder}" PROPERTY BUILDSYSTEM_TARGETS)
    foreach(target IN LISTS targets)
      snug_wrap_launch_rule(TARGET ${target})
      foreach(language C CXX)
        get_property(launcher TARGET ${target} PROPERTY ${language}_COMPILER_LAUNCHER)
        # The compiler itself may be ccache, or a link to it.
        get_filename_component(compiler "${CMAKE_${language}_COMPILER}" REALPATH)
        if(launcher OR compiler MATCHES "ccache$")
          set_property(TARGET ${target} PROPERTY ${language}_COMPILER_LAUNCHER
            python3 -IS "${script}" ${launcher})
        endif()
      endforeach()
    endforeach()
  endwhile()
endfunction()

# Older projects name ccache in this property. The arguments give its scope.
function(snug_wrap_launch_rule)
  get_property(rule ${ARGN} PROPERTY RULE_LAUNCH_COMPILE)
  if(rule MATCHES "ccache" AND NOT rule MATCHES "cache\\.py")
    # The rule is a line for the shell, and may start by setting variables.
    set_property(${ARGN} PROPERTY RULE_LAUNCH_COMPILE
      "python3 -IS \"${script}\" env ${rule}")
  endif()
endfunction()
