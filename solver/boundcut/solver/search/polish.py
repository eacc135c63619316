"""Local search from one given clustering."""

import numpy as np
from numpy.typing import NDArray

from boundcut.solver.run import Run
from boundcut.solver.search.kernighan_lin import kernighan_lin
from boundcut.solver.search.landing import land
from boundcut.solver.search.landscape import Landscape, Prices
from boundcut.solver.search.multilevel import v_cycle


def polish(run: Run, labels: NDArray[np.integer]) -> None:
    """Offers `labels`, which may be infeasible, and a local optimum near it."""
    run.offer(labels)
    if run.should_stop():
        return
    landscape = Landscape(run.problem)
    network, start = landscape.network(Prices()), landscape.enter(labels)
    budget = run.budget.overdraft()
    improved = v_cycle(network, start, run.rng, budget, kernighan_lin)
    run.offer(landscape.leave(improved))
    if run.problem.has_bounds:
        for near in (start, improved):
            run.offer(landscape.leave(land(landscape, network, Prices(), near, run.rng, budget)))
