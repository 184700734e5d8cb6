"""How kernels become machine code. Only `pipeline` and `dispatcher` import numba."""
