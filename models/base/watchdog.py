"""Breaking into a call of a user's code that does not return.

A thread looks at another's stack a few times a second, so the calls themselves cost nothing more.
"""

import ctypes
import gc
import os
import signal
import sys
import threading
import traceback
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from itertools import takewhile
from types import CodeType, FrameType
from typing import TypeVar

from models.base.purity import LIBRARY_FOLDERS

F = TypeVar("F", bound=Callable[..., object])

TICK = 0.1
_CALLERS: set[CodeType] = set()
_WAKE = getattr(signal, "SIGURG", None)  # ends a sleep, and is ignored if it comes too late
_LOOKING = threading.RLock()
if sys.platform != "win32":
    os.register_at_fork(
        before=_LOOKING.acquire, after_in_parent=_LOOKING.release, after_in_child=_LOOKING.release
    )


class Overdue(BaseException):
    """Raised inside the call. A user's `except Exception` must not swallow it."""


def calls_user(function: F) -> F:
    """Mark a function whose time is a user's code's. It must catch `Overdue`."""
    _CALLERS.add(function.__code__)
    return function


@contextmanager
def watching(is_overdue: Callable[[str, float], bool]) -> Iterator[None]:
    """While a call lasts in this thread, ask `is_overdue` with its line and its seconds so far."""
    thread, done = threading.get_ident(), threading.Event()
    outside, _ = _call_in(thread)
    doomed: FrameType | None = None

    def wake(*_: object) -> None:
        if doomed is not None and _call_in(thread)[0] is doomed:
            raise Overdue

    def watch() -> None:
        nonlocal doomed
        last, ticks = None, 0  # not the clock, which runs on while a process is suspended
        while not done.wait(TICK):
            call, place = _call_in(thread)
            last, ticks = call, ticks + 1 if call is last and call not in (None, outside) else 0
            if ticks and is_overdue(place, ticks * TICK) and _call_in(thread)[0] is call:
                if signalled and _WAKE:
                    doomed = call
                    signal.pthread_kill(thread, _WAKE)
                else:
                    inject = ctypes.pythonapi.PyThreadState_SetAsyncExc
                    inject(ctypes.c_ulong(thread), ctypes.py_object(Overdue))

    with ExitStack() as stack:
        signalled = threading.current_thread() is threading.main_thread()
        if signalled and _WAKE:
            stack.callback(signal.signal, _WAKE, signal.signal(_WAKE, wake) or signal.SIG_DFL)
        stack.callback(done.set)
        threading.Thread(target=watch, name="beepcheck watchdog", daemon=True).start()
        yield


def _call_in(thread: int) -> tuple[FrameType | None, str]:
    """The frame that has called a user's code, if any, and the deepest line of that code."""
    stack = _stack_of(thread)
    inside = list(takewhile(lambda frame: frame.f_code not in _CALLERS, stack))
    if len(inside) == len(stack) or any(f.f_globals.get("__name__") == "bdb" for f in inside):
        return None, ""  # a pause in the debugger is no hang
    theirs = [f for f in inside if not f.f_code.co_filename.startswith(LIBRARY_FOLDERS)]
    frame = (theirs or inside or stack)[0]
    code = frame.f_code
    line = frame.f_lineno or code.co_firstlineno
    return stack[len(inside)], f"{code.co_filename}, line {line}: {code.co_name}"


def _stack_of(thread: int) -> list[FrameType]:
    """Innermost first. Python 3.11 may collect garbage while it makes a frame object, and a
    finalizer then lets the other thread leave that frame, which crashes the interpreter."""
    with _LOOKING:
        collects = gc.isenabled()
        gc.disable()
        try:
            top = sys._current_frames().get(thread)
            return [frame for frame, _ in traceback.walk_stack(top)] if top else []
        finally:
            if collects:
                gc.enable()
