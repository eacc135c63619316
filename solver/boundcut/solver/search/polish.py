"""Local search from one given clustering."""

import numpy as np
from numpy.typing import NDArray

from boundcut.solver.answer import Phase
from boundcut.solver.run import Run
from boundcut.solver.search.kernighan_lin import kernighan_lin
from boundcut.solver.search.landing import land
from boundcut.solver.search.landscape import Landscape, Prices
from boundcut.solver.search.moves import descend
from boundcut.solver.search.multilevel import v_cycle
from boundcut.solver.search.portfolio import SETUP_WORK_PER_EDGE

FIRST_WORK_PER_ARC = 20
FIRST_OVERTIME = 0.25  # seconds; the alternative, every node alone, is useless and slower to check


def first_answer(run: Run) -> None:
    """Offers a clustering as soon as can be: node moves from the warm start, or from nothing."""
    set_up = SETUP_WORK_PER_EDGE * run.problem.num_edges
    # Unlisted pairs can make a review set that takes far longer to write out.
    overtime = run.budget.overtime(0 if run.problem.missing_weight else FIRST_OVERTIME)
    if run.best is not None or not overtime.has_time_for(set_up):
        return
    run.enter(Phase.SEARCH)
    landscape = Landscape(run.problem)
    network = landscape.network(Prices())
    if run.start is not None:
        start = landscape.enter(run.start)
    else:  # a giant cluster is sooner carved than built
        start = network.one_cluster() if network.favours_giant else network.singletons()
    budget = overtime.share(FIRST_WORK_PER_ARC * (network.num_arcs + network.num_nodes))
    run.offer(landscape.leave(descend(network, start, run.rng, budget)))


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
