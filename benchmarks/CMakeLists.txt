# The kernels are compiled by benchmarks/run, with the flags asked of it.
find_package(benchmark QUIET)
if(NOT benchmark_FOUND)
  message(STATUS "Snug: no Google Benchmark, so benchmarks/run will not work")
  return()
endif()
add_executable(snug-benchmark Driver.cpp)
snug_configure(snug-benchmark)
target_link_libraries(snug-benchmark PRIVATE benchmark::benchmark Snug::Runtime
  ${CMAKE_DL_LIBS})
set_target_properties(snug-benchmark PROPERTIES
  RUNTIME_OUTPUT_DIRECTORY ${Snug_BINARY_DIR}/benchmarks)
