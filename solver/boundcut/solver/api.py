"""The solver's calls, one for each RPC."""

from collections.abc import Callable
from dataclasses import replace

from boundcut.solver import haste
from boundcut.solver.answer import Answer, Frontier, Revision, Status, StopReason, Timings
from boundcut.solver.call import Call
from boundcut.solver.distributed.sharing import share_out
from boundcut.solver.errors import InvalidInputError
from boundcut.solver.exact.proof import prove
from boundcut.solver.feasibility.completion import complete
from boundcut.solver.feasibility.revision import revise_bounds, with_suggestions
from boundcut.solver.feasibility.settlement import settle_feasibility
from boundcut.solver.methods import find_method
from boundcut.solver.minmax.search import polish as polish_min_max
from boundcut.solver.multicut.call import solve_multicut
from boundcut.solver.multicut.problem import MulticutAnswer, MulticutProblem
from boundcut.solver.options import Hooks, Options
from boundcut.solver.problem import Objective, Problem
from boundcut.solver.run import Run
from boundcut.solver.search.polish import polish
from boundcut.solver.tie_breaking import keep_start
from boundcut.solver.tradeoff.frontier import trace
from boundcut.solver.tradeoff.pieces import bare


def solve(problem: Problem, options: Options, hooks: Hooks) -> Answer:
    """The best answer that the chosen method finds within the limits."""
    return _answer(problem, options, hooks, find_method(options.method).load())


def exact(problem: Problem, options: Options, hooks: Hooks) -> Answer:
    """Runs until optimality is proven, or a limit comes."""
    return _answer(problem, replace(options, method="exact"), hooks, prove)


def multicut(problem: MulticutProblem, options: Options, hooks: Hooks) -> MulticutAnswer:
    """The best division into parts that separates every source from its sink."""
    return solve_multicut(problem, options, hooks, solve)


def revise(problem: Problem, options: Options, hooks: Hooks) -> Revision:
    """The least raises of the bounds that make the problem feasible."""
    if haste.is_hopeless(problem, options, hooks):
        return Revision(Status.UNKNOWN, StopReason.TIME_LIMIT, Timings())
    call = Call(problem, options, hooks, explains=False)
    with call.running() as run:
        return replace(revise_bounds(run), conflict=call.conflict())


def frontier(
    problem: Problem, options: Options, hooks: Hooks, max_points: int | None = None
) -> Frontier:
    """The undominated pairs of error weights, under the links and the hard cap."""
    if max_points is not None and max_points < 2:
        raise InvalidInputError("max_points", "must be 2 or more")
    if haste.is_hopeless(problem, options, hooks):
        return Frontier(Status.UNKNOWN, StopReason.TIME_LIMIT, Timings())
    with Call(bare(problem), options, hooks, explains=False).running() as run:
        settle_feasibility(run)
        return trace(run, max_points)


def _answer(
    problem: Problem, options: Options, hooks: Hooks, method: Callable[[Run], None]
) -> Answer:
    if haste.is_hopeless(problem, options, hooks):
        notes = (haste.advice(problem),)
        return Answer(Status.UNKNOWN, StopReason.TIME_LIMIT, options.method, Timings(), notes=notes)
    call = Call(problem, options, hooks)
    with call.running() as run:
        settle_feasibility(run)
        if run.witness is None:
            return with_suggestions(run, call.answer())
        if options.method in ("auto", "exact"):
            complete(run)
            share_out(run, method)
        else:
            if options.k and options.method != "bmulticut":
                run.notes.append(f"K is unused: the method {options.method} has no such rounds.")
            method(run)
        if options.polish:
            _polish(run)
        if run.best is None:
            run.offer(run.witness)
        if options.method in ("auto", "exact"):
            keep_start(run)
        return call.answer()


def _polish(run: Run) -> None:
    if run.best is not None:
        is_min_max = run.problem.objective is Objective.MIN_MAX
        (polish_min_max if is_min_max else polish)(run, run.best.labels)
