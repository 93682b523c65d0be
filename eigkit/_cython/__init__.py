"""The compiled layers: LAPACK's signatures here, over `core` and `kernels`."""
