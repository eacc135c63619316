"""Exact: search for an incumbent, then prove it or find a better one."""

from boundcut.solver import auto
from boundcut.solver.exact.parts import Parts
from boundcut.solver.minmax import exact as min_max
from boundcut.solver.opening import open_run
from boundcut.solver.problem import Objective
from boundcut.solver.run import Run
from boundcut.solver.ties import lessen_disagreement


def prove(run: Run) -> None:
    if run.problem.objective is Objective.MIN_MAX:
        min_max.prove(run)
        return
    core, team = open_run(run)
    if team is None:
        return
    work = auto.default_work(core.problem)
    if core.problem.num_edges > auto.PROVABLE_EDGES:
        # A proof is unlikely to end in time, so first get what `auto` would.
        auto.alternate(core, team, until=core.budget.work + work, proofs=False)
    if not core.should_stop():
        team.work(Parts(core).prove, core.budget.share(), search_work=work)
    lessen_disagreement(core, team.portfolio)
