"""Played runs on one graph, in all of whose rounds a formula is evaluated at once."""

from collections.abc import Hashable, Iterable
from functools import reduce
from operator import or_
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from models.core.automaton import Measure
from models.core.table import Table
from models.graphs import Graph
from models.logic.formulas import Formula, Moment, OverValues, World


class Hit(NamedTuple):
    t: int
    run: int
    node: int


class _RoundSets:
    """The logic of sets of rounds, each an integer with a bit per round of each run."""

    def __init__(self, size: int) -> None:
        self.everything = (1 << size) - 1

    def all(self, parts: Iterable[int], /) -> int:
        found = self.everything
        for part in parts:
            found &= part
            if not found:
                break
        return found

    def any(self, parts: Iterable[int], /) -> int:
        return reduce(or_, parts, 0)

    def negate(self, part: int, /) -> int:
        return self.everything ^ part


class Runs(World[int]):
    """States are indexed by node and column. Round t of run r is column, and bit, t · count + r."""

    def __init__(
        self,
        table: Table,
        graph: Graph,
        before: NDArray[np.int32],
        after: NDArray[np.int32],
        count: int = 1,
    ) -> None:
        self.count, self._columns = count, before.shape[1]
        super().__init__(_RoundSets(self._columns))
        self.table, self.graph = table, graph
        self._states = {"before": before, "after": after}
        self._awake = _as_sets(self._states["before"] >= 0)
        used = state_marks(table)
        used[before] = used[after] = True
        self._used: list[int] = np.flatnonzero(used[:-2]).tolist()
        self._truths: dict[tuple[Moment, Measure], list[int]] = {}
        self._over_values: dict[OverValues, list[int]] = {}

    def first(self, formula: Formula) -> Hit | None:
        """The earliest round in which the formula holds at an awake node of some run."""
        firsts = [((bits & -bits).bit_length() - 1, u) for u, bits in self.holding(formula) if bits]
        if not firsts:
            return None
        bit, node = min(firsts)
        return Hit(bit // self.count, bit % self.count, node)

    def runs_with(self, formula: Formula) -> int:
        """The number of runs in which the formula ever holds at an awake node."""
        somewhere = self.logic.any(bits for _, bits in self.holding(formula))
        return int(self._as_truths(somewhere).reshape(-1, self.count).any(axis=0).sum())

    def holding(self, formula: Formula) -> list[tuple[int, int]]:
        return [(u, awake & self.value(formula, u)) for u, awake in self.nodes() if awake]

    def value(self, formula: Formula, node: int) -> int:
        if not isinstance(formula, OverValues):
            return super().value(formula, node)
        if formula not in self._over_values:
            self._over_values[formula] = self._value_by_value(formula)
        return self._over_values[formula][node]

    def satisfies(self, node: int, moment: Moment, predicate: Measure) -> int:
        key = moment, predicate
        if key not in self._truths:
            truths = state_marks(self.table)
            truths[self._used] = [bool(self.table.measure(predicate, s)) for s in self._used]
            self._truths[key] = _as_sets(truths.take(self._states[moment]))
        return self._truths[key][node]

    def nodes(self) -> Iterable[tuple[int, int]]:
        return enumerate(self._awake)

    def neighbours(self, node: int) -> Iterable[tuple[int, int]]:
        return ((v, self._awake[v]) for v in self.graph.adjacency[node])

    def values(self, measure: Measure) -> Iterable[Hashable]:
        return dict.fromkeys(self.table.measure(measure, state) for state in self._used)

    def _value_by_value(self, formula: OverValues) -> list[int]:
        """Each value is looked at only in the rounds that have it. Otherwise a measure such as a
        clock would cost its number of values times the number of states.
        """
        numbers = {value: n for n, value in enumerate(self.values(formula.measure), 1)}
        by_state = state_marks(self.table).astype(np.int32)
        by_state[self._used] = [numbers[self.table.measure(formula.measure, s)] for s in self._used]
        taken = by_state.take(self._states[formula.moment])
        truths = np.zeros(taken.shape, bool)
        for value, number in numbers.items():
            has_it = taken == number
            columns = np.flatnonzero(has_it.any(axis=0))
            before, after = (states.take(columns, axis=1) for states in self._states.values())
            part = Runs(self.table, self.graph, before, after)
            for u in np.flatnonzero(has_it.any(axis=1)).tolist():
                if bits := part.value(formula.case(value), u):
                    truths[u, columns[part._as_truths(bits)]] = True
        return _as_sets(truths)

    def _as_truths(self, bits: int) -> NDArray[np.bool_]:
        packed = np.frombuffer(bits.to_bytes(self._columns // 8 + 1, "little"), np.uint8)
        return np.unpackbits(packed, count=self._columns, bitorder="little").view(np.bool_)


def state_marks(table: Table) -> NDArray[np.bool_]:
    """False for each state, and in the last two places, which CRASHED and ASLEEP index."""
    return np.zeros(len(table.states) + 2, bool)


def _as_sets(truths: NDArray[np.bool_]) -> list[int]:
    packed = np.packbits(truths, axis=1, bitorder="little")
    return [int.from_bytes(row.tobytes(), "little") for row in packed]
