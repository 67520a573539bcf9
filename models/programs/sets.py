"""Sets in a state. Python lists a set in an order that depends on its past, which a state lacks.

So a step that starts with a set is run again with the set in other orders, and is refused if that
changes its result. Only a set of the numbers 0 to 7 needs no such trial, as Python lists it in
ascending order.
"""

from collections.abc import Callable, Iterable, Iterator
from threading import get_ident
from typing import Any

from models.base.values import canonical_key

MAX_ORDERS = 12

RAISED: dict[int, "ArbitraryError"] = {}
"""By thread, the latest error, which the interpreter finds even if the program has caught it."""


class ArbitraryError(BaseException):
    """The program depends on the order of a set."""

    def __init__(self, advice: str) -> None:
        super().__init__(advice)
        RAISED[get_ident()] = self


class Order:
    """One way to list sets: number 0 is sorted, 1 is reversed, and the others are rotations."""

    def __init__(self, number: int = 0) -> None:
        self._number = number
        self.to_try = 1
        """How many orders the sets that have been listed call for."""

    def arrange(self, items: Iterable[Any], most: int = MAX_ORDERS) -> list[Any]:
        listed = sorted(items, key=canonical_key, reverse=self._number % 2 == 1)
        if len(listed) < 2:
            return listed
        self.to_try = max(self.to_try, min(2 * len(listed), most))
        first = self._number // 2 % len(listed)
        return listed[first:] + listed[:first]


def items_of(items: Any) -> list[Any]:
    """The items in Python's own order, even if the set is a kept one."""
    return list(set.__iter__(items) if isinstance(items, set) else frozenset.__iter__(items))


def is_mixed(items: Any) -> bool:
    """Whether a set has held a number other than 0 to 7, which may have pushed others aside."""
    numbers = [item for item in items_of(items) if isinstance(item, int)]
    return getattr(items, "was_mixed", False) or numbers != [n for n in range(8) if n in items]


def is_ascending(items: Any) -> bool:
    """Whether Python is sure to list the set in ascending order."""
    return all(type(item) in (int, bool) for item in items_of(items)) and not is_mixed(items)


class _Kept:
    """A set that has been in a state. What is computed from it is such a set too."""

    order, was_mixed = Order(), False

    def __iter__(self) -> Iterator[Any]:
        items = items_of(self)
        return iter(items if is_ascending(self) else self.order.arrange(items))

    def __repr__(self) -> str:
        return repr(set(self) if isinstance(self, set) else frozenset(self))


class KeptFrozenSet(_Kept, frozenset[Any]):
    pass


class KeptSet(_Kept, set[Any]):
    def pop(self) -> Any:
        if len(self) > 1:
            raise ArbitraryError("which item a set pops is left open by Python; use min(…)")
        return super().pop()


def kept(items: Iterable[Any], is_frozen: bool, order: Order, was_mixed: bool) -> Any:
    made = KeptFrozenSet(items) if is_frozen else KeptSet(items)
    made.order, made.was_mixed = order, was_mixed
    return made


def _keeping(name: str) -> Callable[..., Any]:
    def operation(self: Any, *others: Any) -> Any:
        made = getattr(super(_Kept, self), name)(*others)
        if made is NotImplemented:
            return made
        return kept(made, isinstance(made, frozenset), self.order, self.was_mixed)

    return operation


for _name in (
    *("__or__", "__and__", "__sub__", "__xor__", "__ror__", "__rand__", "__rsub__", "__rxor__"),
    *("union", "intersection", "difference", "symmetric_difference", "copy"),
):
    setattr(_Kept, _name, _keeping(_name))
