# "cpack" in the build folder makes a Debian package.
set(CPACK_GENERATOR DEB)
set(CPACK_PACKAGE_NAME snug)
set(CPACK_PACKAGE_CONTACT "The Snug contributors" CACHE STRING
  "The maintainer that the Debian package names")
set(CPACK_PACKAGE_DESCRIPTION
  "A programmer states the ranges of a computation's inputs and the error that
its result may have. Snug replaces the libm calls with the fastest inlined
code for which it can prove that error.")
set(CPACK_RESOURCE_FILE_LICENSE ${Snug_SOURCE_DIR}/LICENSE)
set(CPACK_STRIP_FILES ON)
set(CPACK_DEBIAN_FILE_NAME DEB-DEFAULT)
set(CPACK_DEBIAN_PACKAGE_SECTION devel)
# The libraries are found from the binaries. Any one Clang that has a plugin
# will do, and "snug bench" needs its linker and C library.
set(CPACK_DEBIAN_PACKAGE_SHLIBDEPS ON)
list(TRANSFORM SNUG_PLUGIN_VERSIONS PREPEND clang- OUTPUT_VARIABLE compilers)
list(JOIN compilers " | " compilers)
set(CPACK_DEBIAN_PACKAGE_DEPENDS "${compilers}, python3 (>= 3.9), sollya")
set(CPACK_DEBIAN_PACKAGE_SUGGESTS gappa)
include(CPack)
