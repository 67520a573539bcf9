"""The one guard on an algorithm's code."""

from collections.abc import Callable
from enum import Enum
from typing import Any, TypeVar

from models.base.errors import DefinitionError, FaultError, InputError
from models.base.faults import blame, place_of
from models.base.purity import (
    Watch,
    generator_states,
    numpy_generators,
    outer_memory,
    own_memory,
)
from models.base.values import fingerprint, quote
from models.base.watchdog import Overdue, calls_user

T = TypeVar("T")

DRAWS = (
    "it draws its own random numbers; return a probability from beep, or a dict of states and "
    "probabilities from step"
)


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
