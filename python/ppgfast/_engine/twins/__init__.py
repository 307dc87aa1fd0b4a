"""The numba twins of the compiled kernels, one module per subject."""
