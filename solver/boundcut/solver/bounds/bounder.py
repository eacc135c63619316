"""Lower bounds for any review problem, improved for as long as there is time."""

import numpy as np

from boundcut.solver.arrays import Floats
from boundcut.solver.bounds.packing import Packing
from boundcut.solver.bounds.variables import Variables
from boundcut.solver.bounds.work import Steps, take_steps
from boundcut.solver.budget import Budget
from boundcut.solver.run import Run


class Bounder:
    """Raises a run's lower bound, a slice of work at a time."""

    def __init__(self, run: Run) -> None:
        self.is_exhausted = False
        """Whether more work would gain nothing."""
        self._run = run
        self._reduced: Floats | None = None
        self._steps = self._work()

    def advance(self, budget: Budget) -> None:
        """Works until the budget is spent, the run is optimal, or there is no more to gain."""
        self.is_exhausted |= take_steps(
            self._steps, budget, lambda: self._run.is_optimal or budget.is_spent()
        )

    def reduced_weights(self) -> Floats | None:
        """For each edge, how much the bound favours joining its ends (positive) or cutting it."""
        return self._reduced

    def _work(self) -> Steps:
        run, problem = self._run, self._run.problem
        variables = Variables(problem)
        labels = None if run.best is None else run.best.labels
        packing = Packing(
            problem.num_nodes,
            variables.sources,
            variables.targets,
            variables.signed_costs(),
            labels,
        )
        for work in packing.steps:
            run.raise_bound(packing.value - variables.rebate)
            yield work
        self._reduced = np.sign(problem.weights) * packing.residuals[: problem.num_edges]
