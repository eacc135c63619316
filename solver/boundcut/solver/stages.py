"""The course that `auto` and Exact share. They differ only in how they close the gap."""

from collections.abc import Callable

from boundcut.solver.opening import open_run
from boundcut.solver.run import Run
from boundcut.solver.team import Team
from boundcut.solver.tie_breaking import lessen_disagreement
from boundcut.solver.unbounded import without_bounds


def run_stages(run: Run, close_gap: Callable[[Run, Team], None]) -> None:
    if (plain := without_bounds(run)) is not None:
        run_stages(plain, close_gap)
        if run.is_optimal:
            return
    core, team = open_run(run)
    if team is not None:
        close_gap(core, team)
        lessen_disagreement(core, team.portfolio)
