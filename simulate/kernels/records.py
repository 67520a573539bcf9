"""What the kernels and the NumPy code record of trials. This file does not load Numba."""

import sys
from collections.abc import Mapping, Sequence
from math import isfinite
from numbers import Rational, Real
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from models.base.errors import DefinitionError
from models.base.values import place_of, quote
from models.core.automaton import Measure, State
from models.core.quantities import Cost
from models.core.table import Table
from models.logic.formulas import Formula
from simulate.kernels.keys import LANES

Array = NDArray[Any]

NOT_YET = -1
ROUND_FIELDS = ("rounds", "first_conflict", "crash_round", "recovery")
COUNT_FIELDS = ("played", "conflicts", "relapses", "mis_changes", "beeps", "mis_size", "failed")
TRIAL = np.dtype([(name, np.int64) for name in ROUND_FIELDS + COUNT_FIELDS])
BLANK_TRIAL = np.array((NOT_YET,) * len(ROUND_FIELDS) + (0,) * len(COUNT_FIELDS), TRIAL)

COUNT, TOTAL, LONGEST = range(3)


class Times(NamedTuple):
    """Statistics of the rounds from a node's waking until it first meets the goal, or `until`.

    The first two arrays have a row of COUNT, TOTAL and LONGEST for each node, or for each trial.
    """

    by_node: Array
    by_lane: Array
    watched: Array
    """For each trial, the time of each watched node, or 0 if it never met the condition."""

    @classmethod
    def blank(cls, nodes: int, watched: int, lanes: int = LANES) -> "Times":
        shapes = (nodes, 3), (lanes, 3), (lanes, watched)
        return cls(*(np.zeros(shape, np.int64) for shape in shapes))

    def add_by_node(self, more: Array) -> None:
        longest = np.maximum(self.by_node[:, LONGEST], more[:, LONGEST])
        self.by_node[:] += more  # whole rows add several times as fast as some columns
        self.by_node[:, LONGEST] = longest


class Questions(NamedTuple):
    """What a simulation evaluates on the states of the nodes."""

    goal: Formula
    """The formula that ends a trial once every awake node meets it."""
    until: Measure | None
    measures: Mapping[str, Measure]
    costs: Sequence[Cost]


class InexactError(Exception):
    """A float would round some measure's integer value, so the job must run without a table."""


def measured(name: str, measure: Measure, state: State, value: Any) -> int | float:
    """Check the value of one of the algorithm's `measures`. A whole number stays exact."""
    if type(value) is int:
        return value
    if isinstance(value, Rational) and value.denominator == 1:
        return int(value.numerator)
    if isinstance(value, Real) and isfinite(value):
        return float(value)
    raise DefinitionError(
        f"{place_of(measure)}: the measure {name} of the state {quote(state)} is {quote(value)}, "
        "which is no finite number"
    )


def measured_as_float(table: Table, name: str, measure: Measure, state: int) -> float:
    """Give a measure of one of the table's states, or raise InexactError."""
    value = measured(name, measure, table.states[state], table.measure(measure, state))
    if abs(value) > sys.float_info.max or float(value) != value:
        raise InexactError
    return float(value)


def has_halted(table: Table, state: State) -> bool:
    """Say whether a node in this state never beeps or changes again."""
    halted = table.halts_in(state)
    if halted:  # building its rows checks the declared period, on which this answer relies
        number = table.number_of(state)
        for t in range(table.periods[number] or 0):
            table.row(number, t)
    return halted
