"""python -m benchmarks.sizes: a hard cap on cluster sizes, beside leidenalg's `max_comm_size`."""

from dataclasses import replace

from benchmarks.data import LARGE_GRAPHS, load
from benchmarks.peers.race import race_boundcut, race_peer
from benchmarks.peers.solvers import leidenalg_leiden
from benchmarks.table import Table, verdict
from boundcut.solver.warmup import warm_up

SECONDS = 20.0
CASES = (("Bitcoin Alpha", 50), ("Epinions", 10), ("Epinions", 100), ("Epinions", 1000))


def main() -> None:
    warm_up(everything=True)
    table = Table("Graph", "Cap", "leidenalg", "boundcut", "Lower bound", "Better after", "Target")
    for graph, cap in CASES:
        problem = replace(load(LARGE_GRAPHS[graph]), max_cluster_size=cap)
        ours, theirs = (
            race_boundcut(problem, SECONDS),
            race_peer(leidenalg_leiden, problem, SECONDS),
        )
        objective = theirs.best()
        their_time, our_time = theirs.seconds_to(objective), ours.seconds_to(objective - 1)
        table.row(
            graph,
            cap,
            f"{objective:,g} ({their_time:.1f} s)" if theirs.objectives else "none",
            f"{ours.best():,g}",
            f"{max((bound for _, bound in ours.bounds), default=0):,g}",
            f"{our_time:.2f} s",
            verdict(our_time < their_time),
        )


if __name__ == "__main__":
    main()
