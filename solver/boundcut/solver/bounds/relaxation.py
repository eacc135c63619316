"""Rounds of separation and ascent on one problem's linear relaxation."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np

from boundcut.solver.arrays import Ints
from boundcut.solver.bounds.ascent import Ascent
from boundcut.solver.bounds.cycles import CycleSeparator
from boundcut.solver.bounds.packing import Cycles
from boundcut.solver.bounds.parity import separate_parity
from boundcut.solver.bounds.stars import MAX_SPARES, Stars
from boundcut.solver.bounds.trees import Trees, cap_crowding, missing_crowding
from boundcut.solver.bounds.variables import Variables
from boundcut.solver.bounds.work import Steps, Upcoming

FIRST_SOFTNESS, LAST_SOFTNESS, SOFTENING = 0.2, 3.0, 1.08
SWEEPS = 10
MARGIN = 0.02
SHARE=10
PERVAR=600
PAR=4
LONGEST_REST = 8
STARS=True
PAIRS=None


@dataclass
class _Family:
    """A kind of row. One that finds nothing rests for ever more rounds."""

    separate: Callable[[float], Steps]
    next_round: int = 0
    rest: int = 1
    log=None


class Relaxation:
    def __init__(
        self, variables: Variables, cycles: Cycles, labels: Ints | None, rng: np.random.Generator
    ) -> None:
        problem = variables.problem
        largest = 1 if labels is None else int(np.bincount(labels).max())
        lists_missing = _can_list_missing(variables) if PAIRS is None else PAIRS
        crowdings = []
        if problem.has_size_limit and problem.max_cluster_size is not None:
            crowdings.append(cap_crowding(variables, problem.max_cluster_size, largest))
        if problem.missing_weight and not lists_missing:
            crowdings.append(missing_crowding(variables, largest))

        self.ascent = ascent = Ascent(variables, labels, FIRST_SOFTNESS)
        ascent.start_from(cycles)
        self.rounds = 0
        self._families = [_Family(Trees(ascent, rng, crowding).separate) for crowding in crowdings]
        is_dense = lists_missing or problem.num_edges > problem.num_nodes**2 / 20
        if is_dense: self._families.append(_Family(Stars(ascent, rng, lists_missing).separate, 0 if is_dense else 8))
        self._families.append(_Family(CycleSeparator(ascent, rng).separate))
        if not problem.has_soft_cap and (lists_missing or not problem.missing_weight):
            self._families.append(_Family(partial(separate_parity, ascent, rng), PAR))

    def improve(self) -> Steps:
        ascent = self.ascent
        if not self.rounds:
            yield from ascent.settle()
        for family in self._families:
            family.log=None
            if family.next_round <= self.rounds:
                yield from self._separate(family)
        yield from ascent.sweep(SWEEPS)
        ascent.softness = min(SOFTENING * ascent.softness, LAST_SOFTNESS)
        yield from ascent.settle()
        self.rounds += 1

    def _separate(self, family: _Family) -> Steps:
        import time; t=time.process_time()
        ascent = self.ascent
        before = ascent.dual.num_rows
        left = 1e6 + SHARE * ascent.sweep_work + PERVAR * len(ascent.variables)
        for step in family.separate(MARGIN):
            yield step
            left -= 0.0 if isinstance(step, Upcoming) else step
            if left < 0 or ascent.dual.fullness > 0.99:
                break
        family.rest = 1 if ascent.dual.num_rows > before else min(2 * family.rest, LONGEST_REST)
        family.next_round = self.rounds + family.rest
        family.log=(ascent.dual.num_rows-before, round(time.process_time()-t,3))


def _can_list_missing(variables: Variables) -> bool:
    """Whether the unlisted pairs that would outweigh the positive edges fit in memory."""
    problem = variables.problem
    if not problem.missing_weight:
        return False
    needed = float(np.maximum(problem.weights, 0.0).sum()) / -problem.missing_weight
    return min(needed, math.comb(problem.num_nodes, 2)) <= MAX_SPARES
