"""Many configurations of one network at once, and formulas evaluated on them."""

from collections.abc import Hashable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import reduce
from typing import Any, NoReturn

import numpy as np
from numpy.typing import NDArray

from models.arrays.compiled import BEEPED
from models.base.errors import DefinitionError, LimitError
from models.core.automaton import Measure
from models.core.network import ASLEEP, CRASHED
from models.core.table import Table
from models.graphs import Graph
from models.logic.formulas import Formula, Moment, World

Numbers = NDArray[np.int64]
Truths = Any
"""A Boolean for each configuration, or one NumPy Boolean for all."""

HAD_CONFLICT, NOT_WAITING = -2, -1


@dataclass(frozen=True)
class Configurations:
    states: NDArray[np.int32]
    """By node and configuration: a state's number, ASLEEP or CRASHED."""
    ages: NDArray[np.int32]
    """Likewise: the rounds that an awake node has taken part in, up to a cap; otherwise 0."""
    waits: Numbers | None = None
    """If a search follows it: by configuration, the wait of its run, or one of the marks above."""

    @classmethod
    def ageless(cls, states: NDArray[Any]) -> "Configurations":
        return cls(states, np.zeros(states.shape, np.int32))

    @classmethod
    def all_asleep(cls, nodes: int, copies: int = 1) -> "Configurations":
        return cls.ageless(np.full((nodes, copies), ASLEEP, np.int32))

    @classmethod
    def joined(cls, parts: Sequence["Configurations"]) -> "Configurations":
        if len(parts) == 1:
            return parts[0]
        states, ages = np.hstack([p.states for p in parts]), np.hstack([p.ages for p in parts])
        waits = [p.waits for p in parts if p.waits is not None]
        return cls(states, ages, np.concatenate(waits) if waits else None)

    def __len__(self) -> int:
        return int(self.states.shape[1])

    def take(self, which: Numbers) -> "Configurations":
        waits = None if self.waits is None else self.waits[which]
        return Configurations(self.states.take(which, axis=1), self.ages.take(which, axis=1), waits)

    def in_pieces(self, most: int) -> Iterator["Configurations"]:
        if len(self) <= most:
            yield self
            return
        for first in range(0, len(self), most):
            yield self.take(np.arange(first, min(first + most, len(self))))

    def present(self) -> list[int]:
        """The states that some awake node is in."""
        counts = np.bincount(self.states.ravel() - CRASHED)[-CRASHED:]
        found: list[int] = np.flatnonzero(counts).tolist()
        return found

    def codes(self, states: Sequence[int], oldest: int = 0) -> Numbers:
        """A number for each configuration, given a rising list of the states that may occur.

        Each node's state and age are one digit. `oldest` = 0 leaves the ages out.
        """
        rank = np.zeros(max(states, default=0) + 3, np.int64)
        rank[[CRASHED, ASLEEP, *states]] = range(len(states) + 2)
        radix = (len(states) + 2) * (oldest + 1)
        if radix ** len(self.states) >= 2**63:
            raise LimitError("the configurations are too many to number")
        digits = rank[self.states] * (oldest + 1) + self.ages if oldest else rank[self.states]
        return np.asarray(reduce(lambda code, digit: code * radix + digit, digits))


def count_neighbours(graph: Graph, flags: Truths) -> NDArray[np.int16]:
    """By node and configuration, how many of the node's neighbours are flagged."""
    counts = np.empty(flags.shape, np.int16)
    total = flags.sum(axis=0, dtype=np.int16)
    for u, near in enumerate(graph.adjacency):
        if 2 * len(near) <= graph.nodes:
            counts[u] = flags[near].sum(axis=0, dtype=np.int16)
        else:  # the other nodes are fewer to add up
            others = list(set(range(graph.nodes)).difference(near))
            counts[u] = total - flags[others].sum(axis=0, dtype=np.int16)
    return counts


def signals(graph: Graph, beeps: Truths) -> NDArray[np.int16]:
    """By node and configuration, the signal that selects a target in the compiled table."""
    heard = np.minimum(count_neighbours(graph, beeps), BEEPED - 1)
    return np.asarray(heard + np.int16(BEEPED) * beeps)


def ranked(keys: NDArray[Any]) -> tuple[list[int], NDArray[np.int32]]:
    """The distinct keys in rising order, and each key's place among them."""
    if not keys.size:
        return [], keys.astype(np.int32)
    least, span = int(keys.min()), int(keys.max()) - int(keys.min()) + 1
    if span > 1000 + 8 * keys.size:  # otherwise a table of the whole span beats a sort
        distinct, inverse = np.unique(keys, return_inverse=True)
        return distinct.tolist(), inverse.astype(np.int32).reshape(keys.shape)
    shifted = np.subtract(keys, least, dtype=np.intp)
    places = np.zeros(span, np.int32)
    places[shifted] = 1
    present = np.flatnonzero(places)
    places[present] = np.arange(len(present))
    return (present + least).tolist(), places[shifted]


def number_copies(copies: Numbers) -> tuple[Numbers, Numbers]:
    """With so many copies of each position: the source of each copy, and which copy it is."""
    source = np.repeat(np.arange(len(copies)), copies)
    return source, np.arange(len(source)) - (np.cumsum(copies) - copies)[source]


def fold(operation: np.ufunc, parts: Iterable[Any], neutral: Any) -> Any:
    """It starts from the first part, which saves a pass over the arrays."""
    remaining = iter(parts)
    return reduce(operation, remaining, next(remaining, neutral))


class Arrays:
    """The logic of `Truths`."""

    def all(self, parts: Iterable[Truths], /) -> Truths:
        return fold(np.logical_and, parts, np.True_)

    def any(self, parts: Iterable[Truths], /) -> Truths:
        return fold(np.logical_or, parts, np.False_)

    def negate(self, part: Truths, /) -> Truths:
        return np.logical_not(part)


class _AllAtOnce:
    """The nodes, or each node's neighbours, as `Snapshots.quantify` alone can range over them."""

    def __iter__(self) -> NoReturn:
        raise DefinitionError(
            "the goal goes through nodes in a subclass of Formula, which this engine cannot "
            "follow; write it with some_neighbour, every_node, count_neighbours and their like"
        )


class Snapshots(World[Truths]):
    """A batch as a world for formulas about one moment, such as a problem's goal.

    It judges all nodes at once, so node 0 stands for every node. The value of a formula about a
    node has a row for each node, and that of a formula about the network is a single row.
    """

    def __init__(self, table: Table, graph: Graph, batch: Configurations) -> None:
        super().__init__(Arrays())
        self._table, self._graph, self._states = table, graph, batch.states
        self._present = batch.present()
        self._awake = batch.states >= 0
        self._everyone, self._neighbours = _AllAtOnce(), _AllAtOnce()
        self.truths: dict[Measure, Truths] = {}

    def satisfies(self, node: int, moment: Moment, predicate: Measure) -> Truths:
        if predicate not in self.truths:
            by_state = np.zeros(len(self._table.states) + 2, bool)
            by_state[self._present] = [self._table.measure(predicate, s) for s in self._present]
            self.truths[predicate] = by_state.take(self._states)
        return self.truths[predicate]

    def nodes(self) -> Iterable[tuple[int, Truths]]:
        return self._everyone

    def neighbours(self, node: int) -> Iterable[tuple[int, Truths]]:
        return self._neighbours

    def values(self, measure: Measure) -> Iterable[Hashable]:
        return {self._table.measure(measure, state) for state in self._present}

    def quantify(
        self, exists: bool, body: Formula, among: Iterable[tuple[int, Truths]], count: int = 1
    ) -> Truths:
        witnesses = self._awake & (self.value(body, 0) == exists)
        if among is self._everyone:
            return (witnesses.sum(axis=0, dtype=np.int16) >= count) == exists
        return (count_neighbours(self._graph, witnesses) >= count) == exists


def state_classes(table: Table, states: Sequence[int], formulas: Iterable[Formula]) -> Numbers:
    """A number for each state. The formulas cannot tell states with the same number apart.

    `Snapshots` skips no part of a formula, so a lone node in every state is asked every predicate.
    """
    alone = Configurations.ageless(np.array([states], np.int32))
    world = Snapshots(table, Graph.from_edges(1, []), alone)
    for formula in formulas:
        world.value(formula, 0)
    answers = np.array([np.ones(len(states), bool), *(t[0] for t in world.truths.values())])
    return np.unique(answers, axis=1, return_inverse=True)[1].ravel()
