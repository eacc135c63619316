"""Array types. Keeping to these few gives every kernel one compiled signature."""

from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

Ints: TypeAlias = NDArray[np.int32]
Longs: TypeAlias = NDArray[np.int64]
Floats: TypeAlias = NDArray[np.float64]
Bools: TypeAlias = NDArray[np.bool_]


def no_ints() -> Ints:
    return np.empty(0, np.int32)


def no_floats() -> Floats:
    return np.empty(0, np.float64)


def no_pairs() -> Ints:
    return np.empty((0, 2), np.int32)


def pair_keys(sources: Ints, targets: Ints, num_nodes: int) -> Longs:
    """One integer for each unordered pair, in the order of (smaller end, larger end)."""
    keys = np.minimum(sources, targets).astype(np.int64)
    keys *= num_nodes
    keys += np.maximum(sources, targets)
    return keys
