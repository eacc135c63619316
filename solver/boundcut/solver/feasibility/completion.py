"""From a clustering that only keeps the constraints to one that also suits the other edges."""

from boundcut.solver.arrays import Ints
from boundcut.solver.budget import Budget
from boundcut.solver.feasibility.strict import with_edges_linked
from boundcut.solver.run import Run
from boundcut.solver.tradeoff.subproblems import search, side_run

WORK_PER_EDGE = 1000


def complete(run: Run, witness: Ints, budget: Budget) -> None:
    """Searches with links on the immutable edges that the witness gets right.

    So no move can leave the feasible clusterings, however few they are.
    """
    problem, weights = run.problem, run.problem.weights
    inside = witness[problem.sources] == witness[problem.targets]
    right = problem.is_immutable & (weights != 0) & (inside == (weights > 0))
    share = budget.share(WORK_PER_EDGE * problem.num_edges + 2_000_000)
    side = side_run(run, with_edges_linked(problem, right), share, witness)
    side.start = run.start
    search(side)
    if side.best is not None:
        run.offer(side.best.labels)
