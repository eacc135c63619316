"""Exact for min-max."""

import math

from boundcut.solver.minmax.search import search_and_branch
from boundcut.solver.run import Run


def prove(run: Run) -> None:
    """Runs until the worst node's set is proven the cheapest that holds it, or a limit comes."""
    search_and_branch(run, math.inf)
