"""What translated code calls while it runs. It knows this module as `_bc_run`."""

from builtins import locals as locals
from collections import OrderedDict
from collections.abc import Callable, Iterable
from enum import EnumType, Flag, IntEnum
from itertools import count, pairwise, repeat
from typing import Any

from models.base.watchdog import Overdue
from models.programs.sets import ArbitraryError, is_ascending


class Known(IntEnum):
    """Stands, in a state, for what is no value of the program's own."""

    UNSET = 0
    SELF = 1
    ME = 2


UNSET, SELF, ME = Known
Unbound = NameError
INTERRUPTS = KeyboardInterrupt, Overdue, ArbitraryError
"""These come from outside the program, so none of its `except` clauses may catch them."""


def values_of(names: tuple[str, ...], variables: dict[str, Any]) -> list[Any]:
    """For a yield at which some live variable has no value yet."""
    return [variables.get(name, UNSET) for name in names]


class Call(tuple[Any, tuple[Any, ...], dict[str, Any]]):
    """A request to run a subroutine: the function, its arguments and its keyword arguments."""


def call(function: Callable[..., Any], /, *arguments: Any, **keywords: Any) -> Call:
    return Call((function, arguments, keywords))


_SLICED = (range, tuple, str, bytes)
_ENDED = None, None, None


def begin(items: Any, only_counts: bool) -> tuple[Any, int | None]:
    """What is left of a `for` loop at its start, as two values.

    For most ranges these are the end and the next number. Otherwise they are an immutable sequence
    or an iterator, and None. So finished turns leave nothing that would make a new state.
    """
    if type(items) is range and items.step == 1:
        shift = items.stop if only_counts else 0
        return items.stop - shift, items.start - shift
    items = members(items)
    if isinstance(items, set | frozenset):
        if not (only_counts or len(items) < 2 or is_ascending(items)):
            raise ArbitraryError("the order of a set is left open by Python; use sorted(…)")
        if isinstance(items, set):
            return DictLoop(items, "turns" if only_counts else "keys"), None
        items = tuple(items)
    if type(items) in _SLICED:
        return (0, -len(items)) if only_counts else (items, None)
    return DictLoop(items, "keys") if type(items) is dict else iter(items), None


def advance(rest: Any, turn: int | None) -> tuple[Any, Any, int | None]:
    """The next item of a loop and what is left after it, or three Nones at its end."""
    if turn is not None:
        return (turn, rest, turn + 1) if turn < rest else _ENDED
    if type(rest) in _SLICED:
        return (rest[0], rest[1:] or (), None) if rest else _ENDED
    for item in rest:
        return item, rest, None
    return _ENDED


def uncounted(items: Any) -> Any:
    """For a loop over a new counter whose numbers are never read: one that keeps no number."""
    return repeat(None) if type(items) is count else items


def members(items: Any) -> Any:
    """An enum's members as a tuple, since Python lists them with a generator."""
    return tuple(items) if isinstance(items, EnumType | Flag) else items


def copyable(function: Any) -> Any:
    """The function that is called as `pairwise` at the head of a loop."""
    return Pairs if function is pairwise else function


class Pairs:
    """As `itertools.pairwise`, which cannot be copied."""

    def __init__(self, items: Iterable[Any]) -> None:
        self.items, self.last = iter(items), UNSET

    def __iter__(self) -> "Pairs":
        return self

    def __next__(self) -> tuple[Any, Any]:
        first = next(self.items) if self.last is UNSET else self.last
        self.last = next(self.items)
        return first, self.last


def view(holder: Any, part: str) -> Any:
    """`holder.items()` or `holder.values()`, at the head of a loop."""
    is_plain = getattr(type(holder), part, None) is getattr(dict, part)
    if is_plain or type(holder) is OrderedDict:
        return DictLoop(holder, part)
    return getattr(holder, part)()


class DictLoop:
    """An iterator over a dict or a set. Python's own does not tell which one it belongs to."""

    def __init__(self, holder: Any, part: str) -> None:
        self.holder, self.part, self.size = holder, part, len(holder)
        self.keys = (None,) * self.size if part == "turns" else tuple(holder)

    def __iter__(self) -> "DictLoop":
        return self

    def __reversed__(self) -> "DictLoop":
        self.keys = self.keys[::-1]
        return self

    def __next__(self) -> Any:
        if len(self.holder) != self.size:
            raise RuntimeError("a dict or set changed size during iteration")
        if not self.keys:
            raise StopIteration
        key, self.keys = self.keys[0], self.keys[1:]
        if self.part != "turns" and key not in self.holder:
            raise RuntimeError("the keys of a dict or set changed during iteration")
        if self.part == "items":
            return key, self.holder[key]
        return self.holder[key] if self.part == "values" else key
