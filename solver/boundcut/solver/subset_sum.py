"""Which errors to tolerate: the heaviest subset that fits within a bound."""

import numpy as np

from boundcut.solver.arrays import Bools, Floats, Longs
from boundcut.solver.jit import kernel

MAX_TABLE_CELLS = 50_000_000
MAX_TABLE_STEPS = 1e10  # bundles times cells; a machine word takes 64 at once
MAX_EXACT_BUNDLES = 40
CORE_SIZES = (12, 22, 32)
CLOSE_ENOUGH = 1e-8  # unused room, as a fraction of what is left to review


def fill(values: Floats, counts: Longs, capacity: float) -> Longs:
    """How many of each value to take, for the largest sum within `capacity`.

    `values` are positive and ascending. The result is exact for integers that fit the table
    limits and for few items. Otherwise it re-packs a core of the greedy choice exactly.
    """
    total = float(values @ counts)
    if total <= capacity:
        return counts
    counts = np.minimum(counts, capacity // values).astype(np.int64)
    if not counts.any():
        return counts
    integral = np.array_equal(values, np.rint(values))
    if integral:
        unit = np.gcd.reduce(values[counts > 0].astype(np.int64))
        values, capacity, total = values / unit, capacity // unit, total / unit
    slack = 0.0 if integral else CLOSE_ENOUGH * (total - capacity)

    taken = _fill_greedily(values, counts, capacity)
    if capacity - values @ taken <= slack or np.array_equal(taken, counts):
        return taken
    owners, multiples, chosen = _bundle(taken, counts - taken)
    sizes = values[owners] * multiples
    if integral and capacity < MAX_TABLE_CELLS and len(sizes) * capacity <= MAX_TABLE_STEPS:
        chosen = _fill_by_table(sizes.astype(np.int64), int(capacity))
    else:
        chosen = _repack(sizes, chosen, capacity, slack)
    return np.bincount(owners, multiples * chosen, len(values)).astype(np.int64)


@kernel
def _fill_greedily(values: Floats, counts: Longs, capacity: float) -> Longs:
    taken = np.empty(len(values), np.int64)
    for index in range(len(values) - 1, -1, -1):
        taken[index] = int(min(counts[index], max(capacity, 0.0) // values[index]))
        capacity -= taken[index] * values[index]
    return taken


def _bundle(taken: Longs, left: Longs) -> tuple[Longs, Longs, Bools]:
    """Splits counts into bundles of 1, 2, 4, ... items, from which any count can be made."""
    remaining = np.concatenate([taken, left])
    places, multiples = [], []
    size = 1
    while len(active := np.flatnonzero(remaining)):
        places.append(active)
        multiples.append(np.minimum(remaining[active], size))
        remaining[active] -= multiples[-1]
        size *= 2
    place = np.concatenate(places)
    return place % len(taken), np.concatenate(multiples), place < len(taken)


@kernel
def _fill_by_table(sizes: Longs, capacity: int) -> Bools:
    """Dynamic programming on a bit set of reachable sums."""
    reachable = np.zeros(capacity // 64 + 1, np.uint64)
    reachable[0] = 1
    last_item = np.zeros(64 * len(reachable), np.int32)  # 1 + the item that first reached a sum
    for item in range(len(sizes)):
        words, shift = sizes[item] // 64, np.uint64(sizes[item] % 64)
        for word in range(len(reachable) - 1, words - 1, -1):
            bits = reachable[word - words] << shift
            if shift and word > words:
                bits |= reachable[word - words - 1] >> (np.uint64(64) - shift)
            bits &= ~reachable[word]
            reachable[word] |= bits
            total = 64 * word
            while bits:
                if bits & np.uint64(1):
                    last_item[total] = item + 1
                bits >>= np.uint64(1)
                total += 1
        if last_item[capacity]:
            break
    chosen = np.zeros(len(sizes), np.bool_)
    while capacity > 0 and not last_item[capacity]:
        capacity -= 1
    while capacity > 0:
        chosen[last_item[capacity] - 1] = True
        capacity -= sizes[last_item[capacity] - 1]
    return chosen


def _repack(sizes: Floats, chosen: Bools, capacity: float, slack: float) -> Bools:
    """Frees ever larger cores of bundles, chosen and not, and packs each by meet-in-the-middle."""
    order = np.random.default_rng(0).permutation(len(sizes))
    rank = np.where(chosen[order], np.cumsum(chosen[order]), np.cumsum(~chosen[order]))
    order = order[np.argsort(rank, kind="stable")]  # chosen and unchosen bundles alternate
    everything = (len(sizes),) if CORE_SIZES[-1] < len(sizes) <= MAX_EXACT_BUNDLES else ()
    for core_size in CORE_SIZES + everything:
        core = order[:core_size]
        chosen[core] = False
        room = max(capacity - float(sizes @ chosen), 0.0)
        half = len(core) // 2
        low, high = _subset_sums(sizes[core[:half]]), _subset_sums(sizes[core[half:]])
        ascending = np.argsort(high, kind="stable")
        partner = ascending[np.searchsorted(high[ascending], room - low, side="right") - 1]
        best = int(np.where(low <= room, low + high[partner], -1.0).argmax())
        chosen[core] = (best | int(partner[best]) << half) >> np.arange(len(core)) & 1
        if core_size >= len(sizes) or capacity - sizes @ chosen <= slack:
            break
    return chosen


def _subset_sums(sizes: Floats) -> Floats:
    """The sum of every subset, indexed by its bit mask."""
    sums = np.zeros(1)
    for size in sizes:
        sums = np.concatenate([sums, sums + size])
    return sums
