"""Traces whose starts and picks are positions in another order of states than today's."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial

from models.base.values import fingerprint
from models.core.automaton import Observation, Status
from models.core.network import observe
from models.core.table import Table
from models.core.trace import Trace


def in_order_of(table: Table, trace: Trace) -> Trace:
    """The same run in another table of the same algorithm."""

    def positions(numbers: Sequence[int]) -> dict[object, int]:
        return {fingerprint(table.states[number]): i for i, number in enumerate(numbers)}

    states: dict[int, int] = {}
    rounds, starts = [], partial(table.starts_at, trace.graph)
    for step in trace.steps():
        woken = {
            u: positions(starts(u))[fingerprint(trace.table.states[step.before[u]])]
            for u in step.choices.wake
        }
        states |= {u: starts(u)[position] for u, position in woken.items()}
        picks = {}
        for u, observation in enumerate(step.observations):
            if observation is not None:
                targets = [state for state, _ in table.row(states[u], step.t).outcomes[observation]]
                if len(targets) > 1:
                    picks[u] = positions(targets)[fingerprint(trace.table.states[step.after[u]])]
                states[u] = targets[picks.get(u, 0)]
        rounds.append(replace(step.choices, starts=woken, picks=picks))
    return replace(trace, table=table, rounds=tuple(rounds))


def fitted_to(trace: Trace, statuses: Sequence[Sequence[Status | None]]) -> Trace:
    """The trace with starts and picks that give these statuses, None being that of an absent node.

    This recovers a run whose positions were in the order of a set under another hash seed. The
    beeps fix what each node observes, so each node's path is searched for alone. A node that has
    no such path keeps its choices.
    """
    rounds = [replace(c, starts=dict(c.starts), picks=dict(c.picks)) for c in trace.rounds]
    everyone = (0,) * trace.graph.nodes
    observed = [observe(trace.table, trace.graph.adjacency, everyone, c.beep) for c in rounds]
    for woke, choices in enumerate(trace.rounds):
        for u in choices.wake:
            life = [
                (t, observed[t][u], statuses[t][u], trace.rounds[t].picks.get(u, 0))
                for t in range(woke, len(rounds))
                if statuses[t][u] is not None
            ]
            if path := _path(
                trace.table, trace.table.starts_at(trace.graph, u), choices.starts.get(u, 0), life
            ):
                rounds[woke].starts[u] = path[0]  # type: ignore[index]
                for (t, *_), pick in zip(life, path[1:], strict=True):
                    rounds[t].picks[u] = pick  # type: ignore[index]
    return replace(trace, rounds=tuple(rounds))


def _path(
    table: Table,
    starts: Sequence[int],
    start: int,
    life: Sequence[tuple[int, Observation | None, Status | None, int]],
) -> list[int]:
    """A start and a pick for each round, depth first, with the recorded position tried first."""

    def options(states: Sequence[int], recorded: int) -> Iterator[tuple[int, int]]:
        legal = states if 0 <= recorded < len(states) else ()
        return iter(sorted(enumerate(legal), key=lambda option: option[0] != recorded))

    stack, seen = [options(starts, start)], set()
    path: list[int] = []
    while stack:
        depth = len(stack) - 1
        position, state = next(stack[-1], (-1, -1))
        if position < 0:
            stack.pop()
        elif (depth, state) not in seen and (
            not depth or table.statuses[state] == life[depth - 1][2]
        ):
            seen.add((depth, state))
            path[depth:] = [position]
            if depth == len(life):
                return path
            t, observation, _, pick = life[depth]
            outcomes = table.row(state, t).outcomes[observation or 0]
            stack.append(options([target for target, _ in outcomes], pick))
    return []
