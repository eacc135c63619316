"""The default method: search, bounds and proofs in turn, until they meet or a limit comes."""

import math

from boundcut.solver.answer import Phase
from boundcut.solver.bounds.bounder import Bounder
from boundcut.solver.budget import SECOND, Budget
from boundcut.solver.errors import UnsupportedError
from boundcut.solver.exact.parts import Parts
from boundcut.solver.exact.recombination import recombine_exactly
from boundcut.solver.minmax import auto as min_max
from boundcut.solver.opening import open_run
from boundcut.solver.papers import bmulticut
from boundcut.solver.problem import Objective, Problem
from boundcut.solver.run import Run
from boundcut.solver.search.polish import first_answer, polish
from boundcut.solver.team import Team
from boundcut.solver.ties import lessen_disagreement

FIRST_SLICE = 0.02 * SECOND
LONGEST_SLICE = 0.6 * SECOND
FIRST_PROOF = 0.3 * SECOND
PROOF_GROWTH = 4  # a proof starts afresh each time, so few attempts waste least
AFFORDABLE_LP_EDGES = 30_000
PROVABLE_EDGES = 200_000


def solve(run: Run) -> None:
    if run.problem.objective is Objective.MIN_MAX:
        min_max.solve(run)
        return
    if run.options.time_limit is None:
        budget = run.budget
        budget.work_limit = min(budget.work_limit, budget.work + default_work(run.problem))
    if run.options.k:  # asked for by name, so it runs even where search alone would do
        first_answer(run)
        _round_relaxation(run)
    core, team = open_run(run)
    if team is not None:
        alternate(core, team)
        lessen_disagreement(core, team.portfolio)


def default_work(problem: Problem) -> float:
    """The budget of a run without a time limit."""
    edges = problem.num_edges
    return (2 + 0.006 * math.sqrt(edges) + 3e-7 * edges) * SECOND


def alternate(run: Run, team: Team, until: float = math.inf, proofs: bool = True) -> None:
    """Slices of growing length for the bound and the search, with ever longer tries at a proof."""
    bounder, parts, portfolio = Bounder(run), Parts(run), team.portfolio
    proofs = proofs and run.problem.num_edges <= PROVABLE_EDGES
    work, proof_work, since_proof = FIRST_SLICE + 100 * run.problem.num_edges, FIRST_PROOF, 0.0

    def raise_bound(budget: Budget) -> None:
        run.enter(Phase.BOUND)
        bounder.advance(budget)

    def combine(budget: Budget) -> None:
        if not bounder.is_exhausted and (preferences := bounder.reduced_weights()) is not None:
            portfolio.follow(preferences, budget.overdraft())
        if proofs and portfolio.latest_proposal is not None:
            recombine_exactly(run, portfolio.latest_proposal, budget)

    while not run.should_stop() and run.budget.work < until:
        before = run.budget.work
        if not bounder.is_exhausted:
            team.work(raise_bound, run.budget.share(work))
        if run.options.threads == 1 or bounder.is_exhausted:
            team.work(portfolio.advance, run.budget.share(work))
        team.work(combine, run.budget.share(work / 8))
        since_proof += run.budget.work - before
        if proofs and since_proof >= proof_work / 3 and not run.should_stop():
            team.work(parts.prove, run.budget.share(proof_work))
            if proof_work == FIRST_PROOF and not run.options.k:
                _round_relaxation(run)
            proof_work, since_proof = PROOF_GROWTH * proof_work, -proof_work
        work = max(work, min(1.5 * work, LONGEST_SLICE))


def _round_relaxation(run: Run) -> None:
    """BMulticut, where its LP is affordable, followed by local search."""
    if run.problem.num_edges > AFFORDABLE_LP_EDGES or (run.is_optimal and not run.options.k):
        return
    work = run.budget.work_left / 2 if run.options.k else FIRST_PROOF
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
