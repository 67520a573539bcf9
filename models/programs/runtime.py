"""What translated code calls while it runs. It knows this module as `_bc_run`."""

from builtins import locals as locals
from collections import OrderedDict
from collections.abc import Callable
from enum import IntEnum
from itertools import count, repeat
from typing import Any


class Known(IntEnum):
    """Stands, in a state, for what is no value of the program's own."""

    UNSET = 0
    SELF = 1
    ME = 2


UNSET, SELF, ME = Known
Unbound = NameError


def values_of(names: tuple[str, ...], variables: dict[str, Any]) -> list[Any]:
    """For a yield at which some live variable has no value yet."""
    return [variables.get(name, UNSET) for name in names]


class ArbitraryError(BaseException):
    """The program depends on the order of a set. Its own `except Exception` must not hide that."""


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
    if isinstance(items, set | frozenset):
        # A set that has held only numbers below 8 lists them in ascending order.
        is_small = all(type(item) in (int, bool) and 0 <= item < 8 for item in items)
        if not (only_counts or is_small or len(items) < 2):
            raise ArbitraryError("the order of a set is left open by Python; use sorted(…)")
        items = tuple(sorted(items) if is_small else items)
    if type(items) in _SLICED:
        return (0, -len(items)) if only_counts else (items, None)
    return DictLoop(items, "keys") if type(items) is dict else iter(items), None


def advance(rest: Any, turn: int | None) -> tuple[Any, Any, int | None]:
    """The next item of a loop and what is left after it, or three Nones at its end."""
    if turn is not None:
        return (turn, rest, turn + 1) if turn < rest else _ENDED
    if type(rest) in _SLICED:
        return (rest[0], rest[1:], None) if rest else _ENDED
    for item in rest:
        return item, rest, None
    return _ENDED


def uncounted(items: Any) -> Any:
    """For a loop over a new counter whose numbers are never read: one that keeps no number."""
    return repeat(None) if type(items) is count else items


def view(holder: Any, part: str) -> Any:
    """`holder.items()` or `holder.values()`, at the head of a loop."""
    is_plain = getattr(type(holder), part, None) is getattr(dict, part)
    if is_plain or type(holder) is OrderedDict:
        return DictLoop(holder, part)
    return getattr(holder, part)()


class DictLoop:
    """An iterator over a dict. Python's own does not tell which dict it belongs to."""

    def __init__(self, holder: dict[Any, Any], part: str) -> None:
        self.holder, self.part, self.size, self.keys = holder, part, len(holder), tuple(holder)

    def __iter__(self) -> "DictLoop":
        return self

    def __next__(self) -> Any:
        if len(self.holder) != self.size:
            raise RuntimeError("dictionary changed size during iteration")
        if not self.keys:
            raise StopIteration
        key, self.keys = self.keys[0], self.keys[1:]
        if key not in self.holder:
            raise RuntimeError("dictionary keys changed during iteration")
        value = self.holder[key]
        return {"keys": key, "values": value, "items": (key, value)}[self.part]
