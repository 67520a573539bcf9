"""The part of a transition table that has been needed so far, as arrays.

Every engine that steps many nodes at once reads this form. Within the rows a state's number is its
number in the table plus one, and 0 stands for a node that is not awake. Row 0 belongs to such a
node: it listens, and stays as it is.
"""

from fractions import Fraction
from operator import itemgetter
from typing import Any

import numpy as np
from numpy.typing import NDArray

from models.core.automaton import Channel, Observation
from models.core.table import Outcomes, Row, Table

BEEPED, SIGNALS = 3, 6
"""A node's signal is its number of beeping neighbours, up to 2, plus BEEPED if it beeps."""

STATE, PHASE, THRESHOLD, FIRST_TARGET = range(4)
"""The columns of `CompiledTable.rows`."""

LISTENS, BEEPS, TOSSES = range(3)

CERTAIN = 1 << 62
"""The threshold of a probability is this multiple of it, rounded down."""


class CompiledTable:
    """Rows are numbered as they are built. The arrays double when full, and so have spare room."""

    def __init__(self, table: Table) -> None:
        self.table = table
        self.rows: NDArray[np.int64] = np.zeros((1, FIRST_TARGET + SIGNALS), np.int64)
        """Each row ends in a *target* for each signal. That is the next state, 0 if the signal
        cannot occur, or ~i for a random step whose outcomes begin at entry i of `lotteries`."""
        self.lotteries: NDArray[np.int64] = np.zeros((1, 3), np.int64)
        """An outcome has the threshold of its cumulative chance, its state, and the number of
        outcomes that its step has."""
        self.chances: NDArray[np.float64] = np.zeros(1)
        """By row, the probability of a beep."""
        self.actions: NDArray[np.int8] = np.zeros(1, np.int8)
        """By row, LISTENS, BEEPS or TOSSES. A threshold would round a tiny chance to none."""
        self._outcome_count = 0
        self._numbers: dict[tuple[int, int], int] = {}
        self._by_signal = itemgetter(*map(int, observations_by_signal(table.channel)))

    def __len__(self) -> int:
        return len(self._numbers) + 1

    def row(self, state: int, t: int) -> int:
        """Find the row for round t of a state of the table, or of a node that is not awake."""
        if state < 0:
            return 0
        period = self.table.periods[state]
        key = state, t % period if period else t
        number = self._numbers.get(key)
        if number is None:
            number = self._numbers[key] = self._add(*key, self.table.row(state, t))
        elif self.table.trusts_period:
            self.table.row(state, t)  # which finds out if the declared period is wrong here
        return number

    @property
    def has_random_steps(self) -> bool:
        """Whether any row that has been built so far has a random step."""
        return bool(self._outcome_count)

    def _add(self, state: int, phase: int, row: Row) -> int:
        number = len(self)
        if number == len(self.rows):
            full = self.rows, self.chances, self.actions
            self.rows, self.chances, self.actions = (enlarged(a, 2 * number) for a in full)
        targets = [self._target(outcomes) if outcomes else 0 for outcomes in row.outcomes]
        self.rows[number] = state + 1, phase, threshold(row.beep), *self._by_signal(targets)
        self.chances[number] = row.beep.numerator / row.beep.denominator
        self.actions[number] = TOSSES if row.beep.denominator > 1 else row.beep.numerator
        return number

    def _target(self, outcomes: Outcomes) -> int:
        if len(outcomes) == 1:
            return outcomes[0][0] + 1
        first, total = self._outcome_count, Fraction(0)
        if first + len(outcomes) > len(self.lotteries):
            self.lotteries = enlarged(self.lotteries, 2 * (first + len(outcomes)))
        for entry, (state, weight) in enumerate(outcomes, first):
            total += weight
            self.lotteries[entry] = threshold(total), state + 1, len(outcomes)
        self._outcome_count += len(outcomes)
        return ~first


def observations_by_signal(channel: Channel) -> list[Observation]:
    return [channel.observe(signal >= BEEPED, signal % BEEPED) for signal in range(SIGNALS)]


def threshold(probability: Fraction) -> int:
    return probability.numerator * CERTAIN // probability.denominator


def enlarged(array: NDArray[Any], size: int) -> NDArray[Any]:
    larger = np.zeros((size, *array.shape[1:]), array.dtype)
    larger[: len(array)] = array
    return larger
