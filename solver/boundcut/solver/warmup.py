"""Small problems that make Numba compile its kernels, or load them, before a real call does."""

from contextlib import suppress
from dataclasses import replace

import numpy as np

from boundcut.solver import api
from boundcut.solver.arrays import Ints
from boundcut.solver.errors import UnsupportedError
from boundcut.solver.methods import METHODS
from boundcut.solver.multicut.problem import MulticutProblem
from boundcut.solver.options import Hooks, Options
from boundcut.solver.problem import Objective, Problem

SECONDS_EACH = 0.25


def warm_up(everything: bool = False) -> None:
    """Readies what most calls need. With `everything`, also what any other call could."""
    options, hooks = Options(time_limit=SECONDS_EACH), Hooks()
    tiny, sparse = _noisy_graph(7, 0.7), _noisy_graph(120, 0.05)
    for problem in (replace(tiny, max_fp=1, max_fn=1, immutable=_every(4, tiny)), tiny, sparse):
        api.solve(problem, options, hooks)
    if not everything:
        return

    complete = _noisy_graph(14, 1.0)
    constrained = replace(sparse, immutable=_every(2, sparse))
    for problem in (
        sparse,
        _noisy_graph(40, 1.0),
        replace(sparse, max_fp=100, max_fn=3, immutable=_every(10, sparse)),
        replace(sparse, max_cluster_size=8),
        replace(sparse, missing_weight=-0.1, max_fn=1000),
        replace(complete, objective=Objective.MIN_MAX),
    ):
        api.solve(problem, replace(options, k=1), hooks)
        api.exact(problem, options, hooks)
    api.revise(constrained, options, hooks)
    api.frontier(complete, options, hooks)
    for method in METHODS:
        for problem in (complete, replace(complete, max_cluster_size=4)):
            for objective in Objective:
                named = replace(options, method=method.name, polish=True)
                with suppress(UnsupportedError):
                    api.solve(replace(problem, objective=objective), named, hooks)
    api.solve(_noisy_graph(70, 1.0), Options("asymmetric", time_limit=1.0), hooks)
    star = _noisy_graph(5, 1.0)
    pairs = np.array([(1, 2), (2, 3), (1, 3)], np.int32)
    cut = MulticutProblem(5, star.sources, star.targets, np.abs(star.weights), pairs)
    api.multicut(replace(cut, objective=Objective.MIN_MAX, num_parts=3), options, hooks)


def _every(step: int, problem: Problem) -> Ints:
    return np.arange(0, problem.num_edges, step, dtype=np.int32)


def _noisy_graph(num_nodes: int, density: float) -> Problem:
    """Three planted clusters, with a third of the signs turned."""
    rng = np.random.default_rng(0)
    pairs = np.column_stack(np.triu_indices(num_nodes, 1)).astype(np.int32)
    sources, targets = pairs[rng.random(len(pairs)) < density].T
    agree = (sources % 3 == targets % 3) != (rng.random(len(sources)) < 0.33)
    return Problem(num_nodes, sources, targets, np.where(agree, 1.0, -1.0))
