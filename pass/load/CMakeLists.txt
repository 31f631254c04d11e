# Every plugin links this object, which loads Arb and its kin on demand.
set(archives $<TARGET_FILE:SnugAnalysis> $<TARGET_FILE:SnugSynthesis>)
set(libraries ${SNUG_ARB_LIBRARY} ${SNUG_FLINT_LIBRARY} ${SNUG_MPFR_LIBRARY}
  ${SNUG_GMP_LIBRARY})
set(imports ${CMAKE_CURRENT_BINARY_DIR}/Imports.inc)
add_custom_command(OUTPUT ${imports}
  COMMAND ${CMAKE_COMMAND} "-DARCHIVES=${archives}" "-DLIBRARIES=${libraries}"
    -DNM=${CMAKE_NM} -DOBJDUMP=${CMAKE_OBJDUMP} -DOUTPUT=${imports}
    -P ${CMAKE_CURRENT_SOURCE_DIR}/ListImports.cmake
  DEPENDS SnugAnalysis SnugSynthesis ListImports.cmake VERBATIM)

add_library(SnugLoader OBJECT NumericLibraries.cpp ${imports})
snug_configure(SnugLoader)
target_include_directories(SnugLoader PRIVATE ${CMAKE_CURRENT_BINARY_DIR})
target_link_libraries(SnugLoader PUBLIC ${CMAKE_DL_LIBS})
