"""The complete fronts of small pieces, by Russian doll search (Verfaillie et al. 1996).

A piece's nodes are put in order, and the front of each tail of that order is found, shortest tail
first. A partial clustering is dropped when known points dominate all that it could reach: its own
errors, plus each point in the front of the tail that is still to be placed.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from boundcut.solver.arrays import Floats, Ints, Longs
from boundcut.solver.budget import Budget
from boundcut.solver.jit import kernel, subkernel
from boundcut.solver.problem import Problem
from boundcut.solver.reductions.step import Ties
from boundcut.solver.tradeoff.pareto import SAME_SUM

MAX_NODES = 32
MAX_POINTS = 512
EASY_NODES = 8  # a piece of this size needs no more than the least quota
LEAST_QUOTA, MOST_QUOTA = 1e6, 8e7
WORK_PER_CALL = 20_000_000
WORK_PER_TIE = 200

Bytes = NDArray[np.uint8]


@dataclass(frozen=True, eq=False)
class SmallFronts:
    """The front of piece i is the next `counts[i]` rows. A count of 0 leaves the piece open."""

    counts: Longs
    points: Floats
    labels: Bytes
    """For each point, the cluster of each node, by its `places` entry."""
    places: Longs
    """Each node's position in its piece."""


class _Batch(NamedTuple):
    """Pieces side by side. Links weigh infinitely much."""

    sizes: Longs
    tie_starts: Longs
    tails: Longs
    heads: Longs
    weights: Floats
    missing: float
    cap: int


class _Search(NamedTuple):
    """The state for one piece. The last axis of length 2 holds false positives and negatives."""

    stakes: Floats  # for each pair
    order: Longs
    fronts: Floats  # of each tail
    counts: Longs
    found: Bytes  # the clusterings of the newest front
    clusters: Longs
    opened: Longs  # how many clusters the nodes before a depth use
    errors: Floats  # of the nodes before a depth


def enumerate_fronts(problem: Problem, pieces: Ints, budget: Budget) -> SmallFronts:
    """`pieces` numbers the components by rising size."""
    sizes = np.bincount(pieces)
    places = np.empty(len(pieces), np.int64)
    places[np.argsort(pieces, kind="stable")] = np.arange(len(pieces))
    places -= (np.cumsum(sizes) - sizes)[pieces]
    counts = np.zeros(len(sizes), np.int64)
    points, labels = [np.empty((0, 2))], [np.empty((0, MAX_NODES), np.uint8)]
    small = sizes[sizes <= MAX_NODES]
    if len(small) and budget.has_time_for(WORK_PER_TIE * problem.num_edges):
        batch, search, done = _batch(problem, pieces, small, places), _search(), 0
        budget.spend(WORK_PER_TIE * len(batch.tails) + 200_000)
        share = budget.work_left / max(np.count_nonzero(small > EASY_NODES), 1)
        quota = int(np.clip(share, LEAST_QUOTA, MOST_QUOTA))
        room = min(len(small), 32) * MAX_POINTS
        while done < len(small) and not budget.is_spent():
            rows = np.empty((room, 2)), np.empty((room, MAX_NODES), np.uint8)
            done, used, work = _enumerate(batch, search, done, quota, counts, *rows)
            points.append(rows[0][:used].copy())
            labels.append(rows[1][:used].copy())
            budget.spend(work)
    return SmallFronts(counts, np.concatenate(points), np.concatenate(labels), places)


def _batch(problem: Problem, pieces: Ints, sizes: Longs, places: Longs) -> _Batch:
    ties = Ties.of(problem)
    weights = np.where(ties.joins, np.inf, -np.inf)
    weights[: problem.num_edges] = problem.weights
    owners = pieces[ties.tails]
    chosen = np.flatnonzero((owners == pieces[ties.heads]) & (owners < len(sizes)))
    chosen = chosen[np.argsort(owners[chosen], kind="stable")]
    return _Batch(
        sizes,
        np.searchsorted(owners[chosen], np.arange(len(sizes) + 1)),
        places[ties.tails[chosen]],
        places[ties.heads[chosen]],
        weights[chosen],
        abs(problem.missing_weight),
        int(min(problem.max_cluster_size or MAX_NODES, MAX_NODES)),
    )


def _search() -> _Search:
    order, counts, clusters, opened = np.empty((4, MAX_NODES + 1), np.int64)
    return _Search(
        np.empty((MAX_NODES, MAX_NODES, 2)),
        order,
        np.empty((MAX_NODES + 1, MAX_POINTS, 2)),
        counts,
        np.empty((MAX_POINTS, MAX_NODES), np.uint8),
        clusters,
        opened,
        np.empty((MAX_NODES + 1, 2)),
    )


@kernel
def _enumerate(
    batch: _Batch, state: _Search, done: int, quota: int, counts: Longs, points: Floats, rows: Bytes
) -> tuple[int, int, int]:
    """Takes pieces from `done` on. Returns the next piece, the rows filled and the work done."""
    used = work = 0
    while done < len(batch.sizes) and work < WORK_PER_CALL and used + MAX_POINTS <= len(points):
        size, left = batch.sizes[done], quota
        _load(batch, done, state.stakes)
        _put_in_order(state.stakes, size, state.order)
        state.counts[size], state.fronts[size, 0, 0], state.fronts[size, 0, 1] = 1, 0.0, 0.0
        for first in range(size - 1, -1, -1):
            left = _search_tail(state, first, size, batch.cap, left)
        counts[done] = state.counts[0] if left > 0 else 0
        for index in range(counts[done]):
            points[used, 0], points[used, 1] = state.fronts[0, index, 0], state.fronts[0, index, 1]
            for depth in range(size):
                rows[used, state.order[depth]] = state.found[index, depth]
            used += 1
        done, work = done + 1, work + quota - left + 500
    return done, used, work


@subkernel
def _load(batch: _Batch, piece: int, stakes: Floats) -> None:
    for u in range(batch.sizes[piece]):
        for v in range(batch.sizes[piece]):
            stakes[u, v, 0], stakes[u, v, 1] = batch.missing, 0.0
    ties = range(batch.tie_starts[piece], batch.tie_starts[piece + 1])
    for tie in ties:
        if abs(batch.weights[tie]) < np.inf:  # a link does not list its pair
            u, v = batch.tails[tie], batch.heads[tie]
            stakes[u, v, 0] = stakes[v, u, 0] = 0.0
    for tie in ties:
        u, v, kind = batch.tails[tie], batch.heads[tie], 1 if batch.weights[tie] > 0 else 0
        stakes[u, v, kind] = stakes[v, u, kind] = stakes[u, v, kind] + abs(batch.weights[tie])


@subkernel
def _put_in_order(stakes: Floats, size: int, order: Longs) -> None:
    """Next comes the node with most at stake towards those before, so that errors show early."""
    for depth in range(size):
        order[depth] = depth
    for depth in range(size):
        best, most = depth, -1.0
        for place in range(depth, size):
            total = 0.0
            for other in range(depth if depth else size):
                u, v = order[place], order[other]
                total += stakes[u, v, 0] + stakes[u, v, 1]
            if total > most:
                best, most = place, total
        order[depth], order[best] = order[best], order[depth]


@subkernel
def _search_tail(state: _Search, first: int, size: int, cap: int, left: int) -> int:
    """Finds the front of the nodes from `first` on, and returns the work left: none on failure."""
    stakes, order, fronts, counts, found, clusters, opened, errors = state
    depth = first
    counts[first] = opened[first] = 0
    clusters[first], errors[first, 0], errors[first, 1] = -1, 0.0, 0.0
    while depth >= first and left > 0:
        clusters[depth] += 1
        cluster = clusters[depth]
        if cluster > opened[depth]:
            depth -= 1
            continue
        fp, fn, mates = errors[depth, 0], errors[depth, 1], 0
        for other in range(first, depth):
            if clusters[other] == cluster:
                fp, mates = fp + stakes[order[depth], order[other], 0], mates + 1
            else:
                fn += stakes[order[depth], order[other], 1]
        left -= 20 + 3 * (depth - first) + counts[first] + counts[depth + 1]
        if mates == cap or fp + fn == np.inf or _is_hopeless(fronts, counts, first, depth, fp, fn):
            continue
        if depth + 1 < size:
            depth += 1
            clusters[depth], opened[depth] = -1, max(opened[depth - 1], cluster + 1)
            errors[depth, 0], errors[depth, 1] = fp, fn
        elif counts[first] == MAX_POINTS:
            return 0
        else:
            counts[first] = _insert(fronts[first], found, counts[first], fp, fn, clusters, size)
            left -= size * counts[first]
    return left


@subkernel
def _is_hopeless(
    fronts: Floats, counts: Longs, first: int, depth: int, fp: float, fn: float
) -> bool:
    known = 0
    for index in range(counts[depth + 1]):
        reach_fp = (fp + fronts[depth + 1, index, 0]) * SAME_SUM
        while known < counts[first] and fronts[first, known, 0] <= reach_fp:
            known += 1
        reach_fn = (fn + fronts[depth + 1, index, 1]) * SAME_SUM
        if known == 0 or fronts[first, known - 1, 1] > reach_fn:
            return False
    return True


@subkernel
def _insert(
    front: Floats, found: Bytes, count: int, fp: float, fn: float, clusters: Longs, size: int
) -> int:
    """Adds an undominated point in place of those that it dominates, and returns the new count."""
    begin = 0
    while begin < count and front[begin, 0] * SAME_SUM < fp:
        begin += 1
    end = begin
    while end < count and front[end, 1] * SAME_SUM >= fn:
        end += 1
    shift = begin + 1 - end
    for step in range(count - end if shift else 0):
        row = count - 1 - step if shift > 0 else end + step
        front[row + shift, 0], front[row + shift, 1] = front[row, 0], front[row, 1]
        for depth in range(size):
            found[row + shift, depth] = found[row, depth]
    front[begin, 0], front[begin, 1] = fp, fn
    for depth in range(size):
        found[begin, depth] = clusters[depth]
    return count + shift
