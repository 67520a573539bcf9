"""The transition table in the form that the kernels read, and the Python that extends it.

A kernel that meets a state without a row returns to Python, which builds the row and calls it
again. As in `models.arrays.compiled`, a state's number here is its number in the table plus one,
and 0 stands for a node that is not awake.
"""

import threading
from collections.abc import Hashable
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
from models.arrays.formulas import ArrayWorld
from models.arrays.neighbours import Neighbours
from models.base.errors import DefinitionError
from models.core.table import Table
from models.graphs import Graph
from simulate.kernels.circuit import FEW_STATES, GrowingCircuit
from simulate.kernels.coins import word
from simulate.kernels.jit import Array, compiled, inlined
from simulate.kernels.records import Questions, has_halted, measured_as_float

_ALL_OF_TIME = 1 << 62
_ROWS_AHEAD, _MOST_AHEAD = 64, 1024
"""The number of rows built in advance is a quarter of those that exist, clamped to this range."""
_MANY_NODES, _ROUNDS_AHEAD = 100_000, 12
"""On a graph with at least _MANY_NODES nodes, rows are built for _ROUNDS_AHEAD rounds at once.

This applies to clocked algorithms. A missing row interrupts a round, which on such a graph costs
more than building the rows.
"""


class Rows(NamedTuple):
    """The arrays up to `costs` have an entry for each state."""

    look: Array
    """A state's *look* is its equivalence class for the goal.

    States with the same look meet the same atoms of the goal, and either all have halted or none.
    """
    period: Array
    halted: Array
    meets_until: Array
    measures: Array
    costs: Array
    """By state, signal and cost, what a node pays for a round."""
    places: Array
    """A hash table from state and phase to a row; 0 marks a free place."""
    rows: Array
    lotteries: Array
    """`rows` and `lotteries` are the arrays of the same names in `CompiledTable`."""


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
    """Find the state's row for round t, or 0 if Python has yet to build it."""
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
def _index_rows(rows: Array, index: Array, first: int, end: int) -> None:
    for row in range(first, end):
        index[_place(rows, index, rows[row, STATE], rows[row, PHASE])] = row


class GrowingRows:
    """Keeps one thread's `Rows` up to date with the table, which all threads share under a lock."""

    def __init__(
        self, table: Table, graph: Graph, questions: Questions, lock: threading.Lock
    ) -> None:
        self._table, self._graph, self._questions, self._lock = table, graph, questions, lock
        self._states = self.count = 1
        self._built: set[int] = set()
        self._compiled = CompiledTable(table)
        self._neighbours = Neighbours(graph)
        self._predicates: dict[Any, Any] = {}
        self._looks: dict[Hashable, int] = {}
        self._circuit = GrowingCircuit(table, questions.goal, graph.nodes)
        self.arrays = Rows(
            look=np.zeros(FEW_STATES, np.uint32),
            period=np.ones(FEW_STATES, np.int64),
            halted=np.ones(FEW_STATES, np.uint8),
            meets_until=np.zeros(FEW_STATES, np.uint8),
            measures=np.full((FEW_STATES, len(questions.measures)), -np.inf),
            costs=np.zeros((FEW_STATES, SIGNALS, len(questions.costs))),
            places=np.zeros(4, np.uint32),
            rows=self._compiled.rows,
            lotteries=self._compiled.lotteries,
        )

    def catch_up(self) -> None:
        """Take in the states that the table has gained, such as the start states of a batch."""
        with self._lock:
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
            elif self._graph.nodes >= _MANY_NODES:
                for state, later in product(states, range(t + 1, t + _ROUNDS_AHEAD)):
                    with suppress(DefinitionError):  # a run that does get there will raise it
                        compiled.row(state - 1, later)
            first, self.count = self.count, len(compiled)
            if self.arrays.rows is not compiled.rows or (
                self.arrays.lotteries is not compiled.lotteries
            ):
                self.arrays = self.arrays._replace(rows=compiled.rows, lotteries=compiled.lotteries)
            self._copy_states()
        if 2 * self.count > len(self.arrays.places):
            index = np.zeros(2 << self.count.bit_length(), np.uint32)
            self.arrays, first = self.arrays._replace(places=index), 1
        _index_rows(self.arrays.rows, self.arrays.places, first, self.count)

    def meeting_goal(self, states: Array) -> Array:
        """Say which nodes meet a goal that has no circuit."""
        column = states.astype(np.int64)[:, None] - 1
        with self._lock:
            world = ArrayWorld(self._table, self._neighbours, column, predicates=self._predicates)
            return world.where(self._questions.goal, world.awake)[:, 0]

    def _build_following(self, state: int) -> None:
        """Build rows in advance while each state has just one new successor, as in a countdown.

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
        table, questions, known = self._table, self._questions, self._states - 1
        if known == len(table.states):
            return
        self._states = len(table.states) + 1
        self._reserve(self._states, "look", "period", "halted", "meets_until", "measures", "costs")
        arrays, new = self.arrays, slice(known + 1, self._states)
        states = range(known, len(table.states))
        arrays.halted[new] = list(map(self._is_halted, states))
        first = known
        if self._circuit.catch_up():
            self._looks, first = {}, 0
        self.circuit = self._circuit.arrays
        halted = arrays.halted[first + 1 : self._states].tolist()
        arrays.look[first + 1 : self._states] = [
            self._looks.setdefault(look, 1 + len(self._looks))
            for look in zip(self._circuit.looks(first), halted, strict=True)
        ]
        arrays.period[new] = [min(p or _ALL_OF_TIME, _ALL_OF_TIME) for p in table.periods[known:]]
        if (until := questions.until) is not None:
            arrays.meets_until[new] = [bool(table.measure(until, state)) for state in states]
        for column, (name, measure) in enumerate(questions.measures.items()):
            values = [measured_as_float(table, name, measure, state) for state in states]
            arrays.measures[new, column] = values
        for (column, cost), signal in product(enumerate(questions.costs), range(SIGNALS)):
            observation = table.channel.observe(signal >= BEEPED, signal % BEEPED)
            arrays.costs[new, signal, column] = [cost(state, observation) for state in states]

    def _is_halted(self, state: int) -> bool:
        if state in self._built:  # its existing row nearly always shows that it has not halted
            row = self._table.row(state, 0)
            if row.beep or row.outcomes[0][0][0] != state:
                return False
        return self._table.is_halted(state) and has_halted(self._table, self._table.states[state])

    def _reserve(self, size: int, *names: str) -> None:
        """Double these arrays if they are full, so that a new state costs constant time."""
        if size > len(getattr(self.arrays, names[0])):
            room = 1 << (size - 1).bit_length()
            larger = {name: enlarged(getattr(self.arrays, name), room) for name in names}
            self.arrays = self.arrays._replace(**larger)
