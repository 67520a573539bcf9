"""A stand-in for the round number t that records each test of a remainder, and any other use."""

from dataclasses import dataclass, field
from typing import Any, NoReturn

from models.core.period_check import OpaqueRound
from verify.prove.congruences import MAX_QUESTIONS, Congruence

FEW = 8
"""For a modulus m up to this, `t % m` returns a plain int, and records all m possible tests."""


@dataclass
class Recording:
    t: int
    questions: set[Congruence] = field(default_factory=set)
    other_use: str = ""
    """The first unsupported use of t. It is stored since the algorithm may catch the exception."""

    def clock(self) -> Any:
        """What to pass in the place of t."""
        return _Round(self, 0, 0)

    def ask(self, modulus: int, remainder: int) -> bool:
        self.questions.add(Congruence(modulus, remainder % modulus))
        if len(self.questions) > MAX_QUESTIONS:  # as in `t % k in range(...)`, which may never end
            self.refuse("further answer")
        return (self.t - remainder) % modulus == 0

    def refuse(self, use: str) -> NoReturn:
        self.other_use = self.other_use or use
        raise TypeError(f"a recorded round has no {use}")


class _Recorded(OpaqueRound):
    """A number that is derived from t, of which only remainders may be taken."""

    def __init__(self, recording: Recording, offset: int, modulus: int) -> None:
        self._recording, self._offset, self._modulus = recording, offset, modulus

    def refuse(self, use: str) -> NoReturn:
        self._recording.refuse(use)

    def _whole(self, number: Any) -> int:
        if type(number) not in (int, bool):
            self._recording.refuse(f"arithmetic with a {type(number).__name__}")
        return int(number)

    def __mod__(self, other: Any) -> Any:
        modulus, offset = self._whole(other), self._offset
        if modulus < 1 or self._modulus % modulus:
            self._recording.refuse("__mod__")
        if modulus > FEW:
            return _Remainder(self._recording, offset, modulus)
        return [self._recording.ask(modulus, r - offset) for r in range(modulus)].index(True)


class _Round(_Recorded):
    """The number t + offset. Its modulus is 0, which every modulus divides."""

    def __add__(self, other: Any) -> "_Round":
        return _Round(self._recording, self._offset + self._whole(other), 0)

    def __sub__(self, other: Any) -> "_Round":
        return self + -self._whole(other)

    __radd__ = __add__


class _Remainder(_Recorded):
    """The number (t + offset) % modulus, which may be compared with whole numbers."""

    __hash__ = _Recorded.__hash__

    def __eq__(self, other: Any) -> bool:
        value = self._whole(other)
        possible = 0 <= value < self._modulus
        return possible and self._recording.ask(self._modulus, value - self._offset)

    def __ne__(self, other: Any) -> bool:
        return not self == other

    def __bool__(self) -> bool:
        return self != 0

    def __lt__(self, other: Any) -> bool:
        bound = self._whole(other)
        if bound <= FEW:
            return any(self == value for value in range(bound))
        if self._modulus - bound > FEW:
            self._recording.refuse("comparison with the middle of a long period")
        return all(self != value for value in range(bound, self._modulus))

    def __le__(self, other: Any) -> bool:
        return self < self._whole(other) + 1

    def __gt__(self, other: Any) -> bool:
        return not self <= other

    def __ge__(self, other: Any) -> bool:
        return not self < other
