# Arb is its own library on Debian 12 and part of FLINT from FLINT 3 on.
find_path(SNUG_ARB_INCLUDE_DIR arb_poly.h PATH_SUFFIXES flint REQUIRED)
find_library(SNUG_ARB_LIBRARY NAMES flint-arb arb flint NAMES_PER_DIR REQUIRED)
find_library(SNUG_FLINT_LIBRARY flint REQUIRED)
find_library(SNUG_MPFR_LIBRARY mpfr REQUIRED)
find_library(SNUG_GMP_LIBRARY gmp REQUIRED)

file(GLOB_RECURSE sources CONFIGURE_DEPENDS *.cpp)
add_library(SnugAnalysis STATIC ${sources})
snug_configure(SnugAnalysis)
snug_group_by_folder(SnugAnalysis)
snug_precompile(SnugAnalysis)
target_include_directories(SnugAnalysis SYSTEM PUBLIC ${SNUG_ARB_INCLUDE_DIR})
target_link_libraries(SnugAnalysis PUBLIC ${SNUG_ARB_LIBRARY}
  ${SNUG_FLINT_LIBRARY} ${SNUG_MPFR_LIBRARY} ${SNUG_GMP_LIBRARY})
