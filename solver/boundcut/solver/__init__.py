"""Bounded correlation clustering on NumPy arrays.

This package is internal: programs use `boundcut.client` or the `boundcut.v1` protocol. The
calls are in `api`. The modules `problem`, `options`, `answer`, `errors` and `methods` hold plain
data and load neither Numba nor HiGHS.
"""
