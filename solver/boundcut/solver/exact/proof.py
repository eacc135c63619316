"""Exact: search for an incumbent, then prove it or find a better one."""

from boundcut.solver import auto
from boundcut.solver.alternation import Alternation
from boundcut.solver.exact.dense import prover as dense
from boundcut.solver.exact.parts import Parts
from boundcut.solver.minmax import exact as min_max
from boundcut.solver.opening import open_run
from boundcut.solver.problem import Objective
from boundcut.solver.run import Run
from boundcut.solver.ties import lessen_disagreement
from boundcut.solver.unbounded import without_bounds

ALTERNATION_WORK_PER_EDGE = 1e5


def prove(run: Run) -> None:
    if run.problem.objective is Objective.MIN_MAX:
        min_max.prove(run)
        return
    if (plain := without_bounds(run)) is not None:
        prove(plain)
        if run.is_optimal:
            return
    core, team = open_run(run)
    if team is None:
        return
    if not dense.suits(core.problem):  # on sparse graphs, the bound is often the proof
        alternation = Alternation(core, team)
        until = core.budget.work + ALTERNATION_WORK_PER_EDGE * core.problem.num_edges
        while not (core.should_stop() or alternation.has_stalled or core.budget.work > until):
            alternation.take_turn()
    if not core.should_stop():
        team.work(Parts(core).prove, core.budget.share(), auto.default_work(core.problem))
    lessen_disagreement(core, team.portfolio)
