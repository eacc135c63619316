"""The entries to the general prover."""

from boundcut.solver.exact.enumeration import solve_by_enumeration
from boundcut.solver.exact.general.goal import LeastDisagreement, LeastObjective
from boundcut.solver.exact.general.tree import Tree
from boundcut.solver.run import Run


def prove(run: Run) -> None:
    """Raises the bound, and betters the clustering, until they meet or the budget is spent.

    A run without a witness may be infeasible. Its bound then ends infinite.
    """
    if run.best is None and run.witness is not None:
        run.offer(run.witness)
    if not run.should_stop() and not solve_by_enumeration(run):
        Tree(LeastObjective(run)).search()


def least_disagreement(run: Run) -> None:
    """Moves an optimal run to the optimum of least total disagreement, as the budget allows."""
    if run.is_optimal and not run.budget.is_spent() and not solve_by_enumeration(run):
        Tree(LeastDisagreement(run)).search()
