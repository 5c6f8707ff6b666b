"""The backends: each compiles kernels_cuda/, holds arrays and launches kernels."""
