"""The step before every method: a feasible clustering, or the proof that there is none."""

import math
from dataclasses import replace

import numpy as np

from boundcut.solver import auto
from boundcut.solver.answer import Conflict, Phase
from boundcut.solver.feasibility.contradictions import contradiction
from boundcut.solver.feasibility.culprits import weighed_conflict
from boundcut.solver.feasibility.decision import decide
from boundcut.solver.feasibility.strict import Strict, too_heavy
from boundcut.solver.run import Run

WORK_FACTOR = 5  # times the work of a Solve: no answer at all is worse than a late one


def settle_feasibility(run: Run, time_share: float = 1.0) -> None:
    """Sets `run.witness` or `run.conflict`. Sets neither if a limit comes first."""
    whole = run.problem
    if not whole.has_constraints:
        run.witness = np.arange(whole.num_nodes, dtype=np.int32)
        return
    run.enter(Phase.FEASIBILITY)
    strict = Strict.of(whole)
    conflict = find_contradiction(strict)
    if conflict is None:
        is_limited = run.options.time_limit is None and run.options.method != "exact"
        work = WORK_FACTOR * auto.default_work(strict.problem) if is_limited else math.inf
        start = None if run.start is None else run.start[strict.nodes]
        budget = run.budget.share(work, time_share * run.budget.seconds_left)
        verdict = decide(run, strict.problem, start, budget)
        if verdict.witness is not None:
            run.witness = strict.extend(verdict.witness, whole.num_nodes)
        elif verdict.is_infeasible:
            conflict = weighed_conflict(run, strict.problem)
        elif budget.work_left <= 0:
            run.budget.work_limit = run.budget.work  # so that the answer names this limit
    if conflict is not None:
        run.conflict = replace(
            conflict, edges=strict.edges[conflict.edges], path=strict.nodes[conflict.path]
        )


def find_contradiction(strict: Strict) -> Conflict | None:
    """One among the links alone comes first, since no bound can mend it. It names no edges."""
    heavy = too_heavy(strict.problem)
    conflict = contradiction(strict.problem, heavy)
    if conflict is None or not len(conflict.edges):
        return conflict
    return contradiction(strict.problem, np.zeros_like(heavy)) or conflict
