"""Lower bounds for any review problem, improved for as long as that pays."""

import numpy as np

from boundcut.solver.arrays import Floats, Ints
from boundcut.solver.bounds.packing import Cycles, Packing
from boundcut.solver.bounds.relaxation import Relaxation
from boundcut.solver.bounds.variables import Variables
from boundcut.solver.bounds.work import Steps, Task, Upcoming
from boundcut.solver.budget import Budget
from boundcut.solver.run import Run

PATIENCE = 40


class Bounder:
    """Raises a run's lower bound, a slice of work at a time."""

    def __init__(self, run: Run) -> None:
        self.is_exhausted = False
        """Whether more work would gain nothing."""
        self._run = run
        self._relaxation: Relaxation | None = None
        self._task = Task(self._work())

    def advance(self, budget: Budget) -> None:
        """Works until the budget is spent, the run is optimal, or there is no more to gain."""
        self.is_exhausted |= self._task.advance(budget, lambda: self._run.is_optimal)

    def reduced_weights(self) -> Floats | None:
        """For each edge, how much the bound favours joining its ends (positive) or cutting it."""
        if self._relaxation is None or not self._relaxation.rounds:
            return None
        return self._relaxation.ascent.preferences()

    def _work(self) -> Steps:
        run, problem = self._run, self._run.problem
        if not problem.num_edges:
            return
        yield Upcoming(10.0 * problem.num_edges)
        variables = Variables(problem)
        labels = None if run.best is None else run.best.labels
        packing = Packing(
            problem.num_nodes, variables.sources, variables.targets, variables.signed_costs(), labels
        )
        for step in packing.steps:
            run.raise_bound(packing.value - variables.rebate)
            yield step
        yield Upcoming(50.0 * problem.num_edges)
        relaxation = self._relaxation = Relaxation(variables, packing.cycles(), labels, run.rng.spawn(1)[0])
        del packing
        mark, marked_round = -np.inf, 0
        while relaxation.rounds - marked_round < max(PATIENCE, marked_round):
            yield from relaxation.improve()
            bound = relaxation.ascent.bound
            run.raise_bound(bound)
            if bound > mark:
                mark, marked_round = bound + 0.01 * (min(run.objective, 2 * abs(bound)) - bound), relaxation.rounds
