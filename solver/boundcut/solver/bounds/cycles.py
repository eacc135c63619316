"""Violated cycle rows: a negative edge and a positive path between its ends hold an error."""

import numpy as np

from boundcut.solver.arrays import Floats, Ints
from boundcut.solver.bounds.paths import Network, open_network, partial_adjacency
from boundcut.solver.bounds.routes import Atlas, append_route, draw_atlas, find_bridge
from boundcut.solver.bounds.rows import UNCLIPPED, Dual, admit, value_of
from boundcut.solver.bounds.ascent import Ascent
from boundcut.solver.bounds.work import QUOTA, Steps, Upcoming
from boundcut.solver.components import components
from boundcut.solver.bounds.lean import kernel

OPEN=-.1
CLOSE=.2
TRIES=3
_MEMORY = 4093

class CycleSeparator:
    def __init__(self, ascent: Ascent, rng: np.random.Generator) -> None:
        self._ascent, self._rng = ascent, rng
        variables = ascent.variables
        self._arcs = partial_adjacency(variables.problem.num_nodes, variables.sources, variables.targets, variables.weights > 0)

    def separate(self, margin: float) -> Steps:
        variables, dual = self._ascent.variables, self._ascent.dual
        sources, targets = variables.sources, variables.targets
        yield Upcoming(15.0 * len(variables))
        values, is_positive = dual.point[:, UNCLIPPED], variables.weights > 0
        is_open, is_short = is_positive & (values < OPEN), values < 1 - margin
        islands = components(variables.problem.num_nodes + 1, sources, targets, is_open)
        network = open_network(sources, targets, self._arcs, is_open, islands)
        atlas = draw_atlas(sources, targets, islands.copy(), is_positive & is_short)
        todo = self._rng.permutation(np.flatnonzero(is_short & ~is_positive & (sources != targets)).astype(np.int32))
        failures = np.full((_MEMORY, 3), -1.0)
        while len(todo):
            todo = todo[_separate(dual, network, atlas, todo, failures, margin, CLOSE, TRIES) :]
            yield float(network.work[0])


@kernel
def _separate(dual: Dual, network: Network, atlas: Atlas, todo: Ints, failures: Floats, margin: float, close: float, tries: int) -> int:
    columns, point, districts, work = dual.columns, dual.point, atlas.districts, network.work
    work[0] = 0.0
    for done in range(len(todo)):
        if work[0] > QUOTA:
            return done
        negative = todo[done]
        u, v = np.int64(network.sources[negative]), np.int64(network.targets[negative])
        if districts[u] > districts[v]:
            u, v = v, u
        a, b = np.int64(districts[u]), np.int64(districts[v])
        slot = (a * 1031 + b) % _MEMORY
        work[0] += 30
        for _ in range(tries):
            limit = 1 - margin - value_of(point, negative)
            start = np.int64(dual.starts[dual.count[0]])
            if limit <= 0 or start + 2 > len(columns):
                break
            columns[start], end, near_end, far_end = negative, start + 1, v, v
            if a != b:
                if failures[slot, 0] == a and failures[slot, 1] == b and failures[slot, 2] >= limit:
                    break
                bridge, near = find_bridge(atlas, point, a, b, limit, work)
                if bridge < 0:
                    failures[slot, 0], failures[slot, 1], failures[slot, 2] = a, b, limit
                    break
                near_end, far_end = np.int64(network.sources[bridge]), np.int64(network.targets[bridge])
                if districts[near_end] != near:
                    near_end, far_end = far_end, near_end
                columns[end] = bridge
                end += 1
            for side in range(2):
                end = append_route(network, atlas, side, far_end if side else near_end, v if side else u, columns, end)
            for entry in range(start, end):
                dual.coefficients[entry] = 1.0
            if not admit(dual, end, 1.0, margin):
                break
            for entry in range(start, end):
                if point[columns[entry], UNCLIPPED] >= close:
                    network.is_open[columns[entry]] = False
    return len(todo)
