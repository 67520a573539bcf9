"""A program's values as immutable parts of a state, and back.

Immutable values stay as they are. Anything else is taken apart as the `copy` module would do it.
An object that is met twice is stored once, so two names for one list still share it afterwards.
"""

import copyreg
from collections.abc import Iterable
from enum import Enum
from fractions import Fraction
from operator import is_
from types import CellType, FunctionType, GeneratorType, MethodType
from typing import Any

from models.base.errors import FaultError
from models.base.values import MAX_NESTING, canonical_key
from models.programs.actions import Me
from models.programs.constants import Constant, Constants, is_immutable
from models.programs.runtime import ME, SELF, UNSET, ArbitraryError, Known

_PLAIN = {type(None), bool, int, str, bytes, float, Fraction}
"""Types whose values need no freezing. Each enum joins when it is first met."""
_VIEWS: tuple[Any, ...] = {0: 0}.values(), {0: 0}.items()
_DICT_VIEWS = {type(make(view)) for view in _VIEWS for make in (iter, reversed)}
_SET_ITERATOR = type(iter(set[int]()))
_LIST_ITERATORS = (type(iter([0])), type(reversed([0])))


class Frozen(tuple[Any, ...]):
    """A value that cannot be in a state as it is: a word for its kind, and then its parts."""

    __slots__ = ()


class Freezer:
    """Freezes the values of one state. A `Thawer` must be given them in the same order."""

    def __init__(self, constants: Constants, algorithm: Any, me: Me) -> None:
        self._constants, self._algorithm, self._me = constants, algorithm, me
        self.seen: dict[int, tuple[int, Any]] = {}
        """By `id`, each mutable object with its number. Holding it keeps the `id` valid."""

    def freeze(self, value: Any, depth: int = 0) -> Any:
        kind = type(value)
        if kind in _PLAIN:
            return value
        if value is self._me or value is self._algorithm:
            return ME if value is self._me else SELF
        if kind is range:
            return Frozen(("range", value.start, value.stop, value.step) if value else _NO_RANGE)
        if value is UNSET:
            return value
        if isinstance(value, Enum):
            _PLAIN.add(kind)
            return value
        if id(value) in self.seen:
            return Frozen(("seen", self.seen[id(value)][0]))
        if depth > MAX_NESTING // 2:
            raise FaultError(f"it is nested more than {MAX_NESTING // 2} levels deep")
        if kind is tuple:
            parts = self.freeze_all(value, depth)
            return value if all(map(is_, parts, value)) else Frozen(("tuple", *parts))
        if is_immutable(value):
            return value
        if constant := self._constants.find(value):
            return constant
        self.seen[id(value)] = len(self.seen), value
        return Frozen(self._take_apart(value, depth))

    def freeze_all(self, values: Iterable[Any], depth: int = 0) -> list[Any]:
        """As `freeze` for each value, with no call for those that most states consist of."""
        me, algorithm = self._me, self._algorithm
        return [
            v
            if type(v) in _PLAIN
            else ME
            if v is me
            else SELF
            if v is algorithm
            else self.freeze(v, depth + 1)
            for v in values
        ]

    def _take_apart(self, value: Any, depth: int) -> tuple[Any, ...]:
        kind = type(value)
        if kind is list:
            return "list", *self.freeze_all(value, depth)
        if kind is dict:
            return "dict", *self.freeze_all(
                (part for item in value.items() for part in item), depth
            )
        if kind in (set, _Set):
            known, parts = len(self.seen), self.freeze_all(value, depth)
            if len(self.seen) > known:
                raise FaultError("it is a set of objects that can change; use a list")
            return "set", *sorted(parts, key=canonical_key)
        if kind is CellType:
            try:
                return "cell", self.freeze(value.cell_contents, depth + 1)
            except ValueError:
                return "cell", UNSET
        if kind is FunctionType:
            made_of = (value.__defaults__, value.__kwdefaults__, *(value.__closure__ or ()))
            return "function", self._constants.prototype(value), *self.freeze_all(made_of, depth)
        if kind is MethodType:
            return "method", *self.freeze_all((value.__func__, value.__self__), depth)
        make, arguments, state, items, pairs = (*_reduced(value), None, None, None)[:5]
        made_of = (make, arguments, state, tuple(items or ()), tuple(pairs or ()))
        return "object", *self.freeze_all(made_of, depth)


_NO_RANGE = ("range", 0, 0, 1)


def _reduced(value: Any) -> tuple[Any, ...]:
    """What the `copy` module would rebuild the object from, if that gives the same behaviour."""
    kind = type(value)
    if kind is GeneratorType or kind in _DICT_VIEWS:
        raise FaultError(
            f"it is a {kind.__name__}, which cannot be kept from one round to the next; make a "
            "list of it with list(…), or call a subroutine with `yield from`"
        )
    if kind is _SET_ITERATOR:
        raise FaultError("it runs over a set, whose order Python leaves open; use sorted(…)")
    if isinstance(value, BaseException):  # its `__init__` may take other arguments than `args`
        return copyreg.__newobj__, (kind, *value.args), (vars(value), {"args": value.args})  # type: ignore[attr-defined]
    if kind.__module__ == "numpy" and not value.flags.owndata:
        raise FaultError("it is a view of a NumPy array; keep a copy, or use a list")
    try:
        reduced = value.__reduce_ex__(4)
    except (TypeError, AttributeError):
        reduced = None
    if not isinstance(reduced, tuple):
        raise FaultError(
            f"it is a {kind.__name__}, which cannot be kept from one round to the next; use "
            "numbers, strings, tuples, lists, sets, dicts or dataclasses"
        )
    return reduced


class _Set(set[Any]):
    """A set that has been in a state, and so has lost the history that `pop` goes by."""

    def pop(self) -> Any:
        if len(self) > 1:
            raise ArbitraryError("which item a set pops is left open by Python; use min(…)")
        return super().pop()

    def __repr__(self) -> str:
        return repr(set(self))


class Thawer:
    """Makes fresh objects from the frozen values of one state."""

    def __init__(self, algorithm: Any, me: Any, sets: type[set[Any]] = _Set) -> None:
        self._known = UNSET, algorithm, me
        self._sets = sets
        self._made: list[Any] = []
        self._waiting: list[tuple[CellType, int]] = []
        """Cells that hold a function which is still being made, as that of a recursive one does."""

    def thaw_all(self, values: Iterable[Any]) -> list[Any]:
        """As `thaw` for each value, with no call for those that most states consist of."""
        known = self._known
        return [
            v if type(v) in _PLAIN else known[v] if type(v) is Known else self.thaw(v)
            for v in values
        ]

    def thaw(self, value: Any) -> Any:
        kind = type(value)
        if kind is Known:
            return self._known[value]
        if kind is Constant:
            return value.value
        if kind is not Frozen:
            return value
        word, *parts = value
        if word == "range":
            return range(*parts)
        if word == "tuple":
            return tuple(map(self.thaw, parts))
        if word == "seen":
            if self._made[parts[0]] is UNSET:
                raise FaultError("a value that contains itself cannot be kept for a round")
            return self._made[parts[0]]
        number = len(self._made)
        self._made.append(UNSET)
        made = self._made[number] = self._empty(word, parts)
        for cell in (cell for cell, awaited in self._waiting if awaited == number):
            cell.cell_contents = made
        self._fill(made, word, parts)
        return made

    def _empty(self, word: str, parts: list[Any]) -> Any:
        """The object, without the parts that may refer back to it."""
        if word == "function":
            model = parts[0].value
            defaults, keyword_defaults, *cells = map(self.thaw, parts[1:])
            made = FunctionType(model.__code__, model.__globals__, None, defaults, tuple(cells))
            made.__kwdefaults__ = keyword_defaults
            return made
        if word == "method":
            return MethodType(*map(self.thaw, parts))
        if word == "object":
            return self.thaw(parts[0])(*self.thaw(parts[1]))
        kinds: dict[str, type] = {"list": list, "dict": dict, "set": self._sets, "cell": CellType}
        return kinds[word]()

    def _fill(self, made: Any, word: str, parts: list[Any]) -> None:
        values = map(self.thaw, parts)
        if word == "list":
            made += values
        elif word == "dict":
            made.update(zip(values, values, strict=True))
        elif word == "set":
            made.update(values)
        elif word == "cell" and parts[0] is not UNSET:
            match parts[0]:
                case Frozen(("seen", number)) if self._made[number] is UNSET:
                    self._waiting.append((made, number))
                case _:
                    made.cell_contents = next(values)
        elif word == "object":
            state, items, pairs = map(self.thaw, parts[2:])
            if state is not None:
                _set_state(made, state)
            for item in items:
                made.append(item)
            for key, item in pairs:
                made[key] = item


def _set_state(made: Any, state: Any) -> None:
    if type(made) in _LIST_ITERATORS and isinstance(items := made.__reduce__()[1][0], list):
        size = len(items)  # Python would cut the position to it, but the list may grow again
        items += [None] * (state + 1 - size)
        made.__setstate__(state)
        del items[size:]
    elif hasattr(made, "__setstate__") and not isinstance(made, BaseException):
        made.__setstate__(state)
    else:
        attributes, slots = state if isinstance(state, tuple) else (state, {})
        for name, value in {**(attributes or {}), **slots}.items():
            object.__setattr__(made, name, value)
