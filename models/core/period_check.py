"""Checking the period that an algorithm declares. A wrong one would give a wrong table.

Each row is computed a second time with a t that allows nothing but `t % m`, for divisors m of the
period. If that works, the row holds in every round of its phase. Any other row is in doubt. It is
compared with the algorithm's own answers in some later rounds, and in each round that is played.
"""

from collections.abc import Callable, Iterable
from contextlib import suppress
from typing import Any, NoReturn

from models.base.errors import DefinitionError, InputError
from models.base.values import place_of, quote
from models.core.automaton import State

MAX_COMPARISONS = 300_000
"""For the rounds that engines play from stored rows. Past it, the scope states the trust."""
_FEW_ROWS = 500


class OpaqueRound:
    """A stand-in for t that refuses all that an integer can do, except what a subclass defines.

    It is no `int`, because compiled code would read one unseen.
    """

    def refuse(self, use: str) -> NoReturn:
        """Note the use, since the algorithm may catch the exception, and raise a TypeError."""
        raise NotImplementedError

    def __getattr__(self, name: str) -> NoReturn:
        self.refuse(name)

    @property  # type: ignore[misc]
    def __class__(self) -> NoReturn:  # type: ignore[override]
        self.refuse("isinstance")


def _refusal(name: str) -> Any:
    return lambda self, *_: self.refuse(name)


_MACHINERY = {"__new__", "__getattribute__", "__setattr__", "__init_subclass__", "__subclasshook__"}
for _name in set(dir(int)) - set(vars(OpaqueRound)) - _MACHINERY - {"__init__"}:
    if _name.startswith("__"):
        setattr(OpaqueRound, _name, _refusal(_name))


class _Phase(OpaqueRound):
    """Any round with this remainder modulo the period."""

    def __init__(self, phase: int, period: int) -> None:
        self._phase, self._period, self._misused = phase, period, False

    def refuse(self, use: str) -> NoReturn:
        self._misused = True
        raise TypeError(f"a phase has no {use}")

    def __mod__(self, modulus: Any) -> int:
        if type(modulus) is not int or modulus < 1 or self._period % modulus:
            self.refuse("such remainder")
        return self._phase % modulus


class PeriodCheck:
    """Is told of each row that a table builds and uses."""

    def __init__(
        self, step: object, states: list[State], fresh_row: Callable[[int, Any], object]
    ) -> None:
        self._step, self._states, self._fresh_row = step, states, fresh_row
        self.doubted: dict[tuple[int, int], tuple[int, object]] = {}
        """By state and phase, the period and the row."""
        self._compared: set[tuple[int, int]] = set()

    def built(self, state: int, phase: int, period: int, row: object) -> None:
        clock = _Phase(phase, period)
        with suppress(InputError, TypeError):  # the second if an error's message shows t
            if self._fresh_row(state, clock) == row and not clock._misused:
                return
        self.doubted[state, phase] = period, row
        near = range(phase, 256 if len(self.doubted) < _FEW_ROWS else 0, period)
        self.used(state, phase, [*near, *(phase + laps * period for laps in (1, 2, 3, 64, 1001))])

    def used(self, state: int, phase: int, rounds: Iterable[int]) -> None:
        """Compare a row that is in doubt with the algorithm's answers in these rounds."""
        period, row = self.doubted[state, phase]
        for t in rounds:
            if (state, t) not in self._compared and self._fresh_row(state, t) != row:
                raise DefinitionError(
                    f"{place_of(self._step)}: the period {period} is wrong: the state "
                    f"{quote(self._states[state])} acts differently in rounds {phase} and {t}"
                )
            if len(self._compared) < MAX_COMPARISONS:
                self._compared.add((state, t))

    def played(self, rounds: int) -> int:
        """Compare all such rows in the first rounds, and say in how many rounds it could."""
        each_round = sum(1 / period for period, _ in self.doubted.values())
        covered = min(rounds, int(MAX_COMPARISONS / each_round)) if each_round else rounds
        for (state, phase), (period, _) in list(self.doubted.items()):
            self.used(state, phase, range(phase, covered, period))
        return covered
