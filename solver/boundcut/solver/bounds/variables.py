"""A problem as variables from 0 to 1 with linear costs: one for each way to be in error."""

import math

import numpy as np

from boundcut.solver.arrays import Floats, Ints
from boundcut.solver.problem import Problem

# The kinds of variable. Each has a price, and a variable costs its weight times that price.
NEGATIVE, POSITIVE, IMMUTABLE_NEGATIVE, IMMUTABLE_POSITIVE, FIXED = range(5)
NUM_KINDS = 5


class Variables:
    """First the problem's edges, then its must-links and its cannot-links.

    Errors of weight S cost max(S - allowance, 0) in review, which is at least
    a * (S - allowance) for any price a from 0 to 1. Immutable errors must fit in the allowance,
    so they may be priced higher still. Any such prices give a lower bound: the least total cost
    of a clustering, minus the `rebate`.
    """

    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        self.sources, self.targets = problem.sources, problem.targets
        self.weights = problem.weights
        """Signed. What may never be an error outweighs all else together."""
        self.kinds = (problem.weights > 0).astype(np.int8)
        self.kinds[problem.immutable] += IMMUTABLE_NEGATIVE
        self.allowances = np.array([problem.fp_allowance, problem.fn_allowance])
        if problem.is_integral:
            self.allowances = np.floor(self.allowances)
        if problem.has_constraints:
            self._add_hard_constraints()

        totals = np.bincount(self.kinds, np.abs(self.weights), NUM_KINDS)
        totals[NEGATIVE] -= problem.missing_weight * math.comb(problem.num_nodes, 2)
        is_ample = self.allowances >= totals[:2] + totals[2:4]
        self.allowances[is_ample] = 0.0
        self.prices = np.append(np.tile(~is_ample, 2), 1.0)

    def _add_hard_constraints(self) -> None:
        problem = self.problem
        heavy = float(np.abs(problem.weights).sum()) + problem.num_nodes * (
            float(problem.size_penalties.sum()) - problem.missing_weight * problem.num_nodes
        )
        links = np.concatenate([problem.must_link, problem.cannot_link])
        signs = np.repeat([1.0, -1.0], [len(problem.must_link), len(problem.cannot_link)])
        self.sources = np.concatenate([self.sources, links[:, 0]])
        self.targets = np.concatenate([self.targets, links[:, 1]])
        self.weights = np.concatenate([self.weights, signs * heavy])
        self.kinds = np.concatenate([self.kinds, np.full(len(links), FIXED, np.int8)])
        weights = problem.weights[problem.immutable]
        is_hard = np.abs(weights) > self.allowances[(weights > 0).astype(np.int8)]
        self.weights[problem.immutable[is_hard]] = np.sign(weights[is_hard]) * heavy
        self.kinds[problem.immutable[is_hard]] = FIXED

    @property
    def rebate(self) -> float:
        return float(self.prices[2:4] @ self.allowances)

    def signed_costs(self) -> Floats:
        return self.weights * self.prices[self.kinds]

    def errors(self, labels: Ints) -> Floats:
        """The variables' values under a clustering."""
        is_inside = labels[self.sources] == labels[self.targets]
        return (is_inside != (self.weights > 0)).astype(np.float64)
