"""The integer program for constrained min-max multicut.

A part is named after its first terminal. Column (t, v) says that node v is in the part of
terminal t, and column (t, e) that edge e leaves it.
"""

import numpy as np

from boundcut.solver.answer import Phase
from boundcut.solver.arrays import Floats, Longs
from boundcut.solver.relaxation.highs import Program
from boundcut.solver.relaxation.rows import Rows
from boundcut.solver.run import Run

MAX_COLUMNS = 20_000


def assign_exactly(run: Run) -> None:
    """Runs until the optimum is proven or a limit comes. Does nothing on a large graph."""
    problem = run.problem
    terminals = np.unique(problem.cannot_link)
    count, width = len(terminals), problem.num_nodes + problem.num_edges
    if run.should_stop() or count * (width + len(problem.cannot_link)) > MAX_COLUMNS:
        return
    run.enter(Phase.BRANCHING)
    members, cuts = np.hsplit(np.arange(count * width).reshape(count, width), [problem.num_nodes])
    unit = float(problem.weights.max())
    program = Program(np.zeros(count * width))
    worst = program.add_columns([unit], run.lower_bound / unit, run.objective / unit)
    later, earlier = np.tril_indices(count, -1)
    program.set_bounds(members[later, terminals[earlier]], 0.0, 0.0)

    def table(*columns: Longs) -> Longs:
        return np.stack(np.broadcast_arrays(*columns), axis=-1).reshape(-1, len(columns))

    is_used = members[np.arange(count), terminals][:, None]
    ends = table(cuts, members[:, problem.sources], members[:, problem.targets])
    followers, pairs = (
        table(members, is_used),
        table(*members[:, problem.cannot_link].transpose(2, 0, 1)),
    )
    loads = np.c_[cuts, np.full(count, worst)]
    for rows in (
        Rows.table(members.T, lower=1.0, upper=1.0),
        Rows.table(followers[followers[:, 0] != followers[:, 1]], [1, -1], upper=0.0),
        Rows.table(pairs, upper=1.0),
        Rows.table(ends, [1, -1, 1], lower=0.0),
        Rows.table(ends, [1, 1, -1], lower=0.0),
        Rows.table(loads, np.append(problem.weights / unit, -1.0), upper=0.0),
    ):
        program.add_rows(rows)

    def offer(values: Floats) -> None:
        run.offer(values[members].argmax(axis=0))

    solution = program.solve_integer(run.budget, members.ravel(), on_solution=offer)
    if len(solution.values):
        offer(solution.values)
    if np.isfinite(solution.bound):
        run.raise_bound(min(solution.bound, run.objective))
