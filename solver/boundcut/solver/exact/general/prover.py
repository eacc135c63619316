"""The entries to the general prover."""

from boundcut.solver.exact.enumeration import solve_by_enumeration
from boundcut.solver.exact.general.goal import LeastDisagreement, LeastObjective
from boundcut.solver.exact.general.tree import Tree
from boundcut.solver.run import Run

SETUP_WORK_PER_EDGE = 500


def prove(run: Run) -> None:
    """Raises the bound, and betters the clustering, until they meet or the budget is spent.

    A run without a witness may be infeasible. Its bound then ends infinite.
    """
    if run.best is None and run.witness is not None:
        run.offer(run.witness)
    while not run.should_stop() and _needs_tree(run):
        goal = LeastObjective(run)
        Tree(goal).search()
        if not goal.is_outdated:
            return


def least_disagreement(run: Run) -> None:
    """Moves an optimal run to the optimum of least total disagreement, as the budget allows."""
    if run.is_optimal and not run.budget.is_spent() and _needs_tree(run):
        Tree(LeastDisagreement(run)).search()


def _needs_tree(run: Run) -> bool:
    """False if enumeration has done the job, or no time is left to set up an LP."""
    setup_work = SETUP_WORK_PER_EDGE * run.problem.num_edges
    return not solve_by_enumeration(run) and run.budget.has_time_for(setup_work)
