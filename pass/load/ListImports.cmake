# Writes OUTPUT, a header that lists the shared LIBRARIES and those of their
# functions that the ARCHIVES call. NM and OBJDUMP are the paths of those tools.
cmake_minimum_required(VERSION 3.25)

execute_process(COMMAND ${NM} --undefined-only --portability ${ARCHIVES}
  OUTPUT_VARIABLE listing COMMAND_ERROR_IS_FATAL ANY)
string(REGEX MATCHALL "[A-Za-z0-9_]+ U" wanted "${listing}")
list(TRANSFORM wanted REPLACE " U$" "")
list(FILTER wanted EXCLUDE REGEX "^_Z")
list(REMOVE_DUPLICATES wanted)

set(paths "")
set(imports "")
foreach(library IN LISTS LIBRARIES)
  execute_process(COMMAND ${OBJDUMP} -p ${library} OUTPUT_VARIABLE headers ERROR_QUIET)
  if(NOT headers MATCHES "SONAME +([^ \n]+)")
    # A static library is linked in, so it has no functions to load.
    list(APPEND paths "\"${library}\"")
    continue()
  endif()
  set(name ${CMAKE_MATCH_1})
  file(REAL_PATH ${library} folder)
  cmake_path(GET folder PARENT_PATH folder)
  list(LENGTH paths index)
  list(APPEND paths "\"${folder}/${name}\"")
  execute_process(COMMAND ${NM} --dynamic --defined-only --portability ${library}
    OUTPUT_VARIABLE exports COMMAND_ERROR_IS_FATAL ANY)
  foreach(function IN LISTS wanted)
    string(FIND "\n${exports}" "\n${function} T" position)
    if(position GREATER_EQUAL 0)
      string(APPEND imports " \\\n  X(${index}, ${function})")
      list(REMOVE_ITEM wanted ${function})
    endif()
  endforeach()
endforeach()

list(JOIN paths ", " paths)
file(WRITE ${OUTPUT}
  "#define SNUG_LIBRARIES ${paths}\n#define SNUG_IMPORTS(X)${imports}\n")
