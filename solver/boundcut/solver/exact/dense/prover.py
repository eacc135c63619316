"""The entry to the dense prover."""

import numpy as np

from boundcut.solver.arrays import Floats
from boundcut.solver.exact.dense.cuts import MAX_NODES
from boundcut.solver.exact.dense.instance import Instance
from boundcut.solver.exact.dense.tree import Tree
from boundcut.solver.graph import merge_edges
from boundcut.solver.problem import Problem
from boundcut.solver.run import Run

MIN_NODES = 12
MIN_DENSITY = 0.1


def suits(problem: Problem) -> bool:
    """Whether the problem is plain, fits a matrix, and weighs a good share of its pairs."""
    size = problem.num_nodes
    if not (problem.is_plain and MIN_NODES <= size <= MAX_NODES):
        return False
    return problem.missing_weight < 0 or problem.num_edges >= MIN_DENSITY * size * (size - 1) / 2


def prove(run: Run) -> None:
    """Raises the bound, and betters the clustering, until they meet or the budget is spent."""
    problem = run.problem
    nodes = np.arange(problem.num_nodes, dtype=np.int32)
    if run.best is None:
        run.offer(nodes)
    if run.should_stop():
        return
    graph = merge_edges(
        problem.num_nodes, problem.sources, problem.targets, problem.weights, problem.missing_weight
    )
    weights = graph.matrix()
    Tree(run, Instance(weights, graph.offset, nodes), _step(weights)).search()


def _step(weights: Floats) -> float:
    """A number of which the costs of any two clusterings differ by a multiple, or else zero."""
    sizes = np.abs(weights[weights != 0])
    for unit in (1.0, float(sizes.min(initial=np.inf))):
        multiples = sizes / unit
        if multiples.sum() < 2**40 and np.array_equal(multiples, np.rint(multiples)):
            return unit * float(np.gcd.reduce(multiples.astype(np.int64)))
    return 0.0
