"""The words that a program is written in: `listen`, `beep`, `choose` and `me`."""

from collections.abc import Callable, Collection, Generator, Mapping, Set
from dataclasses import dataclass
from fractions import Fraction
from typing import TYPE_CHECKING, Any, Protocol, TypeAlias, TypeVar

from models.base.errors import FaultError
from models.base.values import canonical_key, quote
from models.core.answers import probability
from models.core.automaton import Status

MAX_OPTIONS = 1_000_000

T = TypeVar("T")


@dataclass(frozen=True, slots=True)
class Round:
    """A request to take part in one round."""

    chance: Any
    """The probability of beeping in it."""


@dataclass(frozen=True, slots=True)
class Choice:
    """A request for a random value."""

    options: Any

    def weighted(self) -> tuple[tuple[Any, ...], tuple[Fraction, ...] | None]:
        """The possible values and their probabilities, or None if all are equally likely."""
        options = self.options
        if not isinstance(options, Collection):
            raise FaultError(
                f"choose takes a list, a range or a dict of options, not {quote(options)}"
            )
        if options[MAX_OPTIONS:] if isinstance(options, range) else len(options) > MAX_OPTIONS:
            raise FaultError(
                f"choose is limited to {MAX_OPTIONS:,} options; draw a long number bit by bit, "
                "in the rounds that use the bits"
            )
        if not len(options):
            raise FaultError("choose has no options to choose from")
        if not isinstance(options, Mapping):
            is_unordered = isinstance(options, Set)
            return tuple(sorted(options, key=canonical_key) if is_unordered else options), None
        chances = [(value, probability(chance)) for value, chance in options.items()]
        if (total := sum(chance for _, chance in chances)) != 1:
            raise FaultError(f"the probabilities of the options add up to {total}, not 1")
        return tuple(v for v, chance in chances if chance), tuple(c for _, c in chances if c)


Program: TypeAlias = Generator[Round | Choice, Any, T]
"""The type of a program or a subroutine. For example, a `Program[bool]` returns a bool."""

_LISTEN = Round(0)


def listen() -> Round:
    """`yield listen()` listens for one round, and gives the round's `Observation`."""
    return _LISTEN


def beep(probability: Fraction | float = 1) -> Round:
    """`yield beep(p)` beeps with probability p and else listens, and gives the `Observation`."""
    return Round(probability)


def choose(options: Collection[Any] | Mapping[Any, Fraction | float]) -> Choice:
    """`yield choose(options)` gives a random value, and takes no round.

    The options are equally likely values, or a dict from values to their probabilities.
    """
    return Choice(options)


class Me:
    """The public part of a node. A predicate reads any further attribute as `node.state.NAME`."""

    output: Any = None
    status: Status | None = None

    if TYPE_CHECKING:

        def __getattr__(self, name: str) -> Any: ...

        def __setattr__(self, name: str, value: Any) -> None: ...


class ProgramAlgorithm(Protocol):
    """An algorithm that is one generator, `program(self, me)`, with inputs as for `start`."""

    @property
    def program(self) -> Callable[..., Generator[Any, Any, Any]]: ...
