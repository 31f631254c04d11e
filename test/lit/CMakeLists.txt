find_package(Python3 REQUIRED COMPONENTS Interpreter)

# One copy of lit serves every version of LLVM.
set(hints)
foreach(major IN LISTS SNUG_PLUGIN_VERSIONS)
  get_target_property(tools snug-${major} SNUG_LLVM_TOOLS_DIR)
  list(APPEND hints ${tools}/../build/utils/lit ${tools})
endforeach()
find_program(SNUG_LIT NAMES lit.py lit llvm-lit HINTS ${hints} REQUIRED)

foreach(major IN LISTS SNUG_PLUGIN_VERSIONS)
  get_target_property(tools snug-${major} SNUG_LLVM_TOOLS_DIR)
  configure_file(lit.site.cfg.py.in ${major}/lit.site.cfg.py @ONLY)
  add_test(NAME lit-${major} COMMAND Python3::Interpreter ${SNUG_LIT} -sv
    ${CMAKE_CURRENT_BINARY_DIR}/${major})
  set_tests_properties(lit-${major} PROPERTIES PROCESSORS 2 LABELS lit)
endforeach()
