"""The LP of Demaine et al., as lengths on the positive edges.

Shortest paths under these lengths, capped at 1, are an optimal metric. Dense graphs are solved
on all pairs with triangle rows, and sparse ones on their edges with cycle rows: the same LP.
"""

import math
from typing import NamedTuple

import numpy as np

from boundcut.solver.answer import Phase
from boundcut.solver.arrays import Floats, Ints
from boundcut.solver.papers.weights import PairWeights
from boundcut.solver.relaxation.cycles import CycleRelaxation
from boundcut.solver.relaxation.metric import MAX_NODES, TIME_SHARE, MetricProgram
from boundcut.solver.run import Run

DENSE = 0.25  # of all pairs have a weight


class Lengths(NamedTuple):
    num_nodes: int
    sources: Ints
    targets: Ints
    weights: Floats
    lengths: Floats


def solve_for_lengths(run: Run) -> Lengths:
    """Raises the run's bound too. Must-links are edges of length zero."""
    problem, budget = run.problem, run.budget
    count = problem.num_nodes
    is_dense = problem.missing_weight or problem.num_edges > DENSE * math.comb(count, 2)
    if is_dense and count <= MAX_NODES and not problem.has_constraints:
        positive, negative = PairWeights.of(problem).matrices()
        metric = MetricProgram.of_disagreement(positive, negative, run).solve(run.raise_bound)
        ends = tuple(np.array(np.nonzero(np.triu(positive)), np.int32, order="C"))
        return Lengths(count, ends[0], ends[1], positive[ends], metric.distances[ends])

    run.enter(Phase.LP)
    relaxation = CycleRelaxation(problem)
    share = budget.share(seconds=TIME_SHARE * budget.seconds_left)
    relaxation.seed(share)
    relaxation.solve(share, run.raise_bound)
    judgments = relaxation.judgments
    columns = judgments.sources, judgments.targets, judgments.weights, relaxation.x
    return Lengths(count, *(column[judgments.is_positive] for column in columns))
