"""The schedules and start states to be compared on one graph, as first configurations."""

from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cache

import numpy as np

from models.base.errors import InputError, require_range
from models.core.adversaries import choose_adversary
from models.core.schedule import NEVER, Schedule
from models.core.table import Table
from models.graphs import Graph
from models.loading.start_states import StartStatesLike, read_start_states
from simulate.schedules import ScheduleLike, make_schedule
from verify.exact.arithmetic import Arithmetic, Integers
from verify.exact.draws import Draw, Drawer
from verify.exact.limits import MAX_ROUNDS, SizeLimit
from verify.exact.scheduled import NEVER_WAKES, ScheduledState, ScheduledStates
from verify.exact.twins import TwinGraph


@dataclass(frozen=True)
class Scenario:
    graph: Graph
    """With its source."""
    wake: tuple[int | None, ...]
    crash: tuple[int | None, ...]
    """Per node a round, or None for never."""
    starts: tuple[object, ...] | None
    """Per node its start state, where these were given or the worst were sought."""
    positions: tuple[int, ...] | None = None
    """The same, as positions in `Table.starts_at`."""

    @property
    def schedule(self) -> Schedule:
        return Schedule.of(self.wake, self.crash)


def schedule_for(source: ScheduleLike, graph: Graph, table: Table, seed: int) -> Schedule:
    require_range("--seed", seed, 0, 2**128)
    delta = choose_adversary(table.algorithm, None).delta
    schedule = make_schedule(source, graph, seed=seed, delta=delta)
    require_range("the schedule's last round", schedule.last_event, 0, MAX_ROUNDS)
    if (schedule.wake == NEVER).all():
        raise InputError("no node ever wakes in this schedule")
    return schedule


def start_choices(table: Table, graph: Graph, given: StartStatesLike) -> list[tuple[int, ...]]:
    """For each node, the states in which it may wake."""
    choices = [table.starts_at(graph, u) for u in range(graph.nodes)]
    if given is None:
        return choices
    positions = read_start_states(table, graph, given)
    return [(own[at],) for own, at in zip(choices, positions, strict=True)]


def first_configurations(
    scheduled: ScheduledStates,
    twins: TwinGraph,
    starts: Sequence[tuple[int, ...]],
    schedule: Schedule,
    window: int | None,
    average: bool,
    limit: SizeLimit,
) -> Integers:
    """One for each case, up to exchanges of twins. A window replaces the wake-up rounds.

    `starts` has the states in which each node may wake.
    """

    @cache
    def options(wake: int, crash: int, own: tuple[int, ...]) -> Draw:
        rounds = [wake] if window is None else range(window + 1)
        states, drawn = ((None,), scheduled.start_list(own)) if average else (own, None)
        ends = None if crash == NEVER else crash
        listed = [ScheduledState(s, r, ends, drawn) for r in rounds for s in states]
        if wake == NEVER:
            listed = [NEVER_WAKES]
        return Draw((scheduled.number(entry), Fraction(1, len(listed))) for entry in listed)

    draws = [options(int(schedule.wake[u]), int(schedule.crash[u]), starts[u]) for u in twins.order]
    keys = np.array([[draws.index(draw)] for draw in draws])
    drawer = Drawer(twins.follows_twin, Arithmetic(floats=True), limit)
    batches = []
    for outcomes in drawer.outcomes(keys, draws.__getitem__):
        limit.require_states(limit.outcomes)
        batches.append(outcomes.values)
    return np.concatenate(batches, axis=1)


def case_of(
    configuration: Integers, graph: Graph, scheduled: ScheduledStates, twins: TwinGraph
) -> Scenario:
    table = scheduled.table
    listed = [scheduled.listed[number] for number in configuration[np.argsort(twins.order)]]
    starts = tuple(None if m.state is None else table.states[m.state] for m in listed)
    positions = tuple(
        0 if m.state is None else table.starts_at(graph, u).index(m.state)
        for u, m in enumerate(listed)
    )
    is_chosen = table.any_start and any(m.state is not None for m in listed)
    return Scenario(
        graph,
        tuple(entry.wakes_in for entry in listed),
        tuple(entry.crashes_in or None for entry in listed),
        starts if is_chosen else None,
        positions if is_chosen else None,
    )
