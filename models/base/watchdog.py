"""Breaking into a call of a user's code that does not return.

Each such call is noted in `RUNNING`, where a timer thread looks a few times a second. The main
thread is interrupted with a signal. Python has no plain way to interrupt another thread, and
`timeout=` must work there too, so this file alone calls into the interpreter's C interface.
"""

import ctypes
import signal
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from typing import Any

Call = tuple[Any, ...]
"""A function and its arguments. Each call has a tuple of its own, which tells it from the next."""

RUNNING: dict[int, Call | None] = {}
"""By thread, the call of a user's code that is under way."""
TICK = 0.1
_WAKE = getattr(signal, "SIGURG", None)  # ends a sleep, and is ignored if it comes too late


class Overdue(BaseException):
    """Raised inside the call. A user's `except Exception` must not swallow it."""


@contextmanager
def watching(is_overdue: Callable[[Any, float], bool]) -> Iterator[None]:
    """While a call lasts in this thread, ask `is_overdue` with its function and its seconds."""
    thread, done = threading.get_ident(), threading.Event()
    outside = RUNNING.get(thread)
    signalled = _WAKE is not None and threading.current_thread() is threading.main_thread()
    seen: tuple[Call | None, int] = None, 0  # ticks, as the clock runs on in a suspended process

    def must_stop() -> bool:
        call, ticks = seen
        is_running = call is not None and call is not outside and RUNNING.get(thread) is call
        return bool(call and is_running and ticks and is_overdue(call[0], ticks * TICK))

    def on_signal(*_: object) -> None:
        in_debugger = hasattr(getattr(sys.gettrace(), "__self__", None), "set_step")
        if not in_debugger and must_stop():
            raise Overdue

    def watch() -> None:
        nonlocal seen
        while not done.wait(TICK):
            call = RUNNING.get(thread)
            seen = call, seen[1] + 1 if call is seen[0] else 0
            if signalled and _WAKE and call is not None and call is not outside and seen[1]:
                signal.pthread_kill(thread, _WAKE)
            elif not signalled and must_stop() and RUNNING.get(thread) is call:
                inject = ctypes.pythonapi.PyThreadState_SetAsyncExc
                inject(ctypes.c_ulong(thread), ctypes.py_object(Overdue))

    with ExitStack() as stack:
        if signalled and _WAKE:
            stack.callback(signal.signal, _WAKE, signal.signal(_WAKE, on_signal) or signal.SIG_DFL)
        stack.callback(done.set)
        threading.Thread(target=watch, name="beepcheck watchdog", daemon=True).start()
        yield
