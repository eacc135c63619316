"""Other forms of a list of edges: adjacency lists, and a graph with one weight a pair."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from boundcut.solver.arrays import Floats, Ints
from boundcut.solver.jit import kernel


class Adjacency(NamedTuple):
    """Node u's arcs are the positions `starts[u]:starts[u + 1]` of the other two arrays."""

    starts: Ints
    neighbours: Ints
    edges: Ints


@kernel
def _fill_adjacency(num_nodes: int, sources: Ints, targets: Ints) -> tuple[Ints, Ints, Ints]:
    starts = np.zeros(num_nodes + 2, np.int32)
    for edge in range(len(sources)):
        starts[sources[edge] + 2] += 1
        starts[targets[edge] + 2] += 1
    for node in range(num_nodes):
        starts[node + 2] += starts[node + 1]
    neighbours = np.empty(2 * len(sources), np.int32)
    edges = np.empty(2 * len(sources), np.int32)
    for edge in range(len(sources)):
        u, v = sources[edge], targets[edge]
        neighbours[starts[u + 1]], edges[starts[u + 1]] = v, edge
        neighbours[starts[v + 1]], edges[starts[v + 1]] = u, edge
        starts[u + 1] += 1
        starts[v + 1] += 1
    return starts[:-1], neighbours, edges


def adjacency(num_nodes: int, sources: Ints, targets: Ints) -> Adjacency:
    """Both directions of every edge. Sorted pairs give every node sorted neighbours."""
    return Adjacency(*_fill_adjacency(num_nodes, sources, targets))


@dataclass(frozen=True, eq=False)
class SignedGraph:
    """Pairs are distinct and sorted, with source < target."""

    num_nodes: int
    sources: Ints
    targets: Ints
    weights: Floats
    missing_weight: float = 0.0
    offset: float = 0.0
    """What every clustering pays, for judgments that were merged."""

    def matrix(self) -> Floats:
        """All pair weights as a symmetric matrix with a zero diagonal."""
        matrix = np.full((self.num_nodes, self.num_nodes), float(self.missing_weight))
        matrix[self.sources, self.targets] = matrix[self.targets, self.sources] = self.weights
        np.fill_diagonal(matrix, 0.0)
        return matrix


def merge_edges(
    num_nodes: int, sources: Ints, targets: Ints, weights: Floats, missing_weight: float = 0.0
) -> SignedGraph:
    """The graph of loop-free judgments in any order. Parallel ones are summed."""
    tails, heads = np.minimum(sources, targets), np.maximum(sources, targets)
    keys = tails.astype(np.int64) * num_nodes + heads
    offset = 0.0
    if not (keys[1:] > keys[:-1]).all():
        _, first, pair = np.unique(keys, return_index=True, return_inverse=True)
        positive = np.bincount(pair, np.maximum(weights, 0.0))
        negative = np.bincount(pair, np.maximum(-weights, 0.0))
        tails, heads, weights = tails[first], heads[first], (positive - negative).astype(float)
        offset = float(np.minimum(positive, negative).sum())
    return SignedGraph(int(num_nodes), tails, heads, weights, missing_weight, offset)
