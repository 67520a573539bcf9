"""A time limit and Ctrl-C, as one flag that long work polls and that stops a user's code."""

import math
import os
import signal
import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from contextvars import ContextVar
from types import FrameType
from typing import Self

from models.base.errors import InputError, LimitError
from models.base.options import option
from models.base.values import place_of
from models.base.watchdog import TICK, Overdue, watching

MAX_CALL_SECONDS = 20.0
"""For one call of a user's code, when there is no time limit."""

_ACTIVE: ContextVar[tuple["Budget", ...]] = ContextVar("budgets", default=())
_WATCHED: dict[int, tuple["Budget", ...]] = {}  # the same by thread, for the watchdogs to read


class StoppedError(LimitError):
    """The time is up, or the user pressed Ctrl-C."""


class Budget:
    """Inside a `with` block, tables poll the limit, and a user's code that hangs is stopped.

    Both raise StoppedError, as does every later `check`. Blocks may nest, and all limits apply.
    A thread that works for the block must run a function from `under_budget`.

    The first Ctrl-C only sets `interrupted`, since a KeyboardInterrupt would get lost if it were
    raised in one of Z3's finalizers. `plain_interrupt` leaves Ctrl-C alone. With `per_call`, the
    seconds limit each call of a user's code, and not the whole.
    """

    def __init__(
        self, seconds: float | None = None, *, plain_interrupt: bool = False, per_call: bool = False
    ) -> None:
        if seconds is not None and not seconds > 0:
            raise InputError(
                f"{option('timeout')} must be a positive number of seconds, not {seconds:g}"
            )
        self.interrupted = False
        self._seconds, self._plain_interrupt = seconds, plain_interrupt
        self._deadline = time.monotonic() + (math.inf if per_call else seconds or math.inf)
        self._excuse = f"timed out after {seconds or 0:g} s"
        self._hung = self._cause = ""
        self._cutoff = math.inf
        self._slow_call = "", -math.inf  # its place, and when it was last seen
        self._exits: list[ExitStack] = []
        self._last_checks: dict[Callable[[], None], None] = {}

    @property
    def spent(self) -> bool:
        late = time.monotonic() > min(self._deadline, self._cutoff)
        return late or self.interrupted or bool(self._hung)

    def check(self) -> None:
        if self.spent:
            raise StoppedError(self._hung or self._why())

    @contextmanager
    def by_default(self, seconds: float, advice: str) -> Iterator[None]:
        """A limit for one part of the work, unless the user has set one for the whole."""
        deadline, excuse = self._deadline, self._excuse
        if deadline == math.inf:
            self._deadline = time.monotonic() + seconds
            self._excuse = f"gave up after {seconds:g} s ({advice})"
        try:
            yield
        finally:
            self._deadline, self._excuse = deadline, excuse

    @contextmanager
    def share(self, parts: int) -> Iterator[None]:
        """Within the block, only one of so many equal parts of the remaining time may be used."""
        deadline, now = self._deadline, time.monotonic()
        self._deadline = min(deadline, now + (deadline - now) / parts)
        try:
            yield
        finally:
            self._deadline = deadline

    def __enter__(self) -> Self:
        self._exits.append(stack := ExitStack())
        stack.enter_context(_governed_by((*_ACTIVE.get(), self)))
        catches = threading.current_thread() is threading.main_thread()
        catches &= signal.getsignal(signal.SIGINT) is signal.default_int_handler
        if catches and not self._plain_interrupt:
            previous = signal.signal(signal.SIGINT, self._interrupt)
            stack.callback(signal.signal, signal.SIGINT, previous)
        return self

    def __exit__(self, failure: object, *_: object) -> None:
        checks, self._last_checks = self._last_checks, {}
        with self._exits.pop():
            for check in () if failure else checks:
                check()

    def _why(self) -> str:
        place, seen = self._slow_call
        if self.interrupted:
            return "interrupted"
        if time.monotonic() > self._cutoff:
            return f"gave up (give {option('timeout')} to go on){self._cause}"
        if time.monotonic() < seen + 5 * TICK:
            return f"{place} had not returned: {self._excuse}"
        return self._excuse + self._cause

    def _interrupt(self, number: int, frame: FrameType | None) -> None:
        if self.interrupted:
            raise KeyboardInterrupt
        self.interrupted = True


def poll() -> None:
    """Check the budgets whose blocks this code runs in."""
    for budget in reversed(_ACTIVE.get()):
        budget.check()


def before_answering(check: Callable[[], None]) -> None:
    """Have a check run at the end of the innermost block, and so before its engine answers."""
    for budget in _ACTIVE.get()[-1:]:
        budget._last_checks[check] = None


def expect_no_end(cause: str, seconds: float = math.inf) -> None:
    """Give the likely cause, should the time run out. If there is no limit, allow these seconds."""
    budgets = _ACTIVE.get()
    for budget in budgets:
        budget._cause = f"; {cause}"
    if budgets and not any(budget._seconds for budget in budgets):
        budgets[-1]._cutoff = min(budgets[-1]._cutoff, time.monotonic() + seconds)


def under_budget(work: Callable[[], object]) -> Callable[[], None]:
    """The target for a thread that shares the present budgets. Whoever waits for it must `poll`,
    since a thread other than the main one cannot be woken from a sleep."""
    budgets = _ACTIVE.get()

    def target() -> None:
        with _governed_by(budgets or (Budget(),)):
            work()

    return target


@contextmanager
def _governed_by(budgets: tuple[Budget, ...]) -> Iterator[None]:
    limit = min((b._seconds for b in budgets if b._seconds), default=None)
    thread = threading.get_ident()

    def is_overdue(function: object, seconds: float) -> bool:
        place = f"{place_of(function)}: {getattr(function, '__name__', 'the call')}"
        innermost = budgets[-1]
        if _WATCHED.get(thread) is not budgets:
            return False  # a block further in has its own watchdog
        for budget in budgets:
            budget._slow_call = place, time.monotonic()
        if spent := [budget for budget in budgets if budget.spent]:
            innermost._hung = innermost._hung or spent[-1]._hung or spent[-1]._why()
        elif seconds >= (limit or MAX_CALL_SECONDS):
            innermost._hung = f"{place} had not returned: " + (
                f"timed out after {limit:g} s"
                if limit
                else f"one call is limited to {MAX_CALL_SECONDS:g} s without {option('timeout')}"
            )
        return bool(innermost._hung)

    outer, token = _WATCHED.get(thread), _ACTIVE.set(budgets)
    _WATCHED[thread] = budgets
    try:
        with watching(is_overdue):
            yield
    except Overdue:  # it reached this thread just after the call had ended
        raise StoppedError(budgets[-1]._hung) from None
    finally:
        _ACTIVE.reset(token)
        del _WATCHED[thread]
        _WATCHED.update({thread: outer} if outer else {})


def usable_cores() -> int:
    """On Linux, a container or `taskset` may allow fewer than the machine has."""
    return len(os.sched_getaffinity(0)) if sys.platform == "linux" else os.cpu_count() or 1
