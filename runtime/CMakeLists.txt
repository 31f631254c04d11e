# It is C, so that a C program needs no C++ library to link it.
add_library(SnugRuntime STATIC Counter.c Protocol.c)
add_library(Snug::Runtime ALIAS SnugRuntime)
snug_set_flags(SnugRuntime)
target_include_directories(SnugRuntime PUBLIC include)
set_target_properties(SnugRuntime PROPERTIES C_STANDARD 11 C_EXTENSIONS ON
  OUTPUT_NAME snug-runtime ARCHIVE_OUTPUT_DIRECTORY ${Snug_BINARY_DIR}/lib)
