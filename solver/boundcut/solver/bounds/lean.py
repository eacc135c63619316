"""Numba's decorator for kernels that allocate nothing, and so need no reference counts.

Counting costs two atomic operations for every array that a call passes, and these kernels pass
tuples of arrays in their inner loops. They also call subkernels in this package's other files,
which Numba's cache does not watch: after editing one, run `make clean`.
"""

from typing import cast

import numba

from boundcut.solver.jit import Function

_OPTIONS = {"_nrt": False, "error_model": "numpy", "no_cfunc_wrapper": True}


def kernel(function: Function) -> Function:
    return cast(Function, numba.njit(cache=True, nogil=True, **_OPTIONS)(function))


def subkernel(function: Function) -> Function:
    return cast(Function, numba.njit(no_cpython_wrapper=True, **_OPTIONS)(function))
