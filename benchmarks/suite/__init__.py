"""The benchmarks, and the kernels that they share with the soundness tests."""
