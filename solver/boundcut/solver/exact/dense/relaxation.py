"""The linear relaxation of one subproblem, tightened round by round."""

from dataclasses import dataclass, replace

import numpy as np

from boundcut.solver.arrays import Bools, Floats, Ints
from boundcut.solver.budget import Budget
from boundcut.solver.exact.dense import ascent, separation
from boundcut.solver.exact.dense.cuts import Cuts, room_for
from boundcut.solver.exact.dense.instance import Instance, join_labels, sum_blocks
from boundcut.solver.primitives import random_state

SOFTNESS = 0.5
SWEEPS = 10
PAIR_SEEDS = 1.0
CUT_SEEDS = 0.5
MIN_SEED_VALUE = 0.02
FIRST_NODES = 4.0
GROWTH = 1.05
FIRST_TOLL = 0.1
LAST_TOLL = 0.002
SCARCE = 0.05
KERNEL_WORK = 4e7
MAX_ENTRIES = 6_000_000
# What a bound gives up for rounding errors, as a share of the terms that were summed.
ROUNDING_MARGIN = 1e-11


@dataclass(frozen=True, eq=False)
class Subproblem:
    """An instance, with the point from which its relaxation starts."""

    instance: Instance
    together: Floats
    cuts: Cuts
    softness: float
    max_nodes: float = FIRST_NODES
    toll: float = FIRST_TOLL

    @classmethod
    def cold(cls, instance: Instance) -> "Subproblem":
        weights = instance.weights
        sizes = np.abs(weights[np.isfinite(weights) & (weights != 0)])
        typical = float(sizes.mean()) if len(sizes) else 1.0
        return cls(instance, (weights > 0).astype(np.float64), room_for(0, 0), SOFTNESS / typical, FIRST_NODES, FIRST_TOLL)

    @property
    def num_bytes(self) -> int:
        return 2 * self.together.nbytes + sum(column.nbytes for column in self.cuts)

    def decided(self, joined: Bools, apart: Bools) -> "Subproblem":
        """With the pairs of one symmetric mask together, and those of another apart."""
        instance = self.instance.separated(apart)
        if not joined.any():
            return replace(self, instance=instance)
        labels = join_labels(joined)
        sizes = np.bincount(labels)
        together = sum_blocks(self.together, labels, len(sizes)) / np.outer(sizes, sizes)
        cuts = self.cuts.relabelled(labels)
        return replace(self, instance=instance.contracted(labels), together=together, cuts=cuts)


class Relaxation:
    """Alternates between finding cuts and raising their multipliers."""

    def __init__(self, start: Subproblem, budget: Budget, rng: np.random.Generator) -> None:
        self.instance = start.instance
        self._start, self._budget, self._rng = start, budget, rng
        self._state = random_state(rng)
        self._cuts, self._max_nodes, self._toll = start.cuts, start.max_nodes, start.toll
        weights = self.instance.weights
        ends = np.nonzero(np.triu(np.isfinite(weights), 1))
        self._sources, self._targets = (end.astype(np.int32) for end in ends)
        self._weights, self._together = weights[ends], start.together[ends]
        self._gains = self._weights
        self._column_of = np.full(weights.shape, -1, np.int32)
        self._column_of[ends] = self._column_of[ends[::-1]] = np.arange(len(self._weights))
        self._entries = 0
        self.bound = self.instance.offset
        """What the present multipliers prove. It may fall from one round to the next."""
        budget.spend(15 * weights.size + 50_000)

    def together(self) -> Floats:
        return self._as_matrix(self._together, 0.0)

    def gains(self) -> Floats:
        """Weights under which every clustering's cost, plus `bound`, is at most its true cost."""
        return self._as_matrix(self._gains, -np.inf)

    def snapshot(self) -> Subproblem:
        return replace(
            self._start,
            together=self.together(),
            cuts=self._cuts,
            max_nodes=self._max_nodes,
            toll=self._toll,
        )

    def tighten(self) -> None:
        self._renew_cuts()
        if not self._budget.is_spent():
            self._ascend()

    def _as_matrix(self, values: Floats, elsewhere: float) -> Floats:
        matrix = np.append(values, elsewhere)[self._column_of]
        np.fill_diagonal(matrix, 0.0)
        self._budget.spend(3 * matrix.size + 10_000)
        return matrix

    def _renew_cuts(self) -> None:
        """Drops the cuts without a multiplier, and adds violated ones."""
        rng, old = self._rng, self._cuts
        used = np.flatnonzero(old.multipliers > 0)
        cuts = old.extended(self._violated(used)) if self._entries < MAX_ENTRIES else old
        order = rng.permutation(np.concatenate([used, np.arange(old.size, cuts.size)]))
        self._cuts = cuts.selected(order.astype(np.int32), self.instance.num_nodes)
        self._budget.spend(12 * len(cuts.nodes) + 100_000)

    def _violated(self, used: Ints) -> Cuts:
        rng, size = self._rng, self.instance.num_nodes
        most = int(KERNEL_WORK / (150 + size))
        pairs = np.flatnonzero(self._together > MIN_SEED_VALUE)
        pairs = rng.choice(pairs, min(int(PAIR_SEEDS * len(pairs)), most))
        flip = rng.random(len(pairs)) < 0.5
        sources, targets = self._sources[pairs], self._targets[pairs]
        stars = separation.pair_seeds(np.where(flip, sources, targets), np.where(flip, targets, sources))
        used = rng.choice(used, min(int(CUT_SEEDS * len(used)), most))
        order = rng.permutation(np.concatenate([used, self._cuts.size + np.arange(len(pairs))]))
        matrix = separation.fixed_point(size, self._sources, self._targets, self._together)
        effort = separation.Effort(int(self._max_nodes), self._toll)
        found, work = separation.violated_near(
            matrix, self._cuts.extended(stars), order.astype(np.int32), effort, self._state
        )
        self._budget.spend(work + 10 * len(self._weights))
        self._max_nodes = min(self._max_nodes * GROWTH, size + 1)
        if found.size < SCARCE * len(order):
            self._toll = max(self._toll * 0.8, LAST_TOLL)
        return found

    def _ascend(self) -> None:
        rows = ascent.write_out(self._cuts, self._column_of)
        multipliers, softness = self._cuts.multipliers, self._start.softness
        self._entries = int(rows.starts[-1])
        self._price(rows)
        unclipped = self._together + softness * self._gains
        work = 3 * self._entries + 8 * len(multipliers) + len(self._weights)
        batch = max(1, min(SWEEPS, int(KERNEL_WORK / (work + 1))))
        for _ in range(SWEEPS // batch):
            if self._budget.is_spent():
                break
            ascent.sweep(*rows, multipliers, unclipped, self._together, softness, batch)
            self._budget.spend(batch * work)
        self._price(rows)
        self._budget.spend(3 * work + 50_000)

    def _price(self, rows: ascent.Rows) -> None:
        """Computes the gains and the bound afresh from the multipliers, so no drift counts."""
        multipliers = self._cuts.multipliers
        rewards = np.zeros_like(self._weights)
        size = ascent.add_rewards(*rows[:3], multipliers, rewards)
        apart, joined = np.maximum(self._weights, 0.0), np.maximum(-self._weights, 0.0) - rewards
        rent = float(rows.constants @ multipliers)
        bound = self.instance.offset + float(np.minimum(apart, joined).sum()) - rent
        self._gains = self._weights + rewards
        self.bound = bound - ROUNDING_MARGIN * (size + rent + abs(bound))
