"""The entries to the general prover."""

from boundcut.solver.exact.general import enumeration
from boundcut.solver.run import Run


def prove(run: Run) -> None:
    """Raises the bound, and betters the clustering, until they meet or the budget is spent.

    A run without a witness may be infeasible. Its bound then ends infinite.
    """
    if run.best is None and run.witness is not None:
        run.offer(run.witness)
    if not run.should_stop():
        _search(run, among_optima=False)


def least_disagreement(run: Run) -> None:
    """Moves an optimal run to the optimum of least total disagreement, as the budget allows."""
    if run.is_optimal and not run.budget.is_spent():
        _search(run, among_optima=True)


def _search(run: Run, among_optima: bool) -> None:
    if enumeration.suits(run.problem):
        enumeration.solve(run)
        return
    # Imported here, so that a tiny problem does not wait for HiGHS and SciPy to load.
    from boundcut.solver.exact.general.goal import LeastDisagreement, LeastObjective
    from boundcut.solver.exact.general.tree import Tree

    Tree(LeastDisagreement(run) if among_optima else LeastObjective(run)).search()
