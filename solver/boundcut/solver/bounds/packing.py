"""Greedy packing of conflicted cycles.

A conflicted cycle is a negative edge and a path of positive edges between its ends. Every
clustering has an error on it. So if cycles are given amounts, and no edge carries more than its
weight, the amounts sum to a lower bound on the disagreement.

Lange, Karrenbauer and Andres, "Partial optimality and fast lower bounds for weighted correlation
clustering", ICML 2018.
"""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from boundcut.solver.arrays import Bools, Floats, Ints, no_floats, no_ints
from boundcut.solver.bounds.work import QUOTA, Steps, take_steps
from boundcut.solver.budget import Budget
from boundcut.solver.components import components
from boundcut.solver.graph import Adjacency, adjacency
from boundcut.solver.jit import kernel, subkernel

_HOP_LIMITS = (2, 3, 4, 6, 2**30)
_BATCH = 8192
_ARC_WORK, _SEARCH_WORK = 5, 60


class Cycles(NamedTuple):
    """Cycle i is `edges[starts[i]:starts[i + 1]]`, its negative edge first."""

    starts: Ints
    edges: Ints
    amounts: Floats


class _Network(NamedTuple):
    """The positive edges with room left. Node u's arcs are `starts[u]:ends[u]`."""

    starts: Ints
    ends: Ints
    neighbours: Ints
    edges: Ints
    is_open: Bools
    islands: Ints
    """No path joins nodes of different islands. The last entry is the next unused name."""
    sides: Ints
    """During a search, 1 or 2 for the end that has reached a node. Otherwise 0."""
    arrivals: Ints
    queues: Ints
    """One row for each end."""
    work: Floats


def positive_adjacency(num_nodes: int, sources: Ints, targets: Ints, weights: Floats) -> Adjacency:
    """The arcs of the positive edges, under their indices among all edges."""
    positive = np.flatnonzero(weights > 0).astype(np.int32)
    starts, neighbours, edges = adjacency(num_nodes, sources[positive], targets[positive])
    return Adjacency(starts, neighbours, positive[edges])


class Packing:
    """Packs short cycles first. An infinite weight marks an edge that is never an error.

    An optimal packing uses only cycles on which an optimal clustering has one error. So given a
    good clustering's `labels`, the cycles inside its clusters go before all others.
    """

    def __init__(
        self,
        num_nodes: int,
        sources: Ints,
        targets: Ints,
        weights: Floats,
        labels: Ints | None = None,
    ) -> None:
        self.residuals = np.abs(weights)
        """The weight that each edge has left."""
        self._sources, self._targets = sources, targets
        self._total = 0.0
        self._count = 0
        self._batches = [(no_ints(), no_ints(), no_floats())]
        self.steps: Steps = self._pack(num_nodes, weights, labels)

    @property
    def value(self) -> float:
        """The lower bound so far. Infinite if a cycle has infinite weights only."""
        return self._total * (1 - 2 * self._count * math.ulp(1.0))  # covers all rounding errors

    def advance(self, budget: Budget) -> bool:
        """Packs until the budget is spent, and says whether no cycle is left."""
        return take_steps(self.steps, budget, budget.is_spent)

    def cycles(self) -> Cycles:
        lengths, edges, amounts = map(np.concatenate, zip(*self._batches, strict=True))
        starts = np.zeros(len(lengths) + 1, np.int32)
        np.cumsum(lengths, out=starts[1:])
        return Cycles(starts, edges, amounts)

    def _pack(self, num_nodes: int, weights: Floats, labels: Ints | None) -> Steps:
        sources, targets = self._sources, self._targets
        starts, neighbours, edges = positive_adjacency(num_nodes, sources, targets, weights)
        yield 20.0 * len(weights)
        negative = np.flatnonzero(weights < 0).astype(np.int32)
        sides, arrivals = np.zeros((2, num_nodes), np.int32)
        scratch = sides, arrivals, np.empty((2, num_nodes), np.int32), np.zeros(1)
        for is_open in self._stages(weights, labels):
            islands = components(num_nodes + 1, sources, targets, is_open)
            yield 15.0 * len(weights)
            ends = starts[1:].copy()
            network = _Network(starts, ends, neighbours, edges, is_open, islands, *scratch)
            yield from self._pack_network(network, negative)

    def _stages(self, weights: Floats, labels: Ints | None) -> Iterator[Bools]:
        """The positive edges that each stage may use."""
        if labels is not None:
            yield (weights > 0) & (labels[self._sources] == labels[self._targets])
        yield (weights > 0) & (self.residuals > 0)

    def _pack_network(self, network: _Network, negative: Ints) -> Steps:
        sources, targets, islands = self._sources, self._targets, network.islands
        room = len(islands) + 8 * _BATCH
        batch = Cycles(np.zeros(_BATCH + 1, np.int32), np.empty(room, np.int32), np.empty(_BATCH))
        for hops in _HOP_LIMITS:
            negative = negative[self.residuals[negative] > 0]
            todo = negative = negative[islands[sources[negative]] == islands[targets[negative]]]
            while len(todo) and self._total < math.inf:
                done, count = _pack_batch(
                    network, sources, targets, self.residuals, todo, hops, batch, QUOTA
                )
                todo = todo[done:]
                self._keep(batch, count)
                yield float(network.work[0])

    def _keep(self, batch: Cycles, count: int) -> None:
        starts, amounts = batch.starts[: count + 1], batch.amounts[:count].copy()
        self._batches.append((np.diff(starts), batch.edges[: starts[-1]].copy(), amounts))
        self._total += float(amounts.sum())
        self._count += count


@kernel
def _pack_batch(
    network: _Network,
    sources: Ints,
    targets: Ints,
    residuals: Floats,
    todo: Ints,
    hops: int,
    batch: Cycles,
    quota: float,
) -> tuple[int, int]:
    """Returns how many of the negative edges `todo` are done with, and how many cycles it made."""
    starts, members, amounts = batch
    network.work[0] = 0.0
    done = count = 0
    while done < len(todo) and network.work[0] < quota:
        if count == len(amounts) or starts[count] + len(network.sides) > len(members):
            break
        negative = todo[done]
        u, v = sources[negative], targets[negative]
        bridge = -1
        if residuals[negative] > 0 and network.islands[u] == network.islands[v]:
            bridge = _meet(network, u, v, hops)
        if bridge < 0:
            done += 1
            continue

        end = starts[count] + 2
        members[end - 2], members[end - 1] = negative, bridge
        for node in (sources[bridge], targets[bridge]):
            while node != u and node != v:
                edge = members[end] = network.arrivals[node]
                node = sources[edge] if targets[edge] == node else targets[edge]
                end += 1
        amount = math.inf
        for entry in range(starts[count], end):
            amount = min(amount, residuals[members[entry]])
        for entry in range(starts[count], end):
            edge = members[entry]
            residuals[edge] = residuals[edge] - amount if residuals[edge] > amount else 0.0
            network.is_open[edge] = residuals[edge] > 0
        amounts[count], starts[count + 1] = amount, end
        count += 1
    return done, count


@subkernel
def _meet(network: _Network, u: int, v: int, hops: int) -> int:
    """Searches breadth first from u and v, and returns the edge where the two meet, or -1."""
    starts, ends, neighbours, edges, is_open, islands, sides, arrivals, queues, work = network
    queues[0, 0], queues[1, 0], sides[u], sides[v] = u, v, 1, 2
    # The end whose next level has fewer arcs goes next. `far` is the other one.
    side, head, tail, arcs = 0, 0, 1, ends[u] - starts[u]
    far_head, far_tail, far_arcs = 0, 1, ends[v] - starts[v]
    bridge, scanned = -1, 0
    while hops > 0 and bridge < 0 and head < tail:
        if far_arcs < arcs:
            side, head, tail, far_head, far_tail = 1 - side, far_head, far_tail, head, tail
            far_arcs = arcs
        level_end, arcs, hops = tail, 0, hops - 1
        while head < level_end and bridge < 0:
            node = queues[side, head]
            head += 1
            arc = starts[node]
            while arc < ends[node]:
                other, edge = neighbours[arc], edges[arc]
                scanned += 1
                if sides[other] == side + 1 or (hops == 0 and sides[other] == 0):
                    arc += 1
                elif not is_open[edge]:
                    last = ends[node] = ends[node] - 1
                    neighbours[arc], edges[arc] = neighbours[last], edges[last]
                    neighbours[last], edges[last] = other, edge
                elif sides[other]:
                    bridge = edge
                    break
                else:
                    sides[other], arrivals[other], queues[side, tail] = side + 1, edge, other
                    arcs += ends[other] - starts[other]
                    tail += 1
                    arc += 1

    # An end that ran dry has found its whole island. Naming it spares later searches.
    is_island = bridge < 0 and hops > 0
    for place in range(tail):
        sides[queues[side, place]] = 0
        if is_island:
            islands[queues[side, place]] = islands[-1]
    if is_island:
        islands[-1] += 1
    for place in range(far_tail):
        sides[queues[1 - side, place]] = 0
    work[0] += _SEARCH_WORK + _ARC_WORK * (scanned + tail + far_tail)
    return bridge
