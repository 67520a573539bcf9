"""Calls into an algorithm, with every fault turned into a message that names the user's line."""

import dataclasses
import inspect
import traceback
from collections.abc import Callable, Hashable
from enum import Enum
from fractions import Fraction
from typing import Any, TypeVar

import numpy as np

from models.automaton import Status
from models.budget import poll
from models.errors import DefinitionError, InputError, LimitError
from models.ordering import SortedSet, with_sorted_sets
from models.purity import (
    LIBRARY_FOLDERS,
    Watch,
    generator_states,
    numpy_generators,
    outer_memory,
    own_memory,
)
from models.watchdog import Overdue, calls_user

T = TypeVar("T")

_PLAIN = frozenset({type(None), bool, int, str, bytes, Fraction, Status})
_OTHER_SCALARS = (Enum, float, np.integer, np.bool_)
_CERTAINTIES = (Fraction(0), Fraction(1))
_LONGEST_QUOTE = 200


DRAWS = (
    "it draws its own random numbers; return a probability from beep, or a dict of states and "
    "probabilities from step"
)


class FaultError(Exception):
    """A bad answer from an algorithm, before the guard adds where it came from."""


def fingerprint(state: Any) -> Hashable:
    """A state's identity. It includes types, since `A(1) == B(1)` for named tuples."""
    kind: Any = type(state)
    if kind in _PLAIN:
        return kind, state
    if isinstance(state, tuple):
        kinds = tuple(map(type, state))
        if _PLAIN.issuperset(kinds):  # as in most states, and it spares a call for each part
            return kind, kinds, *state
        return kind, *map(fingerprint, state)
    if isinstance(state, _OTHER_SCALARS):
        if state != state:
            raise FaultError("a state holds NaN, which does not equal itself")
        return kind, state
    if isinstance(state, frozenset):
        return frozenset if kind is SortedSet else kind, frozenset(map(fingerprint, state))
    if dataclasses.is_dataclass(state) and kind.__dataclass_params__.frozen:
        return kind, *(fingerprint(getattr(state, f.name)) for f in dataclasses.fields(state))
    problem = "unhashable" if kind.__hash__ is None else "open to being mutated"
    raise FaultError(
        f"{quote(state)} cannot be (part of) a state, as a {kind.__name__} is {problem}; "
        "use numbers, strings, enums, tuples, NamedTuples or frozen dataclasses"
    )


def probability(value: Any) -> Fraction:
    if type(value) in (int, bool) and value in (0, 1):
        return _CERTAINTIES[value]
    if type(value) is Fraction and 0 <= value.numerator <= value.denominator:
        return value
    if not isinstance(value, int | float | Fraction | np.integer | np.bool_):
        raise FaultError(f"{quote(value)} is not a probability; return a Fraction")
    if not 0 <= value <= 1:
        raise FaultError(f"the probability {value} is outside [0, 1]")
    exact = Fraction(value if isinstance(value, float | Fraction) else int(value))
    if isinstance(value, float) and exact.denominator > 2**40:
        raise FaultError(f"the float {value} is not an exact probability; return a Fraction")
    return exact


def quote(value: Any) -> str:
    try:
        text = " ".join(repr(with_sorted_sets(value)).split())
    except (ValueError, RecursionError):  # a huge number, or a deep nest
        return f"a very large {type(value).__name__}"
    return text if len(text) <= _LONGEST_QUOTE else text[:_LONGEST_QUOTE] + "…"


def place_of(function: Any) -> str:
    code = getattr(inspect.unwrap(function), "__code__", None)
    return f"{code.co_filename}, line {code.co_firstlineno}" if code else quote(function)


def blame(error: BaseException, doing: str, fallback: str) -> DefinitionError:
    """The error to show for an exception in a user's code, at the deepest line of theirs."""
    if isinstance(error, Overdue):
        poll()  # raises the time-out
    frames = traceback.extract_tb(error.__traceback__)
    theirs = [frame for frame in frames if not frame.filename.startswith(LIBRARY_FOLDERS)]
    place = f"{theirs[-1].filename}, line {theirs[-1].lineno}" if theirs else fallback
    cause = f"{type(error).__name__}: {' '.join(str(error).split())}"
    if isinstance(error, dataclasses.FrozenInstanceError):
        cause += " (a state or algorithm must not be mutated; return a new state)"
    return DefinitionError(f"{place}: {doing} raised {cause}")


@calls_user
def guarded(doing: str, function: Callable[..., T], *arguments: Any) -> T:
    """Call a user's function, within the budget, and blame it for what it raises."""
    try:
        return function(*arguments)
    except (InputError, LimitError):
        raise
    except (Exception, SystemExit, Overdue) as error:
        raise blame(error, doing, place_of(function)) from error


class Guard:
    """Asks one algorithm its questions.

    A table stores each answer once, so an answer that could differ the next time would give a
    wrong verdict. A watched algorithm is therefore asked repeatedly, and must neither draw random
    numbers nor write to anything.
    """

    _REPEATS, _EARLY_REPEATS, _EARLY_CALLS = 1, 12, 300

    def __init__(self, algorithm: Any, *, watched: bool) -> None:
        self._algorithm = algorithm
        self._watched = watched
        self._calls = 0
        self._watch = Watch()
        self._generators = numpy_generators(algorithm) if watched else []
        self._memory = own_memory(algorithm) if watched else {}

    @calls_user
    def ask(self, method: str, read: Callable[[Any], T], *arguments: Any, **inputs: Any) -> T:
        """Call a method, whose first argument is a state, and pass the answer through `read`."""
        function = getattr(self._algorithm, method)
        try:
            if self._watched:
                return self._ask_watched(function, read, arguments, inputs)
            return read(function(*arguments, **inputs))
        except InputError:
            raise
        except (Exception, SystemExit, Overdue) as error:
            shown = [a.name if isinstance(a, Enum) else quote(a) for a in arguments]
            shown += [f"{name}={value}" for name, value in inputs.items()]
            call = f"{method}({', '.join(shown)})"
            if isinstance(error, FaultError):
                place = self._watch.drew_at or self._watch.returned_at or place_of(function)
                raise DefinitionError(f"{place}: {call}: {error}") from None
            raise blame(error, call, place_of(function)) from error

    def _ask_watched(
        self, function: Any, read: Callable[[Any], T], arguments: Any, inputs: dict[str, Any]
    ) -> T:
        given, around = fingerprint(arguments), outer_memory(function)
        generators = generator_states(self._generators)
        self._watch = Watch()
        raw = self._watch.call(function, *arguments, **inputs)
        moved = generators != generator_states(self._generators)
        if self._watch.drew_at or (moved and self._watch.may_have_drawn()):
            raise FaultError(DRAWS)
        memory = own_memory(self._algorithm)
        for old, new in ((self._memory, memory), (around, outer_memory(function))):
            for key in old | new if old != new else ():
                name, was, now = key.rpartition(".")[2], old.get(key), new.get(key)
                if was != now and self._watch.may_have_changed(name, was, now):
                    raise FaultError(f"it mutated `{name}`; a node's memory is its state alone")
        self._memory = memory
        if fingerprint(arguments) != given:
            raise FaultError("it mutated the state that it was given; return a new state")
        answer = read(raw)
        self._calls += 1
        for _ in range(self._EARLY_REPEATS if self._calls <= self._EARLY_CALLS else self._REPEATS):
            if read(function(*arguments, **inputs)) != answer:
                raise FaultError(
                    "it gave two different answers, so it draws its own random numbers or "
                    "keeps (mutated) memory outside the state"
                )
        return answer
