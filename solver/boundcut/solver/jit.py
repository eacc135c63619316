"""Numba's decorator, with the settings that every kernel shares.

Kernels cannot be interrupted, so a long one takes a work quota and its caller checks the clock.
Numba's cache does not notice a change to a callee in another file, so after editing a subkernel
that other files call, run `make clean`.
"""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
import numpy as np

Function = TypeVar("Function", bound=Callable[..., Any])

# Casts inside kernels, which keep a subkernel to one signature. To the type checker they give ints.
int32 = cast(Callable[[Any], int], np.int32)
int64 = cast(Callable[[Any], int], np.int64)


def kernel(function: Function) -> Function:
    """A compiled function that Python calls. It releases the interpreter lock."""
    compiler = numba.njit(cache=True, nogil=True, error_model="numpy", no_cfunc_wrapper=True)
    return cast(Function, compiler(function))


def subkernel(function: Function) -> Function:
    """A compiled function that ONLY kernels call. Without a Python entry it compiles sooner."""
    compiler = numba.njit(error_model="numpy", no_cpython_wrapper=True, no_cfunc_wrapper=True)
    return cast(Function, compiler(function))
