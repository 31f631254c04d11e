add_subdirectory(lit)
