"""Tiny problems: every clustering at once, in a few matrix products."""

import math
from functools import cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from boundcut.solver.arrays import Bools, Floats, Ints
from boundcut.solver.evaluation import TIE_TOLERANCE
from boundcut.solver.problem import Problem
from boundcut.solver.run import Run

MAX_NODES = 9
ROUNDING = 1e-13  # of a sum of weights, as a fraction of it


class _Partitions(NamedTuple):
    labels: Ints
    """One clustering a row."""
    sizes: NDArray[np.int8]
    """Of each node's cluster."""
    together: Floats
    """A column for each pair, in the order of `_pair`."""
    apart: Floats


def suits(problem: Problem) -> bool:
    return problem.num_nodes <= MAX_NODES


def solve(run: Run) -> None:
    """Finds the optimum of least disagreement.

    Clusterings are offered in the order of their objective without the subset sum, which is a
    lower bound, until none is left that could be better.
    """
    table = _partitions(run.problem.num_nodes)
    run.budget.spend(200_000 + 4 * table.together.size)
    bounds, disagreements = _scores(run.problem, table)
    candidates = np.flatnonzero(bounds < math.inf)
    while len(candidates := _promising(run, candidates, bounds, disagreements)):
        least = bounds[candidates].min()
        if run.budget.is_spent():
            run.raise_bound(min(least, run.objective))
            return
        ties = candidates[bounds[candidates] <= least * (1 + TIE_TOLERANCE)]
        choice = ties[disagreements[ties].argmin()]
        run.offer(table.labels[choice])
        candidates = candidates[candidates != choice]
    run.raise_bound(run.objective)


def _promising(
    run: Run, candidates: NDArray[np.intp], bounds: Floats, disagreements: Floats
) -> NDArray[np.intp]:
    if run.best is None:
        return candidates
    bounds, disagreements = bounds[candidates], disagreements[candidates]
    noise = 10 * ROUNDING * disagreements
    is_neater = disagreements + noise < run.best.disagreement
    may_tie = bounds <= run.objective + noise
    return candidates[(bounds + noise < run.objective) | (may_tie & is_neater)]


def _scores(problem: Problem, table: _Partitions) -> tuple[Floats, Floats]:
    """A lower bound on each clustering's objective, infinite if infeasible, and its disagreement."""
    pairs, magnitudes = _pair(problem.sources, problem.targets), np.abs(problem.weights)
    num_pairs, is_immutable = table.together.shape[1], problem.is_immutable
    is_positive = problem.weights > 0
    if problem.missing_weight:
        unlisted = np.flatnonzero(np.bincount(pairs, minlength=num_pairs) == 0)
        pairs, no = np.append(pairs, unlisted), np.zeros(len(unlisted), np.bool_)
        magnitudes = np.append(magnitudes, np.full(len(no), -problem.missing_weight))
        is_immutable, is_positive = np.append(is_immutable, no), np.append(is_positive, no)

    def by_pair(chosen: Bools) -> Floats:
        return np.bincount(pairs[chosen], magnitudes[chosen], num_pairs).astype(np.float64)

    bounds, disagreements = _penalties(problem, table), np.zeros(len(table.labels))
    for is_wrong, side, allowance, links in (
        (table.together, ~is_positive, problem.fp_allowance, problem.cannot_link),
        (table.apart, is_positive, problem.fn_allowance, problem.must_link),
    ):
        errors = is_wrong @ by_pair(side)
        disagreements += errors
        if allowance:  # an error that outweighs the allowance is reviewed whatever the others are
            heavy = is_wrong @ by_pair(side & (magnitudes > allowance))
            errors = np.maximum(errors - allowance, heavy)
        bounds += errors
        if len(problem.immutable):
            kept = is_wrong @ by_pair(side & is_immutable)
            bounds[kept > allowance * (1 + ROUNDING)] = math.inf
        if len(links):
            bounds[is_wrong[:, np.unique(_pair(links[:, 0], links[:, 1]))].any(axis=1)] = math.inf
    return bounds, disagreements


def _penalties(problem: Problem, table: _Partitions) -> Floats:
    if problem.max_cluster_size is None or not problem.has_size_limit:
        return np.zeros(len(table.labels))
    excess = np.maximum(table.sizes - problem.max_cluster_size, 0)
    if problem.has_soft_cap:
        return np.asarray(excess @ problem.size_penalties, np.float64)
    return np.where(excess.any(axis=1), math.inf, 0.0)


def _pair(sources: Ints, targets: Ints) -> Ints:
    """Numbers the pairs (1, 0), (2, 0), (2, 1), (3, 0), ... from 0."""
    larger = np.maximum(sources, targets)
    return np.asarray(larger * (larger - 1) // 2 + np.minimum(sources, targets), np.int32)


@cache
def _partitions(num_nodes: int) -> _Partitions:
    labels = np.zeros((1, 0), np.int32)
    for _ in range(num_nodes):  # the next node joins each cluster in turn, or starts a new one
        choices = labels.max(axis=1, initial=-1) + 2
        chosen = np.arange(choices.sum()) - np.repeat(np.cumsum(choices) - choices, choices)
        labels = np.column_stack([np.repeat(labels, choices, axis=0), chosen]).astype(np.int32)
    same = labels[:, :, None] == labels[:, None, :]
    together = np.asfortranarray(same[:, *np.tril_indices(num_nodes, -1)], np.float64)
    return _Partitions(labels, same.sum(axis=2, dtype=np.int8), together, 1 - together)
