"""Putting a derived problem to the default method."""

import math
from collections.abc import Callable
from dataclasses import replace

from boundcut.solver import auto
from boundcut.solver.arrays import Ints
from boundcut.solver.budget import Budget
from boundcut.solver.problem import Problem
from boundcut.solver.run import Run
from boundcut.solver.search.portfolio import SETUP_WORK_PER_EDGE, Portfolio


def side_run(run: Run, problem: Problem, budget: Budget, witness: Ints) -> Run:
    """A silent run that stays on this machine, and ends only with the budget given."""
    side = run.child(problem)
    side.options = replace(run.options, method="auto", k=0, time_limit=math.inf)
    side.budget, side.witness = budget.share(), witness
    side.budget.hooks = replace(budget.hooks, executor=None)
    return side


def optimise(side: Run, is_enough: Callable[[], bool] = lambda: False) -> None:
    """Searches and proves. No work goes into ties between optimal clusterings."""
    hooks = side.budget.hooks
    side.budget.hooks = replace(
        hooks, should_stop=lambda: side.is_optimal or is_enough() or hooks.should_stop()
    )
    if can_search(side.problem, side.budget):
        auto.solve(side)


def search(side: Run) -> None:
    """Spends the whole budget on search. Setting up comes on top, so one step is always taken."""
    budget = side.budget
    if can_search(side.problem, budget):
        work = budget.work_left
        portfolio = Portfolio(side)
        budget.work_limit = budget.work + work
        portfolio.advance(budget)


def can_search(problem: Problem, budget: Budget) -> bool:
    return not budget.is_spent() and budget.has_time_for(SETUP_WORK_PER_EDGE * problem.num_edges)
