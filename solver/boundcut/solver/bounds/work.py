"""Long computations as generators, so that they can pause anywhere and resume later."""

from collections.abc import Callable, Iterator
from typing import TypeAlias

from boundcut.solver.budget import Budget

Steps: TypeAlias = Iterator[float]
"""A computation that pauses every few milliseconds, and yields the work done since it last did."""

QUOTA = 4e6
"""The work after which a kernel returns."""

_PAUSE_WORK = 2e4


def take_steps(steps: Steps, budget: Budget, should_stop: Callable[[], bool]) -> bool:
    """Runs `steps` until told to stop, and says whether they came to their end."""
    while not should_stop():
        work = next(steps, None)
        if work is None:
            return True
        budget.spend(work + _PAUSE_WORK)
    return False
