"""Finding violated cuts, by local search on their integer coefficients.

With the field f = X b (X has ones on its diagonal), raising b_u changes a cut's slack by f_u and
lowering it by 1 - f_u. From a pair, steepest descent grows a triangle and then a star. From a cut
that is in use, descent and a few random kicks reach its violated neighbours.

Values are fixed-point integers whose low bits name the node, so that choosing the best move is
one vectorised minimum.
"""

from typing import NamedTuple

import numpy as np

from boundcut.solver.arrays import Floats, Ints
from boundcut.solver.exact.dense.cuts import Cuts, room_for
from boundcut.solver.jit import kernel, subkernel
from boundcut.solver.primitives import RandomState, random_below

NODE_BITS = 12
NODE_MASK = (1 << NODE_BITS) - 1
LEVELS = 1024
ONE = LEVELS << NODE_BITS
LOCKED = 1 << 30
LANES = 32  # rows are padded to whole vectors
MAX_COEFFICIENT = 3
KICKS = 3
STEPS = 4
KICK_SAMPLES = 8
ENTRIES_PER_CUT = 8


class Effort(NamedTuple):
    """How long and how faint a cut may be. Short, deep cuts do the most for their cost."""

    max_nodes: int
    toll: float
    """What each further node must add to the violation."""


def fixed_point(num_nodes: int, sources: Ints, targets: Ints, together: Floats) -> Ints:
    """The matrix X, as the search wants it."""
    matrix = np.zeros((num_nodes, -(-num_nodes // LANES) * LANES), np.int32)
    values = (together * LEVELS + 0.5).astype(np.int32) << NODE_BITS
    matrix[sources, targets] = matrix[targets, sources] = values
    np.fill_diagonal(matrix, ONE)
    return matrix


def pair_seeds(centres: Ints, leaves: Ints) -> Cuts:
    """The cuts x <= 1, from which stars grow."""
    count = len(centres)
    return Cuts(
        np.arange(0, 2 * count + 1, 2, dtype=np.int32),
        np.column_stack([centres, leaves]).ravel(),
        np.tile(np.array([-1, 1], np.int32), count),
        np.zeros(count),
    )


def violated_near(
    matrix: Ints, seeds: Cuts, order: Ints, effort: Effort, state: RandomState
) -> tuple[Cuts, float]:
    """At most one violated cut from each seed in `order`, and the work that it took."""
    width = matrix.shape[1]
    found = room_for(len(order), len(order) * ENTRIES_PER_CUT + 4 * width)
    toll = max(int(effort.toll * LEVELS), 1) << NODE_BITS
    scratch = np.zeros((4, width), np.int32)
    touched = np.empty(2 * width + STEPS, np.int32)
    count, moves = _search(
        matrix, *seeds[:3], order, effort.max_nodes, toll, state, scratch, touched, *found[:3], KICKS, STEPS
    )
    return found.head(count), moves * (25 + width / 6)


@subkernel
def _best_moves(scratch: Ints, shuffle: int) -> tuple[int, int]:
    """The keys of the best raise and the best lowering. `shuffle` breaks ties."""
    up = down = np.int32(2**31 - 1)
    for node in range(scratch.shape[1]):
        tag = node ^ shuffle
        up = min(up, np.int32(scratch[2, node] + scratch[0, node] + tag))
        down = min(down, np.int32(scratch[3, node] - scratch[0, node] + tag))
    return int(up), int(down)


@kernel
def _search(matrix, starts, nodes, coefficients, order, max_nodes, toll, state, scratch, touched, new_starts, new_nodes, new_coefficients, KICKS, STEPS):
    size, width = matrix.shape
    field, values, raising, lowering = scratch[0], scratch[1], scratch[2], scratch[3]
    count = moves = 0
    for position in range(len(order)):
        if new_starts[count] + size > len(new_nodes):
            break
        seed = order[position]
        for node in range(width):
            field[node] = 0
        for node in range(width):
            raising[node] = toll if node < size else LOCKED
        for node in range(width):
            lowering[node] = ONE + toll if node < size else LOCKED
        slack = used = 0
        for entry in range(starts[seed], starts[seed + 1]):
            node, value = nodes[entry], coefficients[entry]
            slack += value * field[node] + value * (value - 1) // 2 * ONE
            for other in range(width):
                field[other] += np.int32(value * matrix[node, other])
            values[node] = value
            raising[node] = toll if value > 0 else -toll
            lowering[node] = ONE + (toll if value < 0 else -toll)
            touched[used] = node
            used += 1
        seeded = used
        shuffle = random_below(state, NODE_MASK + 1)
        if seeded == 2:
            for entry in range(2):
                raising[touched[entry]] = lowering[touched[entry]] = LOCKED
        left = KICKS if seeded > 2 else 0
        limit = min(max_nodes, size) if seeded == 2 else seeded + STEPS + seeded // 4
        while used < limit:
            up, down = _best_moves(scratch, shuffle)
            if min(up, down) >= 0:
                if (slack < -toll and used > seeded) or left == 0:
                    break
                left -= 1
                kind = random_below(state, 3)
                if kind == 0:
                    node = touched[random_below(state, used)] + 0
                    sign = -1 if values[node] > 0 else 1
                else:
                    node = random_below(state, size)
                    sign = -1 if kind == 1 else 1
                    for _ in range(KICK_SAMPLES):
                        other = random_below(state, size)
                        if values[other] == 0 and (values[node] != 0 or sign * field[other] < sign * field[node]):
                            node = other
            else:
                sign = 1 if up < down else -1
                node = (min(up, down) & NODE_MASK) ^ shuffle
            slack += field[node] if sign > 0 else ONE - field[node]
            for other in range(width):
                field[other] += np.int32(np.int32(sign) * matrix[node, other])
            values[node] += sign
            value = values[node]
            raising[node] = LOCKED if sign < 0 or value >= MAX_COEFFICIENT else (toll if value >= 0 else -toll)
            lowering[node] = LOCKED if sign > 0 or value <= -MAX_COEFFICIENT else ONE + (toll if value <= 0 else -toll)
            touched[used] = node
            used += 1
        moves += used + 2
        end = new_starts[count] + 0
        for entry in range(used):
            node = touched[entry]
            if values[node] != 0:
                new_nodes[end], new_coefficients[end] = node, values[node]
                values[node] = 0
                end += 1
        if slack < -toll and end - new_starts[count] <= max_nodes:
            count += 1
            new_starts[count] = end
    return count, moves
