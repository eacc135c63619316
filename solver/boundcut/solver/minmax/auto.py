"""The default method for min-max."""

import math

from boundcut.solver.budget import SECOND
from boundcut.solver.minmax.search import search_and_branch
from boundcut.solver.run import Run

BASE_WORK = 5 * SECOND
WORK_PER_EDGE = 30_000


def solve(run: Run) -> None:
    """Exact's search, which without a time limit ends on a work budget."""
    work = BASE_WORK + WORK_PER_EDGE * run.problem.num_edges
    search_and_branch(run, work if run.options.time_limit is None else math.inf)
