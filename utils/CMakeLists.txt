# The command and the package files. The build tree has the layout of an
# installed one, so that all of them work in both.

set(stage ${Snug_BINARY_DIR})
set(copies)
# snug_ship(FOLDER FILE...) copies source files to a folder of both trees.
function(snug_ship folder)
  foreach(file IN LISTS ARGN)
    cmake_path(GET file FILENAME name)
    add_custom_command(OUTPUT ${stage}/${folder}/${name} DEPENDS ${file}
      COMMAND ${CMAKE_COMMAND} -E copy ${file} ${stage}/${folder}/${name}
      VERBATIM)
    list(APPEND copies ${stage}/${folder}/${name})
  endforeach()
  install(FILES ${ARGN} DESTINATION ${folder})
  set(copies ${copies} PARENT_SCOPE)
endfunction()

# snug_ship_template(TEMPLATE PATH) fills in a template for both trees.
function(snug_ship_template template path)
  configure_file(${template} ${stage}/${path} @ONLY)
  cmake_path(GET path PARENT_PATH folder)
  install(FILES ${stage}/${path} DESTINATION ${folder})
endfunction()

file(GLOB headers CONFIGURE_DEPENDS ${Snug_SOURCE_DIR}/runtime/include/*.h)
snug_ship(include ${headers})
file(GLOB package CONFIGURE_DEPENDS command/snug/*.*)
snug_ship(share/snug/snug ${package})
snug_ship_template(command/launcher.py share/snug/launcher.py)

file(GLOB sources CONFIGURE_DEPENDS driver/*.cpp)
add_executable(snug-driver ${sources})
snug_configure(snug-driver)
snug_group_by_folder(snug-driver)
target_compile_options(snug-driver PRIVATE -O1 -fno-exceptions
  -ffile-prefix-map=${Snug_SOURCE_DIR}/=)
set_target_properties(snug-driver PROPERTIES OUTPUT_NAME snug
  RUNTIME_OUTPUT_DIRECTORY ${stage}/bin)
# It runs before every compilation, and loading the C++ library would double
# its time.
include(CheckLinkerFlag)
set(static -static-libstdc++ -static-libgcc)
check_linker_flag(CXX "${static}" SNUG_HAS_STATIC_LIBSTDCXX)
if(SNUG_HAS_STATIC_LIBSTDCXX)
  target_link_options(snug-driver PRIVATE ${static} LINKER:--as-needed
    LINKER:--gc-sections)
endif()
install(TARGETS snug-driver DESTINATION bin)

add_executable(snug-measure measure/Measure.cpp)
target_link_libraries(snug-measure PRIVATE Snug::Runtime ${CMAKE_DL_LIBS})
add_executable(snug-metalibm metalibm/Main.cpp)
target_link_libraries(snug-metalibm PRIVATE SnugProblem SnugSynthesis)
target_compile_definitions(snug-metalibm PRIVATE SNUG_VERSION="${Snug_VERSION}")
set(helpers snug-measure snug-metalibm)
foreach(helper IN LISTS helpers)
  snug_configure(${helper})
  set_target_properties(${helper} PROPERTIES
    RUNTIME_OUTPUT_DIRECTORY ${stage}/libexec/snug)
  install(TARGETS ${helper} DESTINATION libexec/snug)
endforeach()

list(TRANSFORM SNUG_PLUGIN_VERSIONS PREPEND snug- OUTPUT_VARIABLE plugins)
install(TARGETS ${plugins} SnugRuntime DESTINATION lib)
install(FILES ../README.md ../LICENSE DESTINATION share/doc/snug)
install(DIRECTORY ../docs ../examples DESTINATION share/doc/snug)
install(SCRIPT cmake/InstalledLinks.cmake)

snug_ship(lib/cmake/Snug ${CMAKE_CURRENT_SOURCE_DIR}/cmake/SnugTarget.cmake
  ${CMAKE_CURRENT_SOURCE_DIR}/cmake/SnugLaunchers.cmake)
snug_ship_template(cmake/SnugConfig.cmake.in lib/cmake/Snug/SnugConfig.cmake)
include(CMakePackageConfigHelpers)
write_basic_package_version_file(${stage}/lib/cmake/Snug/SnugConfigVersion.cmake
  COMPATIBILITY SameMinorVersion ARCH_INDEPENDENT)
install(FILES ${stage}/lib/cmake/Snug/SnugConfigVersion.cmake
  DESTINATION lib/cmake/Snug)

foreach(major IN LISTS SNUG_PLUGIN_VERSIONS)
  snug_ship_template(cmake/snug.pc.in lib/pkgconfig/snug-${major}.pc)
  # Meson takes a flag that ends in .so for a library, so pkg-config names this.
  set(link ${stage}/lib/snug-${major}.plugin)
  file(CREATE_LINK snug-${major}.so ${link} SYMBOLIC)
  install(FILES ${link} DESTINATION lib)
endforeach()
list(GET SNUG_PLUGIN_VERSIONS 0 major)
snug_ship_template(cmake/snug.pc.in lib/pkgconfig/snug.pc)
snug_ship_template(cmake/snug-runtime.pc.in lib/pkgconfig/snug-runtime.pc)

# All that is installed, and nothing else.
add_custom_target(snug-all ALL DEPENDS ${copies})
add_dependencies(snug-all ${plugins} ${helpers} snug-driver)

include(cmake/Packaging.cmake)
