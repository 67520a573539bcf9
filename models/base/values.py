"""A user's values: when two are the same, how they are shown, and their one order.

Python calls `1`, `True` and `1.0` equal, and two named tuples with equal fields too, but an
algorithm can tell them apart. So all of a user's values are compared by their `fingerprint`.

The order of a set of strings changes with PYTHONHASHSEED, and a list or dict that was made from a
set cannot be told from any other. So whatever a draw or a file depends on is sorted.
"""

import copy
import dataclasses
import inspect
from collections.abc import Hashable, Iterator
from enum import Enum
from fractions import Fraction
from functools import cached_property
from typing import Any

import numpy as np

from models.base.errors import FaultError, LimitError

State = Any
MAX_NESTING = 200

_PLAIN = {type(None), bool, int, str, bytes, Fraction}
"""The types whose values are told apart by `==`. Each enum joins when it is first met."""
_LONGEST_QUOTE = 200


def canonical_key(state: State) -> tuple[Any, ...]:
    """A key that sorts any states. It and its `repr` are the same in every process.

    None comes first, then numbers by value, strings, bytes, enums by name, tuples and dataclasses
    by their parts, and frozensets. Stored traces depend on this order.
    """
    name = type(state).__name__
    if state is None:
        return (0,)
    if isinstance(state, np.generic):
        return *canonical_key(state.item())[:2], name
    if isinstance(state, Enum) and not isinstance(state, int):
        return 4, name, state.name or repr(state.value)
    if isinstance(state, int | float | Fraction):
        return 1, state + 0, name
    if isinstance(state, str | bytes):
        return 2 if isinstance(state, str) else 3, state, name
    if isinstance(state, frozenset):
        return 6, tuple(sorted(map(canonical_key, state)))
    return 5, tuple(map(canonical_key, parts_of(state))), name


def parts_of(state: State) -> tuple[State, ...]:
    """What a state is made of, or nothing for a simple value."""
    if isinstance(state, tuple | frozenset):
        return tuple(state)
    if dataclasses.is_dataclass(type(state)):
        return tuple(getattr(state, field.name) for field in dataclasses.fields(state))
    return ()


def is_flat(state: State) -> bool:
    """A quick test for the usual state, which is a tuple of numbers, strings and enums."""
    return isinstance(state, tuple) and _PLAIN.issuperset(map(type, state))


class SortedSet(frozenset[State]):
    """A frozenset that is listed and shown in the canonical order."""

    def __iter__(self) -> Iterator[State]:
        return iter(sorted(super().__iter__(), key=canonical_key))

    def __repr__(self) -> str:
        return f"frozenset({{{', '.join(map(repr, self))}}})" if self else "frozenset()"


def with_sorted_sets(state: State) -> State:
    """An equal state in which each frozenset is a SortedSet."""
    if is_flat(state) or not (old := parts_of(state)):
        return state
    new = [with_sorted_sets(part) for part in old]
    if type(state) is frozenset:
        return SortedSet(new)
    if isinstance(state, frozenset) or all(a is b for a, b in zip(old, new, strict=True)):
        return state
    if isinstance(state, tuple):
        return tuple.__new__(type(state), new)
    state = copy.copy(state)
    for field, part in zip(dataclasses.fields(state), new, strict=True):
        object.__setattr__(state, field.name, part)
    return state


def fingerprint(state: Any, depth: int = 0) -> Hashable:
    """The identity of an immutable value, which includes the types of all its parts."""
    kind: Any = type(state)
    if kind in _PLAIN:
        return kind, state
    if isinstance(state, Enum):
        _PLAIN.add(kind)
        return kind, state
    if isinstance(state, tuple):
        kinds = tuple(map(type, state))
        if _PLAIN.issuperset(kinds):  # as in most states, and it spares a call for each part
            return kind, None, *kinds, *state
        for part in state:
            if type(part) not in _PLAIN and isinstance(part, Enum):
                _PLAIN.add(type(part))
                return fingerprint(state, depth)
    if isinstance(state, np.integer | np.bool_ | np.str_):
        return kind, state
    if isinstance(state, float | np.floating):
        if state != state:
            raise FaultError("a state holds NaN, which does not equal itself")
        return kind, state, bool(np.signbit(state))
    is_frozen = hasattr(kind, "__dataclass_params__") and kind.__dataclass_params__.frozen
    if is_frozen or isinstance(state, tuple | frozenset):
        if depth == MAX_NESTING:
            raise LimitError(
                f"a state is nested more than {MAX_NESTING} levels deep, which is the limit; keep "
                "only what a node needs of its past"
            )
        parts = [fingerprint(part, depth + 1) for part in parts_of(state)]
        if isinstance(state, frozenset):
            return frozenset if kind is SortedSet else kind, frozenset(parts)
        if len(getattr(state, "__dict__", ())) > (len(parts) if is_frozen else 0):
            parts += _other_attributes(state)
        return kind, *parts
    problem = "unhashable" if kind.__hash__ is None else "open to being mutated"
    raise FaultError(
        f"{quote(state)} cannot be (part of) a state, as a {kind.__name__} is {problem}; "
        "use numbers, strings, enums, tuples, NamedTuples or frozen dataclasses"
    )


def _other_attributes(state: Any) -> list[Hashable]:
    """Those beside the fields, without the ones that only remember what the fields give."""
    kind = type(state)
    return [
        (name, identity(value))
        for name, value in sorted(vars(state).items())
        if name not in getattr(kind, "__dataclass_fields__", ())
        and not isinstance(getattr(kind, name, None), cached_property)
    ]


class Value:
    """Holds an immutable value, so that sets and `==` compare it by its fingerprint."""

    __slots__ = ("_key", "plain")

    def __init__(self, plain: Any) -> None:
        self.plain, self._key = plain, fingerprint(plain)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Value) and self._key == other._key

    def __hash__(self) -> int:
        return hash(self._key)

    def __repr__(self) -> str:
        return quote(self.plain)


def identity(output: Any) -> Hashable:
    """As `fingerprint`, but for any output, which may be a list, a set, a dict or an object."""
    if isinstance(output, list | set | dict):
        parts = map(identity, output.items() if isinstance(output, dict) else output)
        return type(output), tuple(parts) if isinstance(output, list) else frozenset(parts)
    try:
        return fingerprint(output)
    except FaultError:
        if isinstance(output, tuple):
            return type(output), *map(identity, output)
        return id(type(output)), repr(output)


def exact_number(value: Any) -> Fraction:
    """A finite number as a fraction of Python's own integers, since NumPy's overflow."""
    plain = value.item() if isinstance(value, np.generic) else value
    if isinstance(plain, int | Fraction):
        return Fraction(int(plain.numerator), int(plain.denominator))
    if isinstance(plain, float) and np.isfinite(plain):
        return Fraction(plain)
    raise FaultError(f"{quote(value)} is not a finite number")


def place_of(function: Any) -> str:
    """Where a function, or a class's `__init__`, is defined."""
    defined = vars(function).get("__init__", function) if isinstance(function, type) else function
    code = getattr(inspect.unwrap(defined), "__code__", None)
    if code is None or code.co_filename == "<string>":
        return getattr(function, "__name__", None) or quote(function)
    return f"{code.co_filename}, line {code.co_firstlineno}"


def quote(value: Any) -> str:
    try:
        text = " ".join(repr(with_sorted_sets(value)).split())
    except (ValueError, RecursionError):  # a huge number, or a deep nest
        return f"a very large {type(value).__name__}"
    return shortened(text)


def shortened(text: str) -> str:
    return text if len(text) <= _LONGEST_QUOTE else text[:_LONGEST_QUOTE] + "…"
