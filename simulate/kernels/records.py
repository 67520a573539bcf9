"""What is recorded of trials, whoever plays them. This file needs no Numba."""

from math import isfinite
from numbers import Real
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from models.base.errors import DefinitionError
from models.base.faults import place_of
from models.base.values import quote
from models.core.automaton import Measure
from models.core.table import Table
from simulate.kernels.keys import LANES

Array = NDArray[Any]

_HUGE = 1 << 1023

NOT_YET = -1
ROUND_FIELDS = ("rounds", "first_conflict", "crash_round", "recovery")
COUNT_FIELDS = ("played", "conflicts", "relapses", "mis_changes", "beeps", "mis_size")
TRIAL = np.dtype([(name, np.int64) for name in ROUND_FIELDS + COUNT_FIELDS])
BLANK_TRIAL = np.array((NOT_YET,) * len(ROUND_FIELDS) + (0,) * len(COUNT_FIELDS), TRIAL)

COUNT, TOTAL, LONGEST = range(3)


class Times(NamedTuple):
    """Times from waking to an event: COUNT, TOTAL and LONGEST by node and by lane."""

    by_node: Array
    by_lane: Array
    watched: Array

    @classmethod
    def blank(cls, nodes: int, watched: int, lanes: int = LANES) -> "Times":
        shapes = (nodes, 3), (lanes, 3), (lanes, watched)
        return cls(*(np.zeros(shape, np.int64) for shape in shapes))

    def add_by_node(self, more: Array) -> None:
        longest = np.maximum(self.by_node[:, LONGEST], more[:, LONGEST])
        self.by_node[:] += more  # whole rows add several times as fast as some columns
        self.by_node[:, LONGEST] = longest


def measured(table: Table, name: str, measure: Measure, state: int) -> float:
    """The value of one of the algorithm's `measures`, as a peak records it."""
    value = table.measure(measure, state)
    if isinstance(value, int):
        return float(max(-_HUGE, min(value, _HUGE)))
    if isinstance(value, Real) and isfinite(value):
        return float(value)
    raise DefinitionError(
        f"{place_of(measure)}: the measure {name} of the state "
        f"{quote(table.states[state])} is {quote(value)}, which is no finite number"
    )
