foreach(major IN LISTS SNUG_PLUGIN_VERSIONS)
  get_target_property(headers snug-${major} SNUG_LLVM_INCLUDE_DIR)
  get_target_property(tools snug-${major} SNUG_LLVM_TOOLS_DIR)
  set(plugin emit-cases-${major})
  add_library(${plugin} MODULE CasesPlugin.cpp)
  snug_configure(${plugin})
  target_include_directories(${plugin} SYSTEM PRIVATE ${headers})
  # With the product's flags, its precompiled header serves here too.
  foreach(property COMPILE_OPTIONS COMPILE_DEFINITIONS VISIBILITY_INLINES_HIDDEN)
    get_target_property(value snug-${major} ${property})
    set_target_properties(${plugin} PROPERTIES ${property} "${value}")
  endforeach()
  set_target_properties(${plugin} PROPERTIES DEFINE_SYMBOL snug_${major}_EXPORTS)
  get_target_property(precompiled snug-${major} PRECOMPILE_HEADERS)
  if(precompiled)
    target_precompile_headers(${plugin} REUSE_FROM snug-${major})
  endif()
  # The very objects that go into the product.
  target_sources(${plugin} PRIVATE
    "$<FILTER:$<TARGET_OBJECTS:snug-${major}>,INCLUDE,/(unity_)?(emit|expand)[/_][^/]*[.]o>")
  target_link_libraries(${plugin} PRIVATE SnugSynthesis)
  add_dependencies(${plugin} snug-${major})
  add_test(NAME emit-${major} COMMAND Python3::Interpreter
    ${CMAKE_CURRENT_SOURCE_DIR}/test_operations.py ${tools}/clang
    $<TARGET_FILE:${plugin}>)
endforeach()
