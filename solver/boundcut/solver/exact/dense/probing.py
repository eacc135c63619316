"""What it costs, at the least, to join a pair or to keep it apart.

If u and v are together, every third node that likes one and dislikes the other is an error on one
side. If they are apart, so is every node that likes both. These are the induced costs of Boecker,
Briesemeister and Klau (Algorithmica 2011). Taken on reduced weights they add to the LP's bound.
"""

import numpy as np

from boundcut.solver.arrays import Floats
from boundcut.solver.budget import Budget
from boundcut.solver.jit import kernel

KERNEL_WORK = 4e7


def induced_costs(weights: Floats, budget: Budget) -> tuple[Floats, Floats]:
    """For each pair, the cost of joining and of separating. A spent budget leaves them lower."""
    size = len(weights)
    likes, dislikes = np.maximum(weights, 0.0), np.maximum(-weights, 0.0)
    joining, separating = np.zeros((2, size, size))
    batch = int(KERNEL_WORK / (size * size + 1)) + 1
    for first in range(0, size, batch):
        if budget.is_spent():
            break
        last = min(first + batch, size)
        budget.spend(_add_third_nodes(likes, dislikes, first, last, joining, separating) * size / 3)
    budget.spend(10 * weights.size + 30_000)
    joining = joining + joining.T + dislikes
    separating = np.minimum(separating, separating.T) + likes
    np.fill_diagonal(joining, 0.0)
    np.fill_diagonal(separating, 0.0)
    return joining, separating


@kernel
def _add_third_nodes(
    likes: Floats, dislikes: Floats, first: int, last: int, joining: Floats, separating: Floats
) -> int:
    rows = 0
    for u in range(first, last):
        for third in range(len(likes)):
            liking = likes[u, third]
            if liking > 0:
                rows += 1
                for v in range(len(likes)):
                    joining[u, v] += min(liking, dislikes[third, v])
                for v in range(len(likes)):
                    separating[u, v] += min(liking, likes[third, v])
    return rows
