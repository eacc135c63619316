"""Clusters scored pairs of records, and scores the clusters beside connected components.

Usage: python examples/record_linkage.py FOLDER

The folder holds the two Google Scholar files that docs/tutorial.md names.
"""

import sys
from pathlib import Path

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from boundcut.client import Client, Graph, read_graph

SCORES = "google_scholar_sim_file_rec_in_orig_gt.csv.gz"
TRUTH = "google_scholar_rec_and_ground_truth_rec_in_orig_gt.csv"
THRESHOLDS = (0.4, 0.5, 0.6, 0.7, 0.8)
LEAST_SCORE = 0.2  # the matcher left out the pairs below it

Indices = NDArray[np.integer]


def read_truth(path: Path) -> tuple[list[str], list[list[str]]]:
    """The file holds a count, that many record ids, and then the true pairs."""
    count, *lines = path.read_text().split()
    return lines[: int(count)], [line.split(",") for line in lines[int(count) :]]


def components(graph: Graph) -> Indices:
    """Links every pair above the threshold."""
    linked = graph.weights > 0
    ends = graph.sources[linked], graph.targets[linked]
    links = coo_array((graph.weights[linked], ends), shape=(graph.num_nodes, graph.num_nodes))
    labels: Indices = connected_components(links, directed=False)[1]
    return labels


def pairwise_scores(labels: Indices, true_pairs: Indices) -> str:
    """Precision, recall and F1 of the pairs that share a cluster."""
    sizes = np.bincount(labels)
    claimed = (sizes * (sizes - 1) // 2).sum()
    right = np.count_nonzero(labels[true_pairs[:, 0]] == labels[true_pairs[:, 1]])
    f1 = 2 * right / (claimed + len(true_pairs))
    return f"{right / max(claimed, 1):.3f} | {right / len(true_pairs):.3f} | {f1:.3f}"


def main(folder: Path) -> None:
    records, pairs = read_truth(folder / TRUTH)
    print("| Threshold | Clusters by | Precision | Recall | F1 | Largest cluster |")
    print("|---|---|---|---|---|---|")
    with Client() as client:
        for threshold in THRESHOLDS:
            graph = read_graph(
                folder / SCORES, weights="similarity", threshold=threshold, nodes=records
            )
            true_pairs = np.column_stack(
                [graph.node_indices(ids) for ids in zip(*pairs, strict=True)]
            )
            clusterings = {
                "components": components(graph),
                "boundcut": client.solve(graph).labels,
                "boundcut, unlisted pairs apart": client.solve(
                    graph, missing_weight=LEAST_SCORE - threshold
                ).labels,
            }
            for name, labels in clusterings.items():
                scores, largest = pairwise_scores(labels, true_pairs), np.bincount(labels).max()
                print(f"| {threshold} | {name} | {scores} | {largest:,} |", flush=True)


if __name__ == "__main__":
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    main(Path(sys.argv[1]))
