"""The solver's calls, one for each RPC."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from boundcut.solver.answer import Answer
from boundcut.solver.arrays import Ints
from boundcut.solver.call import Call
from boundcut.solver.exact.proof import prove
from boundcut.solver.methods import find_method
from boundcut.solver.minmax.search import polish as polish_min_max
from boundcut.solver.multicut.call import solve_multicut
from boundcut.solver.multicut.problem import MulticutAnswer, MulticutProblem
from boundcut.solver.options import Hooks, Options
from boundcut.solver.problem import Objective, Problem
from boundcut.solver.run import Run
from boundcut.solver.search.polish import polish
from boundcut.solver.ties import keep_start


def solve(problem: Problem, options: Options, hooks: Hooks) -> Answer:
    """The best answer that the chosen method finds within the limits."""
    return _answer(problem, options, hooks, find_method(options.method).load())


def exact(problem: Problem, options: Options, hooks: Hooks) -> Answer:
    """Runs until optimality is proven, or a limit comes."""
    return _answer(problem, replace(options, method="exact"), hooks, prove)


def multicut(problem: MulticutProblem, options: Options, hooks: Hooks) -> MulticutAnswer:
    """The best division into parts that separates every source from its sink."""
    return solve_multicut(problem, options, hooks, solve)


def _answer(
    problem: Problem, options: Options, hooks: Hooks, method: Callable[[Run], None]
) -> Answer:
    call = Call(problem, options, hooks)
    with call.running() as run:
        run.witness = np.arange(problem.num_nodes, dtype=np.int32)
        run.start = _start(options)
        method(run)
        if options.polish:
            _polish(run)
        if run.best is None:
            run.offer(run.witness)
        if options.method in ("auto", "exact"):
            keep_start(run)
        return call.answer()


def _start(options: Options) -> Ints | None:
    """The warm start, with a cluster of its own for each node that has none."""
    if options.warm_start is None:
        return None
    earlier = np.asarray(options.warm_start, np.int64)
    alone = -1 - np.arange(len(earlier))
    return np.unique(np.where(earlier < 0, alone, earlier), return_inverse=True)[1].astype(np.int32)


def _polish(run: Run) -> None:
    if run.best is not None:
        is_min_max = run.problem.objective is Objective.MIN_MAX
        (polish_min_max if is_min_max else polish)(run, run.best.labels)
