"""The plain method: ask Z3 for ever longer waits, and for a loop if the waits do not end."""

from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import replace
from itertools import cycle, islice
from typing import NamedTuple

from models.core.trace import Trace
from models.logic.properties import STABILIZES
from verify import tuning
from verify.sat.solver import GaveUpError
from verify.stabilization.loops import Loops
from verify.stabilization.question import Bounds, Question


def ask_the_solver(
    question: Question,
    known: Bounds,
    is_ruled_out: Callable[[int, int], bool] = lambda last_move, wait: False,
    conflicts: int | None = None,
) -> Iterator[Bounds]:
    """For each round of the adversary's last move, ask for longer waits until there is none.

    `conflicts` limits the SAT conflicts that Z3 may spend on one query. They measure its effort,
    and are not conflicts of the MIS. A query that needs more raises GaveUpError.
    """
    search, waits = question.search, question.waits
    for last_move in waits.last_moves:
        while not question.is_settled_by(known):
            wait = known.lower + 1
            question.job.progress.update(
                f"stabilizes: can a change in round {last_move} take over {wait} rounds?"
            )
            if is_ruled_out(last_move, wait):
                break
            goal = waits.at_least(last_move, wait)
            with search.solver.limited(conflicts):
                solution = search.find(goal, question.numbering)
            if solution is None:
                break
            # The run may wait longer than was asked, but each further round must be built.
            most = min(question.horizon, 2 * wait + tuning.ROUNDS_READ_AHEAD)
            while wait < most and solution[waits.at_least(last_move, wait + 1)]:
                wait += 1
            run = _repeated(search.trace(solution, last_move + wait), last_move + question.horizon)
            known = Bounds(len(run.rounds) - last_move, None, last_move, run)
            yield known
    if known.lower < question.horizon:
        yield known.closed()


def _repeated(run: Trace, length: int) -> Trace:
    """Lengthen a waiting run to so many rounds, if it ends in a loop that it can repeat."""
    steps, periods = list(run.steps()), {1}
    for start in range(len(steps) - 1, run.schedule.last_event, -1):
        periods.update(run.table.periods[state] or 0 for state in steps[start].before if state >= 0)
        in_step = all(period and (len(steps) - start) % period == 0 for period in periods)
        if in_step and steps[start].before == steps[-1].after:
            again = islice(cycle(run.rounds[start:]), length - len(steps))
            return replace(run, rounds=(*run.rounds, *again))
    return run


def run_that_needs_the_bound(question: Question, known: Bounds) -> Trace | None:
    """Find a run within the horizon that has the longest wait, and then reaches the goal."""
    if known.run and known.run.kind == "slowest":
        return known.run
    for last_move in question.waits.last_moves[known.last_move : question.horizon - known.lower]:
        if run := question.slowest_run(known.lower, last_move):
            return run
    return None


class Loop(NamedTuple):
    run: Trace
    is_shortest: bool = False


def ever_shorter_loops(question: Question) -> Iterator[Loop]:
    """Yield ever shorter loops. Small networks come first, as they are easy and have most loops.

    Ruling out loops up to the horizon is slow even on two nodes, so a quick search for short loops
    comes before that.
    """
    search, horizon, loops = question.search, question.horizon, Loops(question.waits)
    search.runs.round(0)
    sizes = range(len(search.with_fewer_nodes(0)) + 1)
    best = None

    def shortest(size: int, rounds: int, conflicts: int | None) -> Trace | None:
        for t in range(rounds):
            question.job.progress.update(f"stabilizes: does a run loop within {t + 1} rounds?")
            goal = loops.ending_in(t)
            networks = [*search.with_fewer_nodes(t), question.numbering][size]
            with search.solver.limited(conflicts):
                solution = search.find(goal, networks)
            if solution:
                start = next(i for i, here in enumerate(loops.starts) if solution[here])
                goal = search.circuit.both(goal, loops.starts[start])
                run = search.simplest(goal, solution, t + 1, kind="loop", loop_start=start)
                return replace(run, subject=STABILIZES.name)
        return None

    with suppress(GaveUpError):
        for size in sizes[: tuning.GLANCE_NODES] if horizon > tuning.GLANCE_ROUNDS else ():
            if best := shortest(size, tuning.GLANCE_ROUNDS, tuning.GLANCE_CONFLICTS):
                yield Loop(best)
                break
    for size in sizes:
        if best is None:
            best = shortest(size, horizon, None)
        else:
            try:
                effort = tuning.CONFLICTS_TO_SHORTEN_A_LOOP
                best = shortest(size, len(best.rounds) - 1, effort) or best
            except GaveUpError:
                return
        if best:
            yield Loop(best)
    if best:
        yield Loop(best, is_shortest=True)
