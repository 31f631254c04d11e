foreach(major IN LISTS SNUG_PLUGIN_VERSIONS)
  get_target_property(headers snug-${major} SNUG_LLVM_INCLUDE_DIR)
  get_target_property(tools snug-${major} SNUG_LLVM_TOOLS_DIR)
  set(plugin emit-cases-${major})
  add_library(${plugin} MODULE CasesPlugin.cpp)
  snug_configure(${plugin})
  target_include_directories(${plugin} SYSTEM PRIVATE ${headers})
  target_compile_options(${plugin} PRIVATE -O0 -fno-rtti -fno-exceptions)
  # The very objects that go into the product.
  target_sources(${plugin} PRIVATE
    "$<FILTER:$<TARGET_OBJECTS:snug-${major}>,INCLUDE,/(unity_)?(emit|expand)[/_][^/]*[.]o>")
  target_link_libraries(${plugin} PRIVATE SnugSynthesis)
  add_dependencies(${plugin} snug-${major})
  add_test(NAME emit-${major} COMMAND Python3::Interpreter
    ${CMAKE_CURRENT_SOURCE_DIR}/test_operations.py ${tools}/clang
    $<TARGET_FILE:${plugin}>)
endforeach()
