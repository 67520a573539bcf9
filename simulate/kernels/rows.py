"""The compiled table as the kernels read it: with a hash table of its rows, and facts by state.

As in `models.arrays.compiled`, a state's number is its number in the table plus one.
"""

import threading
from collections.abc import Hashable, Mapping
from contextlib import suppress
from itertools import product
from typing import Any, NamedTuple

import numpy as np

from models.arrays.compiled import (
    BEEPED,
    FIRST_TARGET,
    PHASE,
    SIGNALS,
    STATE,
    CompiledTable,
    enlarged,
)
from models.base.errors import DefinitionError
from models.core.automaton import Measure
from models.core.table import Table
from models.graphs import Graph
from simulate.kernels.circuit import FEW_STATES, Ending, GrowingCircuit
from simulate.kernels.coins import word
from simulate.kernels.jit import Array, compiled, inlined
from simulate.kernels.records import measured

_ALL_OF_TIME = 1 << 62
_ROWS_AHEAD, _MOST_AHEAD = 64, 1024
"""Between these, a quarter as many as have been built, so that few are wasted."""
_MANY_NODES, _ROUNDS_AHEAD = 100_000, 12
"""On so many nodes, finding a row missing costs more than building those of the next rounds."""


class Rows(NamedTuple):
    look: Array
    """The problem cannot tell states with one look apart."""
    period: Array
    meets_until: Array
    measures: Array
    places: Array
    """A hash table from state and phase to a row; 0 marks a free place."""
    rows: Array
    lotteries: Array


@inlined
def _place(rows: Array, index: Array, state: Any, phase: Any) -> Any:
    mask = len(index) - 1
    place = word(state << 32, phase) & mask
    while index[place] and (
        rows[index[place], STATE] != state or rows[index[place], PHASE] != phase
    ):
        place = (place + 1) & mask
    return place


@inlined
def find_row(rows: Array, index: Array, state: Any, period: Any, t: Any) -> Any:
    """0 if Python has yet to build it."""
    phase = t % period if period > 1 else 0
    return index[_place(rows, index, np.int64(state), phase)]


@inlined
def heeds_neighbours(rows: Array, row: Any) -> bool:
    """Whether the next state depends on what the node hears."""
    heeds = False
    for signal in range(SIGNALS):
        unheard = FIRST_TARGET + signal // BEEPED * BEEPED
        heeds |= rows[row, FIRST_TARGET + signal] != rows[row, unheard]
    return heeds


@inlined
def draw_target(lotteries: Array, lottery: Any, drawn: Any) -> Any:
    entry = ~lottery
    while drawn >= lotteries[entry, 0]:
        entry += 1
    return lotteries[entry, 1]


@inlined
def raise_peaks(peaks: Array, measures: Array, state: Any) -> None:
    for i in range(len(peaks)):
        peaks[i] = max(peaks[i], measures[state, i])


@compiled
def _enter(rows: Array, index: Array, first: int, end: int) -> None:
    for row in range(first, end):
        index[_place(rows, index, rows[row, STATE], rows[row, PHASE])] = row


class GrowingRows:
    """One thread's arrays. They double when full, so that a new row costs constant time."""

    def __init__(
        self,
        table: Table,
        graph: Graph,
        lock: threading.Lock,
        measures: Mapping[str, Measure],
        until: Measure | None,
    ) -> None:
        self._table, self._lock, self._measures, self._until = table, lock, measures, until
        self._states = self._rows = 1
        self._built: set[int] = set()
        self._compiled = CompiledTable(table)
        self._graph = graph
        self._looks: dict[Hashable, int] = {}
        self._circuit = GrowingCircuit(table, graph.nodes)
        with lock:
            self.arrays = Rows(
                look=np.zeros(FEW_STATES, np.uint32),
                period=np.ones(FEW_STATES, np.int64),
                meets_until=np.zeros(FEW_STATES, np.uint8),
                measures=np.full((FEW_STATES, len(measures)), -np.inf),
                places=np.zeros(4, np.uint32),
                rows=self._compiled.rows,
                lotteries=self._compiled.lotteries,
            )
            self._copy_states()

    def add(self, states: list[int], t: int) -> None:
        """Build round t's rows for these states, which must be distinct."""
        with self._lock:
            compiled = self._compiled
            for state in states:
                compiled.row(state - 1, t)
            if not self._table.clocked:
                self._built.update(state - 1 for state in states)
                self._build_following(states[-1] - 1)
            elif self._graph.nodes >= _MANY_NODES and not self._table.watched:
                for state, later in product(states, range(t + 1, t + _ROUNDS_AHEAD)):
                    compiled.row(state - 1, later)
            first, self._rows = self._rows, len(compiled)
            if self.arrays.rows is not compiled.rows or (
                self.arrays.lotteries is not compiled.lotteries
            ):
                self.arrays = self.arrays._replace(rows=compiled.rows, lotteries=compiled.lotteries)
            self._copy_states()
        if 2 * self._rows > len(self.arrays.places):
            index = np.zeros(2 << self._rows.bit_length(), np.uint32)
            self.arrays, first = self.arrays._replace(places=index), 1
        _enter(self.arrays.rows, self.arrays.places, first, self._rows)

    def meeting_goal(self, states: Array) -> list[int]:
        """The awake nodes that meet the goal, by its definition."""
        with self._lock:
            ending = Ending(self._table, self._graph.adjacency, states)
            return ending.where(self._table.problem.goal)

    def _build_following(self, state: int) -> None:
        """The rows of the clockless states that follow in single file, as a counter's do.

        Coming back from the kernel for each of them would cost more than building it.
        """
        table, built = self._table, self._built
        with suppress(DefinitionError):  # a run that does get there will raise it
            for _ in range(min(max(_ROWS_AHEAD, len(built) // 4), _MOST_AHEAD)):
                outcomes = table.row(state, 0).outcomes
                new = {target for targets in outcomes for target, _ in targets} - built
                if len(new) != 1:
                    return
                self._compiled.row(state := new.pop(), 0)
                built.add(state)

    def _copy_states(self) -> None:
        table, known = self._table, self._states - 1
        self._states = len(table.states) + 1
        self._reserve(self._states, "look", "period", "meets_until", "measures")
        arrays, new = self.arrays, slice(known + 1, self._states)
        states = range(known, len(table.states))
        first = known
        if self._circuit.catch_up():
            self._looks, first = {}, 0
        self.circuit = self._circuit.arrays
        arrays.look[first + 1 : self._states] = [
            self._looks.setdefault(look, 1 + len(self._looks))
            for look in self._circuit.looks(first)
        ]
        arrays.period[new] = [min(p or _ALL_OF_TIME, _ALL_OF_TIME) for p in table.periods[known:]]
        if self._until is not None:
            arrays.meets_until[new] = [bool(table.measure(self._until, state)) for state in states]
        for column, (name, measure) in enumerate(self._measures.items()):
            arrays.measures[new, column] = [
                measured(table, name, measure, state) for state in states
            ]

    def _reserve(self, size: int, *names: str) -> None:
        if size > len(getattr(self.arrays, names[0])):
            room = 1 << (size - 1).bit_length()
            larger = {name: enlarged(getattr(self.arrays, name), room) for name in names}
            self.arrays = self.arrays._replace(**larger)
