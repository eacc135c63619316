"""One attempt at one problem: its best clustering, its bound and its budget."""

import math
from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from boundcut.solver.answer import Conflict, Guarantee, Phase, Progress
from boundcut.solver.arrays import Ints
from boundcut.solver.budget import Budget
from boundcut.solver.errors import CheckError
from boundcut.solver.evaluation import Clustering, evaluate
from boundcut.solver.options import Options
from boundcut.solver.problem import Problem

OPTIMALITY_TOLERANCE = 1e-6


class Run:
    """What every method works on. A method is a function `(run: Run) -> None`.

    It `offer`s clusterings and `raise_bound`s until it is done or `should_stop`. Nothing that it
    offers is trusted: the run scores each clustering, and keeps the best feasible one.
    """

    def __init__(
        self, problem: Problem, options: Options | None = None, budget: Budget | None = None
    ) -> None:
        self.problem = problem
        self.options = options or Options()
        self.budget = budget or Budget(seconds=self.options.time_limit)
        self.rng = np.random.default_rng(self.options.seed)
        self.best: Clustering | None = None
        self.lower_bound = 0.0
        self.witness: Ints | None = None
        """Some feasible clustering, however poor. Set before any method starts."""
        self.start: Ints | None = None
        """Where search begins: an earlier clustering, which may no longer be feasible."""
        self.conflict: Conflict | None = None
        """Set once the problem is proven infeasible."""
        self.guarantee: Guarantee | None = None
        self.notes: list[str] = []
        self.phase = Phase.PREPARING
        self.on_progress: Callable[[Progress], None] = lambda _: None
        self.on_incumbent: Callable[[Clustering], object] = lambda _: None

    def child(self, problem: Problem, work: float = math.inf, seconds: float = math.inf) -> "Run":
        """A silent run on another problem, within a share of this one's budget."""
        run = Run(problem, self.options, self.budget.share(work, seconds))
        run.rng = self.rng.spawn(1)[0]
        return run

    def attempt(self, work: float = math.inf, seconds: float = math.inf) -> "Run":
        """A child on the same problem that starts from this run's results, and adds to them."""
        run = self.child(self.problem, work, seconds)
        run.best, run.lower_bound, run.witness = self.best, self.lower_bound, self.witness
        run.on_progress, run.on_incumbent = self.relay, self.adopt
        return run

    def relay(self, progress: Progress, offset: float = 0.0) -> None:
        """Takes up the progress of a child, whose bound plus `offset` holds for this run."""
        self.raise_bound(progress.lower_bound + offset)
        self.enter(progress.phase)
        if progress.k_iteration is not None:
            self.report(progress.k_iteration)

    @property
    def objective(self) -> float:
        return math.inf if self.best is None else self.best.objective

    @property
    def best_labels(self) -> Ints:
        """Those of the best clustering, or until there is one, the witness."""
        labels = self.witness if self.best is None else self.best.labels
        assert labels is not None
        return labels

    @property
    def is_optimal(self) -> bool:
        return self.best is not None and self.closes_gap(self.lower_bound)

    def should_stop(self) -> bool:
        return self.is_optimal or self.budget.is_spent()

    def rounded(self, bound: float) -> float:
        """`bound` raised to an integer where all objectives are, allowing for rounding errors."""
        if self.problem.is_integral and math.isfinite(bound):
            return float(math.ceil(bound - min(1e-6 + 1e-9 * abs(bound), 0.5)))
        return bound

    def closes_gap(self, bound: float) -> bool:
        """Whether `bound` shows that nothing is better than the best clustering so far."""
        return self.rounded(bound) >= self.objective * (1 - OPTIMALITY_TOLERANCE)

    def offer(self, labels: NDArray[np.integer]) -> bool:
        """Scores a clustering, and says whether it is the new best."""
        self.budget.spend(20 * (self.problem.num_edges + self.problem.num_nodes) + 50_000)
        clustering = evaluate(self.problem, labels, cutoff=self.objective)
        return clustering is not None and self.adopt(clustering)

    def adopt(self, clustering: Clustering) -> bool:
        """Like `offer`, for a clustering that another run on this problem has scored."""
        if self.best is not None and not clustering.is_better_than(self.best):
            return False
        self.best = clustering
        self._reconcile()
        self.on_incumbent(clustering)
        self.report()
        return True

    def raise_bound(self, bound: float) -> None:
        """Records a proven lower bound on the objective."""
        bound = self.rounded(float(bound))
        if bound > self.lower_bound and not self.lower_bound >= self.objective:
            self.lower_bound = bound
            self._reconcile()
            self.report()

    def _reconcile(self) -> None:
        """Clips a bound that rounding errors lifted past the objective. More is a fault."""
        excess = self.lower_bound - self.objective
        if excess <= 0:
            return
        noise = 1e-9 * float(np.abs(self.problem.weights).sum())
        if excess > OPTIMALITY_TOLERANCE * self.objective + noise:
            raise CheckError(f"lower bound {self.lower_bound} exceeds objective {self.objective}")
        self.lower_bound = self.objective

    def enter(self, phase: Phase) -> None:
        if phase is not self.phase:
            self.phase = phase
            self.report()

    def report(self, k_iteration: int | None = None) -> None:
        objective = None if self.best is None else self.objective
        timings = self.budget.timings()
        self.on_progress(Progress(self.phase, timings, objective, self.lower_bound, k_iteration))
