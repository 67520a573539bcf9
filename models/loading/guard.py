"""The one guard on an algorithm's code, shipped or not.

A table stores each answer once, so an answer that could differ the next time would give a wrong
verdict. The guard therefore repeats some of its questions. It also compares the algorithm's memory
before and after each batch of questions, and if that has changed, it asks the batch again one
question at a time, to find the one to blame.
"""

import threading
from collections.abc import Callable, Mapping
from enum import Enum
from functools import partial, update_wrapper
from itertools import islice
from threading import get_ident
from types import ModuleType
from typing import Any, NamedTuple, NoReturn, TypeVar

from models.base.budget import before_answering
from models.base.errors import DefinitionError
from models.base.faults import guarded, raise_blamed
from models.base.values import fingerprint, place_of, quote
from models.base.watchdog import RUNNING, Overdue
from models.loading.memory import GENERATOR, OWN, Memory, Snapshot, changes

T = TypeVar("T")

DRAWS = (
    "it draws its own random numbers; return a probability from beep, or a dict of states and "
    "probabilities from step; in a program, yield beep(p) or choose(options)"
)
_REPEATS_IN_BATCH = 40
_EARLY_QUESTIONS, _EARLY_REPEATS = 100, 10
_BETWEEN_REPEATS = 52
"""After the early questions, so many pass between two that are repeated."""


class _Question(NamedTuple):
    function: Any
    arguments: tuple[Any, ...]
    read: Callable[[Any], Any]
    method: str

    def __str__(self) -> str:
        shown = [a.name if isinstance(a, Enum) else quote(a) for a in self.arguments]
        shown += [f"{k}={quote(v)}" for k, v in getattr(self.function, "keywords", {}).items()]
        return f"{self.method}({', '.join(shown)})"

    def answer(self) -> Any:
        return guarded(self, self.function, *self.arguments, read=self.read)


class Guard:
    """Asks one algorithm its questions, and refuses it if it is no pure function."""

    def __init__(self, algorithm: Any, machine: Any) -> None:
        """The machine has the methods. It is the algorithm, or the translation of its program."""
        self._algorithm, self._machine = algorithm, machine
        self._memory = Memory(algorithm)
        self._asked = self._unchecked = 0
        self._methods: dict[str, Any] = {}
        self._repeated: list[_Question] = []
        self._batch: list[Any] = []
        """The batch's other questions, in one flat list that gives the collector no work."""
        self._before: Snapshot = {}
        self._refusal = ""

    def __reduce__(self) -> tuple[Any, ...]:
        return Guard, (self._algorithm, self._machine)

    def ask(self, method: str, read: Callable[[Any], T], *arguments: Any) -> T:
        """Call a method, and pass its answer through `read`, which may raise a FaultError."""
        function = self._methods.get(method)
        if function is None or self._unchecked <= 0:
            return self.ask_with_inputs(method, read, {}, arguments)
        # This is `guarded` written out, since a table's time goes here.
        self._unchecked -= 1
        thread = get_ident()
        outer = RUNNING.get(thread)
        try:
            try:
                RUNNING[thread] = function, arguments
                self._batch += method, read, len(arguments), *arguments
                return read(function(*arguments))
            finally:
                RUNNING[thread] = outer
        except (Exception, SystemExit, Overdue) as error:
            raise_blamed(error, _Question(function, arguments, read, method), function)

    def ask_with_inputs(
        self, method: str, read: Callable[[Any], T], inputs: Mapping[str, Any], arguments: Any = ()
    ) -> T:
        """As `ask`, with keywords. The question is repeated."""
        is_first = method not in self._methods
        function = self._methods.setdefault(method, getattr(self._machine, method))
        if inputs:
            function = update_wrapper(partial(function, **inputs), function)
        question = _Question(function, arguments, read, method)
        if len(self._repeated) >= _REPEATS_IN_BATCH:
            self._end_batch()
        if is_first:
            self._ask_alone(question)
        if not self._repeated:
            self._before = self._memory.snapshot()
        before_answering(self._end_batch)
        self._repeated.append(question)
        answer: T = question.answer()
        self._asked += 1
        self._repeat(question, answer)
        self._unchecked = _BETWEEN_REPEATS if self._asked >= _EARLY_QUESTIONS else 0
        return answer

    def _repeat(self, question: _Question, answer: Any) -> None:
        for _ in range(_EARLY_REPEATS if self._asked <= _EARLY_QUESTIONS else 1):
            if question.answer() != answer:
                self._ask_alone(question)
                self._refuse(
                    question,
                    "it gave two different answers, so it draws its own random numbers or keeps "
                    "(mutated) memory outside the state",
                )

    def _end_batch(self) -> None:
        if self._refusal:  # an engine that was only probing may have passed over it
            raise DefinitionError(self._refusal)
        questions, flat = self._repeated, iter(self._batch)
        self._repeated, self._batch, self._unchecked = [], [], 0
        if questions and (changed := changes(self._before, self._memory.snapshot())):
            for method in flat:
                read, arguments = next(flat), tuple(islice(flat, next(flat)))
                questions.append(_Question(self._methods[method], arguments, read, method))
            # An engine or a predicate may have made the change, between two questions.
            for question in questions if self._effects(*questions) else ():
                self._ask_alone(question)
            for name in (name for place, name in changed if place == OWN):
                raise DefinitionError(f"{place_of(self._machine.step)}: {_mutated(name)}")

    def _ask_alone(self, question: _Question) -> None:
        given = _identity(question)
        changed = self._effects(question)
        if _identity(question) != given:
            self._refuse(question, "it mutated the state that it was given; return a new state")
        code = getattr(question.function, "__code__", None)
        names = {*code.co_names, *code.co_freevars, *code.co_consts} if code else set()
        if changed and not _is_alone():
            # Another thread may be the cause, unless the method names what has changed.
            drawn = {(GENERATOR, "random"), (GENERATOR, "numpy.random")}
            drawn &= self._effects(question) & self._effects(question)
            changed = {key for key in changed if key[0] == OWN or key[1] in names or key in drawn}
        if any(place == GENERATOR for place, _ in changed) or _uses_entropy(question, names):
            self._refuse(question, DRAWS)
        if changed:
            self._refuse(question, _mutated(min(changed)[1]))

    def _refuse(self, question: _Question, fault: str) -> NoReturn:
        self._refusal = f"{place_of(question.function)}: {question}: {fault}"
        before_answering(self._end_batch)
        raise DefinitionError(self._refusal)

    def _effects(self, *questions: _Question) -> set[tuple[str, str]]:
        before = self._memory.snapshot()
        for question in questions:
            question.answer()
        return changes(before, self._memory.snapshot())


def _identity(question: _Question) -> object:
    """Of the state that is asked about, if there is one."""
    return fingerprint(question.arguments[:1])


def _mutated(name: str) -> str:
    return f"it mutated `{name}`; a node's memory is its state alone"


def _is_alone() -> bool:
    return sum(not thread.name.startswith("beepcheck") for thread in threading.enumerate()) == 1


def _uses_entropy(question: _Question, names: set[Any]) -> bool:
    """Whether the method names a source of random numbers that has no state to compare."""
    named = map(getattr(question.function, "__globals__", {}).get, names)
    modules = {value.__name__ for value in named if isinstance(value, ModuleType)}
    fresh = {("os", "urandom"), ("random", "Random"), ("random", "SystemRandom")}
    return "secrets" in modules or any(
        module in modules and name in names for module, name in fresh
    )
