"""The compiled solver: its kernel, SIMD vectors and memory layout."""
