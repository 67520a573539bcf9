"""Looking something up for each entry of an array of states."""

from collections.abc import Callable, Sized
from typing import Any, Protocol

import numpy as np
from numpy.typing import NDArray

from models.core.automaton import Measure
from models.core.network import CRASHED

Grid = NDArray[Any]
"""An array with a row for each node and a column for each configuration."""

_SPARE = -CRASHED
"""An array by state ends in two spare places, which CRASHED and ASLEEP index."""


class NumberedStates(Protocol):
    """What look-ups need of a `Table`. An engine that keeps no table can offer the same."""

    @property
    def states(self) -> Sized: ...

    def measure(self, function: Measure, state: int, /) -> Any: ...


def present_in(states: Grid) -> NDArray[np.intp]:
    """List the states that some awake node is in, in rising order."""
    seen = np.zeros(int(states.max(initial=0)) + 1 + _SPARE, bool)
    seen[states] = True
    return seen[:-_SPARE].nonzero()[0]


class ByState:
    """A function of a state, applied to whole arrays. It is called once for each state that occurs.

    A node that is not awake gets the value `absent`, whose type is that of all values.
    """

    def __init__(self, table: NumberedStates, function: Callable[[int], Any], absent: Any) -> None:
        self._table, self._function = table, function
        self._values, self._unknown = np.full(_SPARE, absent), np.zeros(_SPARE, bool)

    def __call__(self, states: Grid, needed: Grid | None = None) -> Grid:
        """If only some places are `needed`, the values at the others mean nothing."""
        if (size := len(self._table.states)) > len(self._values) - _SPARE:
            self._values = np.concatenate([self._values, np.full(size, self._values[-1])])
            known, spare = self._unknown[:-_SPARE], self._unknown[-_SPARE:]
            self._unknown = np.concatenate([known, np.ones(size, bool), spare])
        asked = states if needed is None else states[needed]
        if np.count_nonzero(self._unknown.take(asked)):
            present = present_in(asked)
            new = present[self._unknown[present]]
            self._values[new] = [self._function(state) for state in new.tolist()]
            self._unknown[new] = False
        return self._values.take(states)

    def forget(self, states: list[int]) -> None:
        """Have the function called again for these states."""
        self._unknown[states] = True
