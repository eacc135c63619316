"""`auto` and Exact with a cluster: first the components as tasks, then whatever is left."""

import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from boundcut.solver import auto
from boundcut.solver.answer import Phase
from boundcut.solver.distributed.bundles import Bundles
from boundcut.solver.distributed.farm import Farm, farming
from boundcut.solver.distributed.searches import MIN_EDGES
from boundcut.solver.distributed.task import best_labels
from boundcut.solver.feasibility.strict import too_heavy
from boundcut.solver.problem import Objective
from boundcut.solver.reductions.reduction import reduce, reduced_run
from boundcut.solver.run import Run
from boundcut.solver.search.polish import first_answer
from boundcut.solver.search.portfolio import Portfolio
from boundcut.solver.team import Team

BESIDE_GIANT_SHARE = 0.2  # of the budget, for all the components but one that is most of the graph
UNBOUNDED_SHARE = 0.7
TRIAL_WORK_PER_EDGE = 500  # of the search that shows whether both bounds are used up


def share_out(run: Run, method: Callable[[Run], None]) -> None:
    """Runs `auto.solve` or Exact's `prove`, with the host's executor if it has one."""
    executor, problem, budget = run.budget.hooks.executor, run.problem, run.budget
    if executor is None or problem.objective is Objective.MIN_MAX or problem.num_edges < MIN_EDGES:
        method(run)
        return
    if run.options.time_limit is None and method is auto.solve:
        budget.work_limit = min(budget.work_limit, budget.work + auto.default_work(problem))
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
    bundles = Bundles(core, farm)
    core.enter(Phase.SEARCH)
    bundles.solve(method, core.budget.fraction(BESIDE_GIANT_SHARE if bundles.leaves_giant else 1.0))
    step = None if core.should_stop() else bundles.settled()
    return core if step is None else reduced_run(core, [step])


def _solve_without_bounds(run: Run, method: Callable[[Run], None], farm: Farm) -> None:
    """Bounds tie the components together, so they are solved without, and charged once for all.

    The review weight is at least the disagreement less both bounds. It is about that much where
    both are used up; elsewhere the bounds change the clustering too much for this to help.
    """
    problem = run.problem
    rebate = problem.fp_allowance + problem.fn_allowance
    if math.isinf(rebate):
        return
    if problem.is_integral:
        rebate = math.floor(problem.fp_allowance) + math.floor(problem.fn_allowance)
    fixed = np.flatnonzero(problem.is_immutable & too_heavy(problem)).astype(np.int32)
    plain = run.child(replace(problem, max_fp=0.0, max_fn=0.0, immutable=fixed))
    plain.budget, plain.witness = run.budget.fraction(UNBOUNDED_SHARE), best_labels(run)
    plain.on_incumbent = lambda found: run.offer(found.labels)
    plain.on_progress = lambda progress: run.raise_bound(progress.lower_bound - rebate)
    if not Team.can_start(plain):
        return
    Portfolio(plain).advance(plain.budget.fraction(1 / 4, TRIAL_WORK_PER_EDGE * problem.num_edges))
    trial = plain.best
    if (
        trial is not None
        and trial.false_positive_weight >= problem.max_fp
        and trial.false_negative_weight >= problem.max_fn
    ):
        rest = _solve_components(plain, method, farm)
        if 2 * rest.problem.num_edges <= problem.num_edges and not rest.should_stop():
            method(rest)
