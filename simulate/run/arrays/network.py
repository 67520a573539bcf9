"""Neighbours and formulas in many trials at once. An array has a row per node, a column per trial.

States are numbered as in `models.arrays.compiled`, where 0 is a node that is not awake.
"""

from collections.abc import Callable, Hashable
from functools import partial, reduce
from typing import Any

import numpy as np
from numpy.typing import NDArray

from models.core.automaton import Measure
from models.core.table import Table
from models.graphs import Graph
from models.logic.formulas import Atom, Formula, Junction, OverNodes, OverValues, Quantifier

Grid = NDArray[Any]

CALL_WORK = 2_000
"""What a short step in Python costs, as `ArrayNetwork.spend` counts."""


class UnsuitedError(Exception):
    """The job needs the kernels after all."""


class ByState:
    """A function of the table's states, as an array that grows with the table."""

    def __init__(self, table: Table, function: Callable[[int], Any], absent: Any) -> None:
        self._table, self._function, self._values = table, function, np.array([absent])

    def __call__(self, states: Grid) -> Grid:
        if new := range(len(self._values) - 1, len(self._table.states)):
            self._values = np.concatenate([self._values, [self._function(s) for s in new]])
        return self._values.take(states)


class ArrayNetwork:
    def __init__(self, table: Table, graph: Graph, spend: Callable[[int], None]) -> None:
        self.spend = spend
        """Is told of each piece of work, roughly in entries of arrays, and may raise."""
        self._table, self._targets = table, graph.targets.astype(np.intp)
        self._linked = np.flatnonzero(graph.degrees)
        self._first_arcs = graph.offsets[self._linked]
        self._truths: dict[Measure, ByState] = {}

    def some_near(self, marks: Grid) -> Grid:
        """Whether a neighbour is marked. This handles 64 trials in a word."""
        nodes, trials = marks.shape
        packed = np.zeros((nodes, -(-trials // 64) * 8), np.uint8)
        packed[:, : -(-trials // 8)] = np.packbits(marks, axis=1)
        words = self._over_neighbours(np.bitwise_or, packed.view(np.uint64))
        return np.unpackbits(words.view(np.uint8), axis=1, count=trials).view(bool)

    def count_near(self, marks: Grid) -> Grid:
        """The number of marked neighbours."""
        return self._over_neighbours(np.add, marks.astype(np.int32))

    def _over_neighbours(self, combine: np.ufunc, values: Grid) -> Grid:
        self.spend(4 * (CALL_WORK + len(self._targets) * values.shape[1]))
        found = np.zeros_like(values)
        if len(self._linked):
            found[self._linked] = combine.reduceat(values.take(self._targets, 0), self._first_arcs)
        return found

    def meets(self, predicate: Measure, states: Grid) -> Grid:
        """The awake nodes whose states meet the predicate."""
        if predicate not in self._truths:
            self._truths[predicate] = ByState(self._table, partial(self._truth, predicate), False)
        return self._truths[predicate](states)

    def _truth(self, predicate: Measure, state: int) -> bool:
        self.spend(CALL_WORK)
        return bool(self._table.measure(predicate, state))

    def where(self, formula: Formula, states: Grid) -> Grid:
        """The awake nodes that meet a formula about the end of a round."""
        awake: Grid = states != 0
        known: dict[Formula, Grid] = {}

        def value(part: Formula) -> Grid:
            if part not in known:
                self.spend(CALL_WORK + states.size)
                known[part] = evaluate(part) & awake
            return known[part]

        def evaluate(part: Formula) -> Any:
            if isinstance(part, Atom):
                return self.meets(part.predicate, states) == part.positive
            if isinstance(part, Junction):
                combine = np.bitwise_or if part.exists else np.bitwise_and
                return reduce(combine, map(value, part.parts)) if part.parts else not part.exists
            if isinstance(part, OverValues):
                # Each case on its own, as there may be too many to keep all their parts.
                cases = map(part.case, self._values(part.measure, states))
                none = np.zeros_like(awake)
                return reduce(np.bitwise_or, (self.where(case, states) for case in cases), none)
            assert isinstance(part, Quantifier)
            witnesses = value(part.body) if part.exists else awake & ~value(part.body)
            if isinstance(part, OverNodes):
                enough = witnesses.sum(axis=0) >= part.count
            elif part.count == 1:
                enough = self.some_near(witnesses)
            else:
                enough = self.count_near(witnesses) >= part.count
            return enough if part.exists else ~enough

        return value(formula)

    def _values(self, measure: Measure, states: Grid) -> set[Hashable]:
        return {self._table.measure(measure, state - 1) for state in distinct(states) if state}


def distinct(states: Grid) -> list[int]:
    found: list[int] = np.flatnonzero(np.bincount(states.ravel())).tolist()
    return found
