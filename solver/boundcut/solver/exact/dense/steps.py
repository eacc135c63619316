"""Long computations as generators, which the caller can pause between any two steps."""

from collections.abc import Generator, Iterator
from typing import TypeAlias, TypeVar

Result = TypeVar("Result")

Steps: TypeAlias = Generator[float, None, Result]
"""Yields the work that each step took, and returns a result."""

STEP_WORK = 4e7


def batches(count: int, work_each: float) -> Iterator[tuple[int, int]]:
    """Splits `range(count)` into (first, last) ranges that fit one step each."""
    length = int(STEP_WORK / (work_each + 1)) + 1
    for first in range(0, count, length):
        yield first, min(first + length, count)
