"""The schedules, inputs and start states to be compared on one graph, as first configurations."""

from collections import defaultdict
from collections.abc import Hashable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from itertools import accumulate, combinations, product
from math import factorial, perm, prod
from typing import Any, NamedTuple

import numpy as np

from models.base.errors import InputError, require_range
from models.base.options import option
from models.base.values import fingerprint
from models.core.adversaries import choose_adversary
from models.core.inputs import ID
from models.core.schedule import NEVER, Schedule
from models.core.table import Table
from models.graphs import Graph
from models.loading.start_states import read_start_states
from simulate.schedules import ScheduleLike, make_schedule
from verify.exact.arithmetic import Arithmetic
from verify.exact.draws import Draw, Drawer
from verify.exact.limits import MAX_ROUNDS, SizeLimit
from verify.exact.question import Question
from verify.exact.scheduled import NEVER_WAKES, ScheduledState, ScheduledStates
from verify.exact.twins import TwinGraph


@dataclass(frozen=True)
class Scenario:
    graph: Graph
    """With its source, and each node's inputs."""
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
    seed = require_range(option("seed"), seed, 0, 2**128)
    delta = choose_adversary(table.algorithm, None).delta
    schedule = make_schedule(source, graph, seed=seed, delta=delta)
    require_range("the schedule's last round", schedule.last_event, 0, MAX_ROUNDS)
    if (schedule.wake == NEVER).all():
        raise InputError("no node ever wakes in this schedule")
    return schedule


def given_inputs(graph: Graph, node: int) -> dict[str, Any]:
    """List by name the inputs that the graph fixes for a node, as `Table.start_for` takes them."""
    further = {name: values[node] for name, values in graph.inputs.items()}
    return {"degree": int(graph.degrees[node]), "source": bool(node == graph.source), **further}


class _NodeCase(NamedTuple):
    """All that is chosen for one node before any coin is tossed."""

    entry: ScheduledState
    inputs: Mapping[str, Any]
    position: int
    """That of its start state in `Table.starts_at`, or 0 if it draws one."""


class Cases:
    """Every case that a question leaves open on one graph, up to exchanges of twins.

    Inputs decide only where a node starts. So all cases are states of one chain, and a symmetry
    of the graph may move inputs, identifiers included, as it moves any other part of a state.
    """

    def __init__(
        self,
        question: Question,
        graph: Graph,
        scheduled: ScheduledStates,
        twins: TwinGraph,
        limit: SizeLimit,
    ) -> None:
        self._scheduled, self._graph, self._twins, self._limit = scheduled, graph, twins, limit
        self._question, table = question, question.table
        self._schedule = question.schedule or Schedule.simultaneous(graph.nodes)
        self._open = {n: values for n, values in table.domains.items() if n not in graph.inputs}
        self._given_starts: Sequence[int] | None = None
        if question.start_states is not None:
            if self._open:
                raise InputError(
                    f"{option('start_states')} needs {option('inputs')} for "
                    f"{', '.join(self._open)}, since a node's start states depend on its inputs"
                )
            self._given_starts = read_start_states(table, graph, question.start_states)
        self._ids = self._open.pop(ID, None)
        self._node_cases: list[_NodeCase] = []
        self._chosen = self._choose()
        numbers = np.array([scheduled.number(case.entry) for case in self._node_cases], np.int32)
        self.configurations = numbers[self._chosen]
        """A column of scheduled states for each case, with the nodes in the twins' order."""

    def scenario(self, column: int) -> Scenario:
        table, order = self._question.table, np.argsort(self._twins.order)
        nodes = [self._node_cases[number] for number in self._chosen[order, column]]
        inputs = {name: tuple(node.inputs[name] for node in nodes) for name in table.domains}
        states = [node.entry.state for node in nodes]
        is_chosen = table.any_start and not self._question.average
        return Scenario(
            replace(self._graph, inputs=inputs) if inputs else self._graph,
            tuple(node.entry.wakes_in for node in nodes),
            tuple(node.entry.crashes_in or None for node in nodes),
            tuple(None if s is None else table.states[s] for s in states) if is_chosen else None,
            tuple(node.position for node in nodes) if is_chosen else None,
        )

    def _choose(self) -> np.ndarray:
        """By node and case, a position in `_node_cases`.

        Apart from the identifiers, each node's case is independent of the others'. So they are
        listed as the outcomes of independent draws are, once for each way to hand out identifiers.
        """
        order, limit = self._twins.order, self._limit
        limit.require_states(prod(map(len, self._open.values())))
        first_alike: dict[Hashable, int] = {}
        alike = [first_alike.setdefault(self._givens(u), u) for u in order]
        ids = np.array(list(self._hand_out_ids(alike))).T
        span = int(ids.max()) + 1
        keys = np.array(alike)[:, None] * span + ids
        draws = {key: self._options(*divmod(key, span)) for key in np.unique(keys).tolist()}
        drawer = Drawer(self._twins.follows_twin, Arithmetic(floats=True), limit)
        batches = []
        for outcomes in drawer.outcomes(keys, draws.__getitem__):
            limit.require_states(limit.outcomes)
            batches.append(outcomes.values)
        return np.concatenate(batches, axis=1)

    def _givens(self, node: int) -> Hashable:
        """All that the question fixes about a node."""
        inputs, asked = given_inputs(self._graph, node), self._question.table.inputs
        return (
            int(self._schedule.wake[node]),
            int(self._schedule.crash[node]),
            fingerprint(tuple(value for name, value in inputs.items() if name in asked)),
            self._given_starts and self._given_starts[node],
        )

    def _hand_out_ids(self, alike: Sequence[int]) -> Iterator[list[int]]:
        """Positions among the identifiers, which rise along twins that are given the same."""
        ids = [0] * len(alike)
        if self._ids is None:
            return iter([ids])
        classes = accumulate(not follows for follows in self._twins.follows_twin)
        groups: dict[tuple[int, int], list[int]] = defaultdict(list)
        for place, key in enumerate(zip(classes, alike, strict=True)):
            groups[key].append(place)
        orders = prod(factorial(len(group)) for group in groups.values())
        self._limit.require_states(perm(len(self._ids), len(ids)) // orders)

        def extend(rest: Sequence[list[int]], free: Sequence[int]) -> Iterator[list[int]]:
            for taken in combinations(free, len(rest[0])):
                for place, position in zip(rest[0], taken, strict=True):
                    ids[place] = position
                if len(rest) == 1:
                    yield ids.copy()
                else:
                    yield from extend(rest[1:], [other for other in free if other not in taken])

        return extend(list(groups.values()), range(len(self._ids)))

    def _options(self, node: int, id_position: int) -> Draw:
        """The cases of one node with this identifier. Their chances are never read."""
        first, fixed = len(self._node_cases), given_inputs(self._graph, node)
        if self._ids is not None:
            fixed[ID] = self._ids[id_position]
        for values in product(*self._open.values()):
            inputs = fixed | dict(zip(self._open, values, strict=True))
            self._node_cases += [_NodeCase(e, inputs, at) for at, e in self._entries(node, inputs)]
            self._limit.require_states(len(self._node_cases) - first)
        numbers = range(first, len(self._node_cases))
        return Draw((number, Fraction(1, len(numbers))) for number in numbers)

    def _entries(self, node: int, inputs: dict[str, Any]) -> list[tuple[int, ScheduledState]]:
        """The ways in which a node may wake, each with the position of its start state."""
        wake, crash = int(self._schedule.wake[node]), int(self._schedule.crash[node])
        if wake == NEVER:
            return [(0, NEVER_WAKES)]
        starts, chances = self._question.table.start_for(inputs)
        choices: list[tuple[int, int | None]] = list(enumerate(starts))
        drawn = None
        if self._given_starts is not None:
            choices = [choices[self._given_starts[node]]]
        elif self._question.average or (chances and len(chances) > 1):
            weights = chances or (Fraction(1, len(starts)),) * len(starts)
            choices = [(0, None)]
            drawn = self._scheduled.start_list(tuple(zip(starts, weights, strict=True)))
        window = self._question.window
        rounds = [wake] if window is None else range(window + 1)
        ends = None if crash == NEVER else crash
        return [(at, ScheduledState(s, r, ends, drawn)) for r in rounds for at, s in choices]
