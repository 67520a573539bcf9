"""Traces rebuilt backwards from the reachable configurations, and replayed on the reference."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import compress, product

import numpy as np

from models.base.budget import Budget, poll
from models.core.automaton import Observation
from models.core.network import (
    ASLEEP,
    CRASHED,
    Choices,
    Configuration,
    Step,
    all_asleep,
    move,
    observe,
    play_round,
    possible_rounds,
)
from models.core.table import Table
from models.core.trace import Trace
from models.graphs import Graph
from models.logic.formulas import after, before
from models.logic.properties import STABILIZES_ALMOST_SURELY
from verify.explicit.configurations import Configurations
from verify.prove.almost_surely import Trap
from verify.prove.reachable import Reachable


def run_through(
    reachable: Reachable, t: int, listed: Configurations, afters: Sequence[Sequence[int]]
) -> Trace:
    """Find a run to `listed`, which is first reached at the start of round t, and continue it.

    `afters` has the states after round t and after each further round.
    """
    stepper = reachable.stepper
    table, graph = stepper.table, stepper.graph
    rounds: list[tuple[Sequence[int], Sequence[int]]] = [(listed.states[:, 0].tolist(), afters[0])]
    for earlier in reversed(range(t)):
        listed, states = _round_before(reachable, earlier, listed)
        rounds.append((listed.states[:, 0].tolist(), states))
    further: list[tuple[Sequence[int], Sequence[int]]] = [((), each) for each in afters[1:]]
    configuration, choices = all_asleep(graph.nodes), []
    for now, (begins, ends) in enumerate([*reversed(rounds), *further]):
        changes = list(enumerate(zip(configuration, begins, strict=False)))
        starts = {
            u: table.starts_at(graph, u).index(new) for u, (old, new) in changes if old < 0 <= new
        }
        crash = tuple(u for u, (old, new) in changes if new < 0 <= old)
        moves = Choices(tuple(starts), crash, starts=starts)
        step = _round_to(table, graph, now, configuration, moves, ends)
        configuration = step.after
        choices.append(step.choices)
    trace = Trace(table, graph, tuple(choices))
    if objection := stepper.adversary.objection(graph, trace.schedule):
        raise AssertionError(f"the listed run is illegal: {objection}")
    return trace


def _round_before(
    reachable: Reachable, t: int, later: Configurations
) -> tuple[Configurations, list[int]]:
    """Find a start and an end of round t from which `later` takes the fewest adversary moves."""
    poll()
    stepper, batch = reachable.stepper, reachable.first_met_in(t)
    ends, origin = stepper.rounds(batch, t)
    moves = ends.states != later.states
    can_move = np.where(later.states == CRASHED, True, ends.states == ASLEEP)
    for u, state in enumerate(later.states[:, 0].tolist()):
        can_move[u] &= state == CRASHED or state in stepper.table.starts_at(stepper.graph, u)
    fitting = np.flatnonzero(np.where(moves, can_move, ends.ages == later.ages).all(axis=0))
    for column in fitting[np.argsort(moves[:, fitting].sum(axis=0), kind="stable")]:
        if stepper.adversary.delta is not None:  # the other adversaries allow each such move
            moved = stepper.moves(ends.take(column[None]), t + 1, [moves[:, column].tolist()])
            if not ((moved.states == later.states) & (moved.ages == later.ages)).all(axis=0).any():
                continue
        return batch.take(origin[column, None]), ends.states[:, column].tolist()
    raise AssertionError("a listed configuration follows from none")


def _round_to(
    table: Table,
    graph: Graph,
    t: int,
    configuration: Configuration,
    moves: Choices,
    ends: Sequence[int],
) -> Step:
    """Play round t on the reference, with coins that bring the awake nodes to these states."""
    begins = move(table, graph, configuration, t, moves)
    picks: dict[int, dict[int, int]] = {}  # by node and observation, the outcome that is wanted
    for u in (u for u, state in enumerate(begins) if state >= 0):
        options = enumerate(table.row(begins[u], t).outcomes)
        picks[u] = {o: i for o, each in options for i, (s, _) in enumerate(each) if s == ends[u]}
    for acts in product(*(sorted({Observation(o).beeped for o in own}) for own in picks.values())):
        beep = tuple(compress(picks, acts))
        seen = observe(table, graph.adjacency, begins, beep)
        if all(seen[u] in own for u, own in picks.items()):
            picked = {u: i for u, own in picks.items() if (i := own[seen[u] or 0])}
            choices = replace(moves, beep=beep, picks=picked)
            return play_round(table, graph, t, configuration, choices)
    raise AssertionError("the reference semantics does not confirm a listed round")


def trace_into(trap: Trap, budget: Budget) -> Trace:
    reachable = trap.reachable
    batch = reachable.first_met_in(trap.entered)
    entries = np.flatnonzero((np.maximum(batch.states, ASLEEP) == trap.path[:, :1]).all(axis=0))
    entry = entries[np.argmin((batch.states[:, entries] == CRASHED).sum(axis=0)), None]
    trace = run_through(reachable, trap.entered, batch.take(entry), trap.path.T[1:].tolist())
    if can_settle(trace, len(reachable.phases), budget):
        raise AssertionError("the reference semantics does not confirm the trap")
    return replace(trace, kind="trap", subject=STABILIZES_ALMOST_SURELY.name)


def can_settle(trace: Trace, period: int, budget: Budget) -> bool:
    """Whether, from the end of the trace, the network has any chance to settle on a solution."""
    import networkx

    table = trace.table
    chain: networkx.DiGraph[tuple[int, Configuration]] = networkx.DiGraph()
    queue = [(len(trace.rounds) % period, trace.last_step.after)]
    unsettled = set()
    for t, configuration in queue:
        budget.check()
        for step in possible_rounds(table, trace.graph, t, configuration, Choices()):
            target = (t + 1) % period, step.after
            if target not in chain:
                queue.append(target)
            chain.add_edge((t, configuration), target)
            if _members_change(step) or not step.shows(table.problem.solved):
                unsettled.add((t, configuration))
    return any(unsettled.isdisjoint(closed) for closed in networkx.attracting_components(chain))


def _members_change(step: Step) -> bool:
    member = step.table.problem.member if step.table.problem.settles else None
    return member is not None and step.where(before(member)) != step.where(after(member))
