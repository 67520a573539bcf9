"""A program's values as immutable parts of a state, and back.

Immutable values stay as they are. Anything else is taken apart as the `copy` module would do it.
An object that is met twice is stored once, so two names for one list still share it afterwards.
"""

import copyreg
import dataclasses
from collections import deque
from collections.abc import Iterable, Iterator, Mapping
from enum import Enum
from operator import is_
from types import CellType, FunctionType, GeneratorType, MethodType
from typing import Any

import numpy as np

from models.base.errors import FaultError
from models.base.values import MAX_NESTING, SortedSet, canonical_key, parts_of
from models.programs.actions import Me
from models.programs.constants import PLAIN, Constant, Constants
from models.programs.runtime import ME, SELF, UNSET, Known
from models.programs.sets import KeptFrozenSet, KeptSet, Order, is_mixed, items_of, kept

_SETS: dict[type, str] = {set: "set", KeptSet: "set"}
_SETS |= dict.fromkeys((frozenset, KeptFrozenSet, SortedSet), "frozenset")
_SIMPLE = Enum, np.integer, np.floating, np.bool_, np.str_
_WRITTEN_IN_C = 1 << 8
"""The flag of a type that cannot be changed."""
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
        self._records: dict[int, tuple[int, Any]] = {}
        """The same for the records that stay as they are."""

    def freeze(self, value: Any, depth: int = 0) -> Any:
        kind = type(value)
        if kind in PLAIN:
            return value
        if value is self._me or value is self._algorithm:
            return ME if value is self._me else SELF
        if kind is range:
            return Frozen(("range", value.start, value.stop, value.step))
        if value is UNSET:
            return value
        if isinstance(value, _SIMPLE):
            PLAIN.add(kind)
            return value
        if id(value) in self.seen:
            return Frozen(("seen", self.seen[id(value)][0]))
        if depth > MAX_NESTING // 2:
            raise FaultError(f"it is nested more than {MAX_NESTING // 2} levels deep")
        if kind is tuple:
            parts = self.freeze_all(value, depth)
            return value if all(map(is_, parts, value)) else Frozen(("tuple", *parts))
        if constant := self._constants.find(value):
            return constant
        if id(value) in self._records:  # `is` tells it from an equal record
            return Frozen(("again", self._records[id(value)][0], value))
        if self._stays(value, depth):
            return value
        if _SETS.get(kind) != "frozenset":
            self.seen[id(value)] = len(self.seen), value
        return Frozen(self._take_apart(value, depth))

    def _stays(self, value: Any, depth: int) -> bool:
        """Whether the value can be in a state as it is. This notes the records that can."""
        if type(value) in PLAIN or isinstance(value, _SIMPLE):
            return True
        is_known = id(value) in self._records or self._constants.find(value)
        if is_known or depth > MAX_NESTING // 2 or not _is_record(value):
            return False
        if not all(self._stays(part, depth + 1) for part in parts_of(value)):
            return False
        if type(value) is not tuple:
            self._records[id(value)] = len(self._records), value
        return True

    def freeze_all(self, values: Iterable[Any], depth: int = 0) -> list[Any]:
        """As `freeze` for each value, with no call for those that most states consist of."""
        me, algorithm = self._me, self._algorithm
        return [
            v
            if type(v) in PLAIN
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
        if kind in _SETS:
            known, members = len(self.seen), sorted(items_of(value), key=canonical_key)
            parts = self.freeze_all(members, depth)
            if len(self.seen) > known and any(map(_hashes_by_address, members)):
                raise FaultError("it is a set of objects that can change; use a list")
            if len(self.seen) == known:  # the numbers of objects go by their order
                parts.sort(key=canonical_key)
            return _SETS[kind], is_mixed(value), *parts
        if kind is CellType:
            try:
                return "cell", self.freeze(value.cell_contents, depth + 1)
            except ValueError:
                return "cell", UNSET
        if kind is FunctionType:
            own = value.__name__, value.__defaults__, value.__kwdefaults__, value.__closure__
            parts = self.freeze_all((*own, tuple(vars(value).items())), depth)
            return "function", self._constants.prototype(value), *parts
        if kind is MethodType:
            return "method", *self.freeze_all((value.__func__, value.__self__), depth)
        make, arguments, state, items, pairs = _reduced(value)
        made_of = (make, arguments, state, tuple(items or ()), tuple(pairs or ()))
        return "object", *self.freeze_all(made_of, depth)


def _is_record(value: Any) -> bool:
    """Whether it is a tuple or a frozen dataclass, and has nothing but its fields."""
    kind, attributes = type(value), getattr(value, "__dict__", {})
    if isinstance(value, tuple):
        return not hasattr(value, "__dict__")
    options = vars(kind).get("__dataclass_params__")
    if not (options and options.frozen and options.eq) or _base_of(kind) is not object:
        return False
    return attributes.keys() <= {field.name for field in dataclasses.fields(kind)}


def _hashes_by_address(value: Any) -> bool:
    kind: Any = type(value)
    return kind.__hash__ is object.__hash__


def _base_of(kind: type) -> Any:
    """The nearest built-in class, whose methods run no code of the user's."""
    return next(base for base in kind.__mro__ if base.__flags__ & _WRITTEN_IN_C)


def _new(kind: type, *arguments: Any) -> Any:
    return _base_of(kind).__new__(kind, *arguments)


def _reduced(value: Any) -> tuple[Any, ...]:
    """The five parts from which the object can be rebuilt, as those that `__reduce__` gives."""
    kind = type(value)
    if kind is GeneratorType or kind in _DICT_VIEWS:
        raise FaultError(
            f"it is a {kind.__name__}, which cannot be kept from one round to the next; make a "
            "list of it with list(…), or call a subroutine with `yield from`"
        )
    if kind is _SET_ITERATOR:
        raise FaultError("it runs over a set, whose order Python leaves open; use sorted(…)")
    if isinstance(value, BaseException):
        names = ["args", "__cause__", *(["value"] if isinstance(value, StopIteration) else [])]
        slots = {name: getattr(value, name) for name in names}
        return _new, (kind, *value.args), (vars(value), slots), None, None
    if kind.__module__ == "numpy" and not value.flags.owndata:
        raise FaultError("it is a view of a NumPy array; keep a copy, or use a list")
    try:
        reduced = value.__reduce_ex__(4)
    except (TypeError, AttributeError):
        reduced = None
    if not isinstance(reduced, tuple) or (reduced[0] is kind and _is_own_collection(kind)):
        advice = "use numbers, strings, tuples, lists, sets, dicts or dataclasses"
        if isinstance(value, Iterator):
            advice = "make a list of it with list(…)"
        raise FaultError(
            f"it is a {kind.__name__}, which cannot be kept from one round to the next; {advice}"
        )
    make, arguments, state, items, pairs = (*reduced, None, None, None)[:5]
    if make is copyreg.__newobj__:  # type: ignore[attr-defined]
        contents = getattr(_base_of(kind), "__getnewargs__", lambda _: ())(value)
        make, arguments = _new, (kind, *contents)
    if state is None and getattr(value, "__dict__", None):  # a Counter leaves its attributes out
        state = vars(value)
    return make, arguments, state, items, pairs


def _is_own_collection(kind: Any) -> bool:
    """Whether calling the class on its items may fail to give the same collection again."""
    has_own_start = isinstance(kind.__init__, FunctionType) and issubclass(kind, dict | deque)
    if has_own_start and kind.__init__.__module__ != "collections":
        return True
    return issubclass(kind, set | frozenset)


class Thawer:
    """Makes fresh objects from the frozen values of one state."""

    def __init__(
        self, algorithm: Any, me: Any, named: Mapping[str, Constant], order: Order | None = None
    ) -> None:
        """With no `order`, sets are plain ones, which serve for showing a state."""
        self._named = named
        self._known = UNSET, algorithm, me
        self._order = order
        self._made: list[Any] = []
        self._waiting: list[tuple[CellType, int]] = []
        """Cells that hold a function which is still being made, as that of a recursive one does."""

    def thaw_all(self, values: Iterable[Any]) -> list[Any]:
        """As `thaw` for each value, with no call for those that most states consist of."""
        known = self._known
        return [
            v if type(v) in PLAIN else known[v] if type(v) is Known else self.thaw(v)
            for v in values
        ]

    def thaw(self, value: Any) -> Any:
        kind = type(value)
        if kind is Known:
            return self._known[value]
        if kind is Constant:  # a state from another process has only a copy
            return self._named.get(value.name, value).value
        if kind is not Frozen:
            return value
        word, *parts = value
        if word == "range":
            return range(*parts)
        if word == "tuple":
            return tuple(map(self.thaw, parts))
        if word == "again":
            return parts[1]
        if word == "frozenset":
            return self._set(parts, is_frozen=True)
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
            name, defaults, keyword_defaults, cells = map(self.thaw, parts[1:5])
            made = FunctionType(model.__code__, model.__globals__, name, defaults, cells)
            made.__kwdefaults__ = keyword_defaults
            return made
        if word == "method":
            return MethodType(*map(self.thaw, parts))
        if word == "object":
            return self.thaw(parts[0])(*self.thaw(parts[1]))
        if word == "set":
            return self._set(parts, is_frozen=False)
        return {"list": list, "dict": dict, "cell": CellType}[word]()

    def _set(self, parts: list[Any], *, is_frozen: bool) -> Any:
        was_mixed, *items = map(self.thaw, parts)
        if not self._order:
            return frozenset(items) if is_frozen else set(items)
        if was_mixed or not all(type(item) in (int, bool) for item in items):
            items = self._order.arrange(items, most=2)  # a plain copy goes by this order
        return kept(items, is_frozen, self._order, was_mixed)

    def _fill(self, made: Any, word: str, parts: list[Any]) -> None:
        values = map(self.thaw, parts)
        if word == "list":
            made += values
        elif word == "dict":
            made.update(zip(values, values, strict=True))
        elif word == "function":
            vars(made).update(self.thaw(parts[5]))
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
                _base_of(type(made)).append(made, item)
            for key, item in pairs:
                _base_of(type(made)).__setitem__(made, key, item)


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
