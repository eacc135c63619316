"""What `auto` and Exact do first: an answer at once, then reductions, then the easy components."""

from boundcut.solver.answer import Phase
from boundcut.solver.distributed.searches import team_for
from boundcut.solver.exact.dense import prover as dense
from boundcut.solver.exact.enumeration import solve_by_enumeration
from boundcut.solver.exact.parts import Parts
from boundcut.solver.problem import Problem
from boundcut.solver.reductions.reduction import reduce, reduced_run
from boundcut.solver.run import Run
from boundcut.solver.search.polish import first_answer
from boundcut.solver.team import Team

INSTANT_EDGES = 150_000  # below this, reductions take no time worth answering before
SEARCH_WORK_PER_EDGE = 3000
SPARSE_SEARCH_WORK_PER_EDGE = 1000  # there, the bound soon guides the search
BOUNDED_SEARCH_WORK_PER_EDGE = 15_000  # the prices have to settle
MAX_SEARCH_WORK = 5e8
SEARCH_SHARE = 0.4
MIN_EASY_PARTS_NODES = 0.02
EASY_PARTS_SHARE = 0.2
MAX_EASY_PARTS_WORK = 3e9


def open_run(run: Run) -> tuple[Run, Team | None]:
    """The run on what is left to solve, with a good incumbent, and its team if it is not done."""
    if run.start is not None or run.problem.num_edges > INSTANT_EDGES:
        first_answer(run)
    run.enter(Phase.PREPARING)
    core = reduced_run(run, list(reduce(run.problem, run.budget)))
    is_over = core.should_stop() or solve_by_enumeration(core) or not Team.can_start(core)
    first_answer(core)  # also where the time ran out before any
    if is_over:
        return core, None

    team = team_for(core)
    team.work(
        team.portfolio.advance, core.budget.fraction(SEARCH_SHARE, _search_work(core.problem))
    )
    if core.should_stop() or not Team.can_start(core):
        return core, team

    parts = Parts(core)
    if parts.share_beside_largest >= MIN_EASY_PARTS_NODES:
        budget = core.budget.fraction(EASY_PARTS_SHARE, MAX_EASY_PARTS_WORK)
        if (step := parts.settle_easy(budget)) is not None and Team.can_start(core):
            core.start = None
            core = reduced_run(core, [step])
            team = team_for(core)
    return core, team


def _search_work(problem: Problem) -> float:
    if problem.has_bounds:
        per_edge = BOUNDED_SEARCH_WORK_PER_EDGE
    elif problem.is_plain and not dense.suits(problem):
        per_edge = SPARSE_SEARCH_WORK_PER_EDGE
    else:
        per_edge = SEARCH_WORK_PER_EDGE
    return min(per_edge * problem.num_edges, MAX_SEARCH_WORK)
