"""What a comparison of two algorithms has found."""

from dataclasses import dataclass
from fractions import Fraction
from typing import Any, Literal, NamedTuple

from models.base.portable import Portable
from models.core.automaton import Observation, Status
from models.core.table import Table


class Shown(NamedTuple):
    """What a node shows of itself between two rounds."""

    status: Status | None
    output: Any


@dataclass(frozen=True)
class Difference:
    """A shortest life of one node, at whose end two algorithms differ."""

    inputs: dict[str, Any]
    wakes: int
    """The round in which the node wakes, which matters only to an algorithm with a clock."""
    observations: tuple[Observation, ...]
    history: tuple[Shown, ...]
    """What both have shown on waking and after each observation, as far as they agree."""
    states: tuple[Any, Any]
    """For each algorithm, a state that it may be in at the end."""
    beeps: tuple[Fraction, Fraction] | None = None
    """Their chances of beeping in the next round, if these differ."""
    shown: tuple[tuple[Shown, Fraction, Fraction], ...] = ()
    """Otherwise, each status and output that they show with different chances, and the chances."""


@dataclass(frozen=True, repr=False)
class Sameness(Portable):
    """The answer of `same`. It counts as true only if the verdict is `same`."""

    verdict: Literal["same", "different", "unknown"]
    tables: tuple[Table, Table]
    scope: str
    difference: Difference | None = None
    reason: str = ""
    """Why the verdict is `unknown`."""

    def __bool__(self) -> bool:
        return self.verdict == "same"

    def assert_ok(self) -> None:
        """Raise an AssertionError, with the whole report, unless the two are the same."""
        if not self:
            raise AssertionError(str(self))

    def __repr__(self) -> str:
        from beepcheck.show.same import sameness_text

        return sameness_text(self)
