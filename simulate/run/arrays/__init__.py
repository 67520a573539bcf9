"""Playing trials with NumPy alone. It is slower than the kernels, but needs no compiler."""
