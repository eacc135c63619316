"""Branch and cut: tighten a subproblem while that pays, then split it on one pair."""

import heapq
import math
from dataclasses import dataclass, field

import numpy as np

from boundcut.solver.answer import Phase
from boundcut.solver.arrays import Floats
from boundcut.solver.exact.dense.instance import Instance
from boundcut.solver.exact.dense.probing import induced_costs
from boundcut.solver.exact.dense.relaxation import Relaxation, Subproblem
from boundcut.solver.exact.dense.rounding import round_point
from boundcut.solver.run import OPTIMALITY_TOLERANCE, Run

ROUNDS = 4
ROOT_PATIENCE = 5
ROOT_PROGRESS = 0.05
PATIENCE = 1
PROGRESS = 0.15
RULE = 0
MAX_OPEN_BYTES = 300e6
TRACE = False


@dataclass(order=True)
class _Open:
    bound: float
    subproblem: Subproblem = field(compare=False)


class Tree:
    """Takes the subproblem of least bound first, and dives once the open ones fill their memory."""

    def __init__(self, run: Run, root: Instance, step: float) -> None:
        self._run, self._step = run, step
        self._heap = [_Open(root.offset, Subproblem.cold(root))]
        self._stack: list[_Open] = []
        self.num_visited = 0

    @property
    def _cutoff(self) -> float:
        """A subproblem whose bound reaches this holds nothing better than the incumbent."""
        objective = self._run.objective
        tolerance = objective * OPTIMALITY_TOLERANCE / 2
        return objective - max(tolerance, self._step * (1 - 1e-4))

    def search(self) -> None:
        run = self._run
        while (self._heap or self._stack) and not run.should_stop():
            node = self._stack.pop() if self._stack else heapq.heappop(self._heap)
            children = self._visit(node)
            self.num_visited += 1
            if children and len(self._heap) * children[0].subproblem.num_bytes > MAX_OPEN_BYTES:
                self._stack += children
            else:
                for child in children:
                    heapq.heappush(self._heap, child)
            self._publish(math.inf)

    def _publish(self, current: float) -> None:
        """Raises the run's bound to the least of the open subproblems and the `current` one."""
        objective = self._run.objective
        bound = min(current, self._cutoff, *(node.bound for node in self._heap[:1] + self._stack))
        if self._step:
            steps = math.floor((objective - bound) / self._step + 1e-5)
            bound = max(bound, objective - steps * self._step)
        self._run.raise_bound(bound)

    def _visit(self, node: _Open) -> list[_Open]:
        """What remains open of `node`."""
        run, bound = self._run, node.bound
        is_root = self.num_visited == 0
        run.enter(Phase.BOUND if is_root else Phase.BRANCHING)
        patience, progress = (ROOT_PATIENCE, ROOT_PROGRESS) if is_root else (PATIENCE, PROGRESS)
        subproblem, history = node.subproblem, []
        while bound < self._cutoff and subproblem.instance.offset < self._cutoff:
            relaxation = Relaxation(subproblem, run.budget, run.rng)
            reached = -math.inf
            for _ in range(ROUNDS):
                relaxation.tighten()
                reached = max(reached, relaxation.bound)
                bound = max(bound, relaxation.bound)
                self._publish(bound)
                if bound >= self._cutoff:
                    return []
                if run.should_stop():
                    return [_Open(bound, subproblem)]
            subproblem = relaxation.snapshot()
            labels, cost = round_point(subproblem.instance, subproblem.together, run.rng)
            run.budget.spend(8 * subproblem.together.size)
            if cost < run.objective * (1 - 1e-12):
                run.offer(labels)
            if not (subproblem.instance.weights > 0).any():
                return []
            joining, separating = induced_costs(relaxation.gains(), run.budget)
            room = self._cutoff - relaxation.bound
            joined, apart = separating >= room, (joining >= room) & np.isfinite(joining)
            history.append(max(reached, history[-1]) if history else reached)
            if TRACE and (is_root or TRACE>1): print(self.num_visited, f"{run.budget.clock.seconds():.2f} w {run.budget.work/1e9:.2f} gap {run.objective-reached:.2f} n {len(joined)} cols {len(relaxation._weights)} rows {subproblem.cuts.size} nnz {relaxation._entries} cap {subproblem.max_nodes:.0f} toll {subproblem.toll:.3f} frac {((relaxation._together>.05)&(relaxation._together<.95)).sum()}")
            stalled = len(history) > patience and history[-1] - history[-1 - patience] < progress * room
            if stalled and not joined.any():
                subproblem = subproblem.decided(joined, apart)
                return self._split(subproblem, bound, joining, separating)
            subproblem = subproblem.decided(joined, apart)
        return []

    def _split(self, subproblem: Subproblem, bound: float, joining: Floats, separating: Floats) -> list[_Open]:
        weights, x = subproblem.instance.weights, subproblem.together
        free = np.isfinite(weights)
        np.fill_diagonal(free, False)
        if not free.any():
            return [_Open(bound, subproblem)]
        doubt = x * (1 - x) + 1e-6
        if RULE == 0:
            score = doubt
        elif RULE == 1:
            j, s = induced_costs(weights, self._run.budget)
            score = doubt * np.minimum(j, s)
        elif RULE == 2:
            d = (doubt * np.abs(np.where(free, weights, 0))).sum(1)
            score = doubt * np.outer(d, d)
        elif RULE == 3:
            d = (x * np.maximum(weights, 0)).sum(1)
            score = doubt * np.outer(d, d)
        elif RULE == 4:
            score = doubt * np.abs(np.where(free, weights, 0))
        elif RULE == 5:
            c = subproblem.cuts
            B = np.zeros((c.size, len(x)), np.float32); B[np.repeat(np.arange(c.size), np.diff(c.starts)), c.nodes] = np.abs(c.coefficients)
            score = doubt * ((B.T * c.multipliers.astype(np.float32)) @ B)
        u, v = np.unravel_index(np.argmax(np.where(free, score, -1.0)), weights.shape)
        pair, nothing = np.zeros((2, *weights.shape), np.bool_)
        pair[u, v] = pair[v, u] = True
        return [
            _Open(bound, subproblem.decided(nothing, pair)),
            _Open(bound, subproblem.decided(pair, nothing)),
        ]
