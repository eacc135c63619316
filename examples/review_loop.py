"""A review from Python, with a lookup standing in for the person who checks pairs.

Pass HOST:PORT to solve through a server.
"""

import sys

from boundcut.client import Client, Decisions, as_graph

MATCHES = [
    ("Ann Lee", "A. Lee", 0.95),
    ("Ann Lee", "Anne Lee", 0.80),
    ("A. Lee", "Anne Lee", 0.40),
    ("A. Lee", "Al Lee", 0.90),
    ("Ann Lee", "Al Lee", 0.30),
    ("Al Lee", "Alan Lee", 0.97),
    ("Anne Lee", "Alan Lee", 0.10),
]
PERSON = {"Ann Lee": 1, "A. Lee": 1, "Anne Lee": 1, "Al Lee": 2, "Alan Lee": 2}


def main() -> None:
    graph = as_graph(MATCHES, weights="probability")
    decisions = Decisions()  # with a path, each decision is saved at once
    with Client(sys.argv[1] if len(sys.argv) > 1 else None) as client:
        result = client.solve(graph)
        while result.review:
            edge = result.review[0]
            print(f"{edge.source} and {edge.target}, a {edge.kind}: {edge.reason}")
            if (PERSON[edge.source] == PERSON[edge.target]) == (edge.weight > 0):
                decisions.mark_immutable(edge)
            else:
                decisions.relabel(edge)
            result = client.solve(graph, decisions=decisions, previous=result)
    print(
        f"After {len(decisions)} checks:", sorted(sorted(map(str, c)) for c in result.partition())
    )


if __name__ == "__main__":
    main()
