"""Small building blocks for kernels: union-find, random numbers and a heap."""

import numpy as np
from numpy.typing import NDArray

from boundcut.solver.arrays import Floats, Ints
from boundcut.solver.jit import subkernel

RandomState = NDArray[np.uint64]


def random_state(rng: np.random.Generator) -> RandomState:
    """A generator that kernels advance in place."""
    return rng.integers(1, 2**63, 1, dtype=np.uint64)


@subkernel
def random_unit(state: RandomState) -> float:
    """Uniform in [0, 1), by SplitMix64."""
    state[0] += np.uint64(0x9E3779B97F4A7C15)
    bits = state[0]
    bits = (bits ^ (bits >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    bits = (bits ^ (bits >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return float(np.int64((bits ^ (bits >> np.uint64(31))) >> np.uint64(11))) * 2.0**-53


@subkernel
def random_below(state: RandomState, count: int) -> int:
    return int(random_unit(state) * count)


@subkernel
def find_root(parents: Ints, node: int) -> int:
    while parents[node] != node:
        parents[node] = parents[parents[node]]
        node = parents[node]
    return node


@subkernel
def heap_push(keys: Floats, items: Ints, size: int, key: float, item: int) -> int:
    """Adds to a min-heap that has room, and returns its new size."""
    slot = size
    while slot > 0 and keys[(slot - 1) >> 1] > key:
        parent = (slot - 1) >> 1
        keys[slot], items[slot] = keys[parent], items[parent]
        slot = parent
    keys[slot], items[slot] = key, item
    return size + 1


@subkernel
def heap_pop(keys: Floats, items: Ints, size: int) -> int:
    """Drops the least entry, which is at index 0, and returns the heap's new size."""
    size -= 1
    key, item = keys[size], items[size]
    slot, child = 0, 1
    while child < size:
        if child + 1 < size and keys[child + 1] < keys[child]:
            child += 1
        if keys[child] >= key:
            break
        keys[slot], items[slot] = keys[child], items[child]
        slot, child = child, 2 * child + 1
    keys[slot], items[slot] = key, item
    return size
