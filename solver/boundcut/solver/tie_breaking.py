"""Choosing among clusterings of equal objective."""

from boundcut.solver.budget import SECOND
from boundcut.solver.evaluation import evaluate
from boundcut.solver.exact.general import least_disagreement
from boundcut.solver.run import Run
from boundcut.solver.search.fusion import fuse
from boundcut.solver.search.landscape import Landscape, Prices
from boundcut.solver.search.portfolio import Portfolio

SEARCH_WORK_PER_EDGE = 5000
PROOF_WORK = 0.5 * SECOND
MAX_PROOF_EDGES = 2000


def lessen_disagreement(run: Run, portfolio: Portfolio) -> None:
    """Loose bounds leave many optimal clusterings, some of them careless. Finds a careful one."""
    problem = run.problem
    if not problem.has_bounds or not run.is_optimal:
        return
    portfolio.advance(run.budget.share(SEARCH_WORK_PER_EDGE * problem.num_edges), past_optimum=True)
    if problem.num_edges <= MAX_PROOF_EDGES and not run.budget.is_spent():
        least_disagreement(run.attempt(PROOF_WORK))


def keep_start(run: Run) -> None:
    """Undoes the changes to a warm start that gained nothing, so that clusters stay put."""
    if run.start is None or run.best is None:
        return
    landscape = Landscape(run.problem)
    start, best = landscape.enter(run.start), landscape.enter(run.best.labels)
    labels, _ = fuse(landscape.network(Prices()), start, best, run.budget, take_ties=False)
    steady = evaluate(run.problem, landscape.leave(labels))
    if steady is not None and not run.best.is_better_than(steady):
        run.best = steady
