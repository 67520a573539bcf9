"""Formulas evaluated at every node of many configurations at once."""

from collections.abc import Hashable, Iterable, Iterator, Sequence
from functools import partial, reduce
from typing import Any

import numpy as np
from numpy.typing import NDArray

from models.arrays.neighbours import Neighbours
from models.arrays.states import ByState, Grid, NumberedStates, present_in
from models.base.errors import DefinitionError
from models.core.automaton import Measure
from models.core.table import Table
from models.logic.formulas import (
    Atom,
    Formula,
    Junction,
    Moment,
    OverNeighbours,
    OverNodes,
    OverValues,
    Quantifier,
    World,
)

Truths = Any
"""Booleans by node and column. An axis along which they do not vary may be missing."""


class Arrays:
    """The logic of `Truths`."""

    def all(self, parts: Iterable[Truths], /) -> Truths:
        return fold(np.logical_and, parts, np.True_)

    def any(self, parts: Iterable[Truths], /) -> Truths:
        return fold(np.logical_or, parts, np.False_)

    def negate(self, part: Truths, /) -> Truths:
        return np.logical_not(part)


def fold(operation: np.ufunc, parts: Iterable[Any], neutral: Any) -> Any:
    """Combine the parts. Starting from the first, and not from `neutral`, saves a pass."""
    remaining = iter(parts)
    return reduce(operation, remaining, next(remaining, neutral))


class ArrayWorld(World[Truths]):
    """A round in each column. `where` and `shows` mean what they do for the reference's `Step`.

    Without `before`, it serves formulas about the end of a round, such as a goal. A caller that
    makes many worlds for one table passes the same `predicates` dict to each, to reuse answers.

    Evaluating every part of a formula everywhere takes the fewest passes over the arrays. Given a
    mask of the places that are `needed`, it asks a predicate only where the answer can matter, so
    that `a & b` asks b only where a holds. That is quicker where states seldom repeat.
    """

    def __init__(
        self,
        table: NumberedStates,
        neighbours: Neighbours,
        after: Grid,
        before: Grid | None = None,
        *,
        predicates: dict[Measure, ByState] | None = None,
    ) -> None:
        super().__init__(Arrays())
        self.awake: Grid = after >= 0
        self._table, self._neighbours = table, neighbours
        self._states = {"after": after, "before": after if before is None else before}
        self._predicates = {} if predicates is None else predicates
        self._atoms: dict[tuple[Moment, Measure], Grid] = {}
        self._truths: dict[Formula, Truths] = {}

    def where(self, formula: Formula, needed: Grid | None = None) -> Grid:
        """Find the awake nodes that meet the formula, among those that are `needed`."""
        if needed is None:
            return np.asarray(self._everywhere(formula) & self.awake)
        needed = needed & self.awake
        return np.asarray(self._evaluate(formula, needed) & needed)

    def shows(self, formula: Formula) -> NDArray[np.bool_]:
        """Give the truth, in each column, of a formula about the whole network."""
        return np.array(self.value(formula, 0))

    def meets(self, predicate: Measure, moment: Moment = "after") -> Grid:
        """Find the awake nodes whose states meet the predicate. The caller must not change it."""
        if (moment, predicate) not in self._atoms:
            self._atoms[moment, predicate] = self._answers(predicate)(self._states[moment])
        return self._atoms[moment, predicate]

    def _answers(self, predicate: Measure) -> ByState:
        if predicate not in self._predicates:
            holds = partial(_holds, self._table, predicate)
            self._predicates[predicate] = ByState(self._table, holds, False)
        return self._predicates[predicate]

    def _everywhere(self, formula: Formula) -> Truths:
        try:
            return self._truth(formula, None)
        except DefinitionError:  # a predicate may fail on a state that an earlier part rules out
            needed = self.awake | ~self.awake.any(axis=0)  # `shows` also answers for no nodes
            self._truths[formula] = self._evaluate(formula, needed)
            return self._truths[formula]

    def _truth(self, formula: Formula, needed: Grid | None) -> Truths:
        """The result means nothing at a node that is not awake, or not needed."""
        if formula in self._truths:
            return self._truths[formula]
        if needed is not None:
            return self._evaluate(formula, needed) if needed.any() else np.False_
        self._truths[formula] = self._evaluate(formula, None)
        return self._truths[formula]

    def _evaluate(self, formula: Formula, needed: Grid | None) -> Truths:
        if type(formula) is Atom:
            if needed is None:
                truths = self.meets(formula.predicate, formula.moment)
            else:
                truths = self._answers(formula.predicate)(self._states[formula.moment], needed)
            return truths if formula.positive else ~truths
        if type(formula) is Junction:
            return self._junction(formula, needed)
        if type(formula) is OverNodes or type(formula) is OverNeighbours:
            return self._quantifier(formula, needed)
        if type(formula) is OverValues:
            return self._value_by_value(formula, self.awake if needed is None else needed)
        # A user's own kind of formula is asked node by node, through the methods of `World`.
        truths = np.zeros(self.awake.shape, bool)
        for node in range(len(truths)):
            if node == 0 or self.awake[node].any():  # `shows` reads node 0
                truths[node] = formula.evaluate(self, node)
        return truths

    def _junction(self, formula: Junction, needed: Grid | None) -> Truths:
        parts = []
        for part in formula.parts:
            parts.append(self._truth(part, needed))
            if needed is not None:
                needed = needed & (parts[-1] != formula.exists)
        return self.logic.any(parts) if formula.exists else self.logic.all(parts)

    def _quantifier(self, formula: Quantifier, needed: Grid | None) -> Truths:
        in_network, near, count = isinstance(formula, OverNodes), self._neighbours, formula.count
        if needed is not None:
            needed = self.awake & (needed.any(axis=0) if in_network else near.some(needed))
        body = self._truth(formula.body, needed)
        witnesses = self.awake & (body if formula.exists else ~body)
        if in_network:
            enough = witnesses.any(axis=0) if count == 1 else witnesses.sum(0, np.int32) >= count
        else:
            enough = near.some(witnesses) if count == 1 else near.count(witnesses) >= count
        return enough if formula.exists else ~enough

    def _value_by_value(self, formula: OverValues, needed: Grid) -> Grid:
        """Look at each value only in the columns, and at the nodes, that have it.

        Otherwise a measure such as a clock would cost its number of values times that of states.
        """
        numbers: dict[Hashable, int] = {}

        def number(state: int) -> int:
            return numbers.setdefault(self._table.measure(formula.measure, state), len(numbers))

        taken = ByState(self._table, number, np.int32(-1))(self._states[formula.moment], needed)
        taken[~needed] = -1
        truths = np.zeros(taken.shape, bool)
        for value, position in numbers.items():
            has_it = taken == position
            columns = np.flatnonzero(has_it.any(axis=0))
            after, before = (states.take(columns, axis=1) for states in self._states.values())
            part = ArrayWorld(self._table, self._neighbours, after, before)
            truths[:, columns] |= part.where(formula.case(value), has_it.take(columns, axis=1))
        return truths

    def value(self, formula: Formula, node: int) -> Truths:
        return np.broadcast_to(self._everywhere(formula), self.awake.shape)[node]

    def satisfies(self, node: int, moment: Moment, predicate: Measure) -> Truths:
        return self.meets(predicate, moment)[node]

    def nodes(self) -> Iterable[tuple[int, Truths]]:
        return self._candidates(range(len(self.awake)))

    def neighbours(self, node: int) -> Iterable[tuple[int, Truths]]:
        return self._candidates(self._neighbours.graph.adjacency[node])

    def _candidates(self, nodes: Iterable[int]) -> Iterator[tuple[int, Truths]]:
        return ((u, self.awake[u]) for u in nodes if self.awake[u].any())

    def values(self, measure: Measure) -> Iterable[Hashable]:
        states = np.union1d(*map(present_in, self._states.values()))
        return dict.fromkeys(self._table.measure(measure, state) for state in states.tolist())


def _holds(table: NumberedStates, predicate: Measure, state: int) -> bool:
    return bool(table.measure(predicate, state))


def state_classes(
    table: Table, states: Sequence[int], formulas: Iterable[Formula]
) -> NDArray[np.intp]:
    """Number the states so that the formulas cannot tell two with the same number apart."""
    answers = [[True] * len(states)]
    parts, seen = list(formulas), set()
    for part in parts:
        if part in seen:
            continue
        seen.add(part)
        if type(part) is Atom:
            answers.append([_holds(table, part.predicate, state) for state in states])
        elif type(part) is Junction:
            parts += part.parts
        elif type(part) is OverNodes or type(part) is OverNeighbours:
            parts.append(part.body)
        elif type(part) is OverValues:
            parts += map(part.case, dict.fromkeys(table.measure(part.measure, s) for s in states))
        else:  # a user's own kind of formula may ask anything
            return np.arange(len(states))
    return np.unique(np.array(answers), axis=1, return_inverse=True)[1].ravel()
