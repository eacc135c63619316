"""The solver's calls, one for each RPC."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from boundcut.solver.answer import Answer
from boundcut.solver.call import Call
from boundcut.solver.exact.proof import prove
from boundcut.solver.methods import find_method
from boundcut.solver.options import Hooks, Options
from boundcut.solver.problem import Problem
from boundcut.solver.run import Run


def solve(problem: Problem, options: Options, hooks: Hooks) -> Answer:
    """The best answer that the chosen method finds within the limits."""
    return _answer(problem, options, hooks, find_method(options.method).load())


def exact(problem: Problem, options: Options, hooks: Hooks) -> Answer:
    """Runs until optimality is proven, or a limit comes."""
    return _answer(problem, replace(options, method="exact"), hooks, prove)


def _answer(
    problem: Problem, options: Options, hooks: Hooks, method: Callable[[Run], None]
) -> Answer:
    call = Call(problem, options, hooks)
    with call.running() as run:
        run.witness = np.arange(problem.num_nodes, dtype=np.int32)
        method(run)
        if run.best is None:
            run.offer(run.witness)
        return call.answer()
