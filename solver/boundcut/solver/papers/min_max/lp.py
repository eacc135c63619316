"""The pipeline with the LP and its separators, on any graph. The factor is O(log n)."""

from functools import partial

from boundcut.solver.papers.min_max.pipeline import Pipeline, factor
from boundcut.solver.papers.min_max.separators import ball_padding, ball_separators
from boundcut.solver.papers.requirements import claim
from boundcut.solver.run import Run


def solve(run: Run) -> None:
    pipeline = Pipeline(run)
    pipeline.cluster(partial(ball_separators, rng=run.rng))
    claim(run, factor(ball_padding(pipeline.graph.num_nodes)))
