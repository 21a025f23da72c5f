"""How kernels become machine code. It adapts numba, and knows nothing of routing."""
