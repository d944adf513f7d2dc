"""The compiled solver: its kernel, SIMD vectors and memory layout."""

import rwta_cpg.jit  # noqa: F401  # which must be the first to import numba
