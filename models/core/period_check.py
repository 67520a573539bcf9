"""Spot checks of the period that a user declares. A wrong one would give a wrong table."""

from collections.abc import Callable, Iterable

from models.base.errors import DefinitionError
from models.base.faults import place_of
from models.base.values import quote
from models.core.automaton import State

_ROUNDS_COMPARED = 10_000  # up to here, a declared period is checked in each round that is used
_FEW_ROWS = 500


class PeriodCheck:
    """Compares a stored row with the algorithm's own answers in later rounds of the same phase."""

    def __init__(
        self, step: object, states: list[State], fresh_row: Callable[[int, int], object]
    ) -> None:
        self._step, self._states, self._fresh_row = step, states, fresh_row
        self._compared: set[tuple[int, int]] = set()

    def built(self, state: int, phase: int, period: int, row: object, rows: int) -> None:
        """For a new row. More rounds are compared while the table has few rows."""
        near = range(phase, 256 if rows < _FEW_ROWS else 0, period)
        far = (phase + laps * period for laps in (1, 2, 3, 64, 1001))
        self._compare(state, period, row, [*near, *far])

    def used(self, state: int, t: int, period: int, row: object) -> None:
        """For a row that stands in for round t."""
        if period <= t < _ROUNDS_COMPARED:
            self._compare(state, period, row, [t])

    def _compare(self, state: int, period: int, row: object, rounds: Iterable[int]) -> None:
        for t in rounds:
            if (state, t) not in self._compared and self._fresh_row(state, t) != row:
                raise DefinitionError(
                    f"{place_of(self._step)}: the period {period} is wrong: the state "
                    f"{quote(self._states[state])} acts differently in rounds {t % period} and {t}"
                )
            self._compared.add((state, t))
