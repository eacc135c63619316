"""`auto` and Exact with a cluster: first the components as tasks, then whatever is left."""

from collections.abc import Callable

from boundcut.solver import auto
from boundcut.solver.answer import Phase
from boundcut.solver.distributed.bundles import Bundles
from boundcut.solver.distributed.farm import Farm, farming
from boundcut.solver.distributed.searches import MIN_EDGES
from boundcut.solver.problem import Objective
from boundcut.solver.reductions.reduction import reduce, reduced_run
from boundcut.solver.run import Run
from boundcut.solver.search.polish import first_answer
from boundcut.solver.search.portfolio import Portfolio
from boundcut.solver.team import Team
from boundcut.solver.unbounded import without_bounds

SAFETY_WORK_PER_EDGE, SAFETY_SHARE = 100, 0.25
BESIDE_GIANT_SHARE = 0.2  # of the budget, for all the components but one that is most of the graph


def share_out(run: Run, method: Callable[[Run], None]) -> None:
    """Runs `auto.solve` or Exact's `prove`, with the host's executor if it has one."""
    executor, problem = run.budget.hooks.executor, run.problem
    if executor is None or problem.objective is Objective.MIN_MAX or problem.num_edges < MIN_EDGES:
        method(run)
        return
    if method is auto.solve:
        auto.limit_work(run)
    with farming(run, executor) as farm:
        if not run.options.k:  # BMulticut's rounds need the whole graph
            first_answer(run)
            if problem.has_bounds:
                _solve_without_bounds(run, method, farm)
            else:
                run = _solve_components(run, method, farm)
        if run.options.k or not run.should_stop():
            method(run)


def _solve_components(run: Run, method: Callable[[Run], None], farm: Farm) -> Run:
    """Returns the run on what is left open."""
    run.enter(Phase.PREPARING)
    core = reduced_run(run, list(reduce(run.problem, run.budget)))
    if core.should_stop():
        return core
    if Team.can_start(core):  # a fair answer, in case no task is back in time
        portfolio, work = Portfolio(core), SAFETY_WORK_PER_EDGE * core.problem.num_edges
        portfolio.advance(core.budget.fraction(SAFETY_SHARE, work))
    bundles = Bundles(core, farm)
    bundles.solve(method, core.budget.fraction(BESIDE_GIANT_SHARE if bundles.leaves_giant else 1.0))
    step = None if core.should_stop() else bundles.settled()
    return core if step is None else reduced_run(core, [step])


def _solve_without_bounds(run: Run, method: Callable[[Run], None], farm: Farm) -> None:
    """Bounds tie the components together, so they are solved without, and charged once for all."""
    if (plain := without_bounds(run)) is not None:
        rest = _solve_components(plain, method, farm)
        if 2 * rest.problem.num_edges <= run.problem.num_edges and not rest.should_stop():
            method(rest)
