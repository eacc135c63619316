"""python -m benchmarks.peers: every solver on the four large graphs, as a table and a plot."""

import argparse
from pathlib import Path
from statistics import median

from benchmarks.data import LARGE_GRAPHS, load
from benchmarks.peers.plot import draw
from benchmarks.peers.race import TOLERANCE, Trace, race_boundcut, race_peer
from benchmarks.peers.solvers import PEERS
from benchmarks.table import Table, verdict
from boundcut.solver.warmup import warm_up

SPEED_UP = 3


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seconds", type=float, default=10.0)
    parser.add_argument("--seeds", type=int, default=5, help="how many runs of boundcut")
    parser.add_argument("--plot", type=Path, default=Path("benchmarks/results/peers.png"))
    arguments = parser.parse_args()
    seconds = arguments.seconds
    warm_up(everything=True)

    races, ours = {}, {}
    table = Table("Graph", "boundcut", *PEERS)
    for graph, file in LARGE_GRAPHS.items():
        problem = load(file)
        ours[graph] = [race_boundcut(problem, seconds, seed) for seed in range(arguments.seeds)]
        peers = {name: race_peer(peer, problem, seconds) for name, peer in PEERS.items()}
        races[graph] = {"boundcut": ours[graph][0], **peers}
        table.row(graph, *map(_result, races[graph].values()))

    print(f"\nTarget: no peer is better, and the best one is matched in 1/{SPEED_UP} of its time.")
    table = Table("Graph", "Best peer", "Its answer", "boundcut, each seed", "Matched in", "Target")
    for graph, traces in races.items():
        objective = min(traces[name].best() for name in PEERS)
        at, name = min((traces[name].seconds_to(objective), name) for name in PEERS)
        answers = [trace.best() for trace in ours[graph]]
        times = [trace.seconds_to(objective) for trace in ours[graph]]
        table.row(
            graph,
            name,
            _result(traces[name]),
            ", ".join(f"{answer:,.6g}" for answer in answers),
            ", ".join(f"{time:.2f}" for time in times) + " s",
            verdict(max(answers) <= objective * (1 + TOLERANCE) and SPEED_UP * median(times) <= at),
        )
    draw(races, seconds, arguments.plot)


def _result(trace: Trace) -> str:
    if not trace.objectives:
        return "none"
    at, objective = trace.objectives[-1]
    return f"{objective:,.6g} ({at:.2f} s)"


if __name__ == "__main__":
    main()
