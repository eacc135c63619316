"""Deleting and relabelling a graph's edges."""

from dataclasses import replace

import numpy as np

from boundcut.client.graph import Graph
from boundcut.solver.arrays import Bools, Floats, Ints, pair_keys


def with_pairs_listed(graph: Graph, pairs: Ints) -> Graph:
    """The same judgments, with an edge for each of `pairs` that `missing_weight` speaks for."""
    if graph.missing_weight == 0 or not len(pairs):
        return graph
    starts, stops = graph.edge_ranges(*pairs.T)
    keys = pair_keys(pairs[:, 0], pairs[:, 1], graph.num_nodes)[starts == stops]
    keys, first = np.unique(keys, return_index=True)
    places = starts[starts == stops][first]
    return replace(
        graph,
        sources=np.insert(graph.sources, places, keys // graph.num_nodes),
        targets=np.insert(graph.targets, places, keys % graph.num_nodes),
        weights=np.insert(graph.weights, places, graph.missing_weight),
    )


def edited(graph: Graph, deleted: Bools, relabelled: Bools) -> tuple[Graph, Ints]:
    """The graph after these changes, and the old index of each of its edges.

    Under a missing weight a deleted edge stays, with the weight 0. Unlisted, it would say "apart".
    """
    weights: Floats = np.where(deleted, 0.0, np.where(relabelled, -graph.weights, graph.weights))
    kept = np.flatnonzero(~deleted | (graph.missing_weight != 0)).astype(np.int32)
    keys = pair_keys(graph.sources, graph.targets, graph.num_nodes)[kept]
    if (keys[1:] == keys[:-1]).any():  # parallel edges are in the order of their weights
        kept = kept[np.lexsort((weights[kept], keys))]
    sources, targets = graph.sources[kept], graph.targets[kept]
    return replace(graph, sources=sources, targets=targets, weights=weights[kept]), kept
