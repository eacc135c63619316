"""The default method: search, bounds and proofs in turn, until they meet or a limit comes."""

import math

from boundcut.solver.alternation import Alternation
from boundcut.solver.budget import SECOND
from boundcut.solver.errors import UnsupportedError
from boundcut.solver.exact.dense import prover as dense
from boundcut.solver.exact.parts import Parts
from boundcut.solver.minmax import auto as min_max
from boundcut.solver.papers import bmulticut
from boundcut.solver.problem import Objective, Problem
from boundcut.solver.run import Run
from boundcut.solver.search.polish import first_answer, polish
from boundcut.solver.stages import run_stages
from boundcut.solver.team import Team

WARM_WORK = 0.25 * SECOND
WARM_WORK_PER_EDGE = 6000
FIRST_PROOF = 0.02 * SECOND
FIRST_PROOF_PER_EDGE = 20_000
PROOF_GROWTH = 2
SEARCH_BEFORE_PROOF = 0.5  # as a share of that proof's work
ROUNDING_WORK = 0.3 * SECOND
AFFORDABLE_LP_EDGES = 30_000
PROVABLE_EDGES = 200_000


def solve(run: Run) -> None:
    if run.problem.objective is Objective.MIN_MAX:
        min_max.solve(run)
        return
    limit_work(run)
    if run.options.k:  # asked for by name, so it runs even where search alone would do
        first_answer(run)
        _round_relaxation(run)
    run_stages(run, _close_gap)


def limit_work(run: Run) -> None:
    """Without a time limit, makes the run end on a budget of work."""
    if run.options.time_limit is None:
        budget, work = run.budget, default_work(run.problem)
        if run.start is not None:  # someone is waiting between decisions
            work = min(work, WARM_WORK + WARM_WORK_PER_EDGE * run.problem.num_edges)
        budget.work_limit = min(budget.work_limit, budget.work + work)


def default_work(problem: Problem) -> float:
    """The budget of a run without a time limit."""
    edges = problem.num_edges
    return (2 + 0.002 * math.sqrt(edges) + 3e-7 * edges) * SECOND


def _close_gap(run: Run, team: Team) -> None:
    """Alternates bound and search, with ever longer tries at a proof where one is in reach."""
    alternation, parts, edges = Alternation(run, team), Parts(run), run.problem.num_edges
    proof_work, last_proof = FIRST_PROOF + FIRST_PROOF_PER_EDGE * edges, run.budget.work
    has_rounded = run.options.k > 0
    while not run.should_stop():
        is_due = run.budget.work - last_proof >= SEARCH_BEFORE_PROOF * proof_work
        reach = PROVABLE_EDGES if alternation.has_stalled else AFFORDABLE_LP_EDGES
        if not is_due or (edges > reach and not dense.suits(run.problem)):
            alternation.take_turn()
            continue
        team.work(parts.prove, run.budget.share(proof_work))
        if not has_rounded and proof_work >= ROUNDING_WORK and not run.should_stop():
            _round_relaxation(run)
            has_rounded = True
        proof_work, last_proof = PROOF_GROWTH * proof_work, run.budget.work


def _round_relaxation(run: Run) -> None:
    """BMulticut, where its LP is affordable, followed by local search."""
    if run.problem.num_edges > AFFORDABLE_LP_EDGES:
        if run.options.k:
            limit = f"{AFFORDABLE_LP_EDGES:,} edges"
            run.notes.append(f"K is unused: above {limit}, only the method bmulticut runs its LP.")
        return
    work = run.budget.work_left / 2 if run.options.k else ROUNDING_WORK
    rounding = run.attempt(work, run.budget.seconds_left / 2)
    rounding.best = None  # so that its own answer can be polished
    if run.best is not None:
        rounding.witness = run.best.labels
    try:
        bmulticut.solve(rounding)
    except UnsupportedError:
        return
    if rounding.best is not None:
        polish(run, rounding.best.labels)
