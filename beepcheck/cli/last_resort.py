"""Ending a command whose user's code is stuck in one call into C, such as `sum(range(10**15))`.

No Python runs meanwhile, not even the watchdog. So timers of the C library, which a thread keeps
putting off while it can, say why and exit. This works on Linux.
"""

import ctypes
import faulthandler
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager

from models.base.errors import Exit

GRACE_SECONDS = 3
_MONOTONIC, _CALL_IN_THREAD = 1, 2
_MESSAGE = ctypes.c_char_p(b"error: timed out in one call that cannot be interrupted, shown above")


class _Event(ctypes.Structure):  # struct sigevent
    _fields_ = (
        ("argument", ctypes.c_void_p),
        ("signal", ctypes.c_int),
        ("notify", ctypes.c_int),
        ("function", ctypes.c_void_p),
        ("rest", ctypes.c_char * 64),
    )


@contextmanager
def exit_if_frozen(seconds: float | None) -> Iterator[None]:
    """Exit 3 if the interpreter stands still for longer than this."""
    libc = ctypes.CDLL(None) if sys.platform == "linux" else None
    if libc is None or not hasattr(libc, "timer_create") or not seconds or seconds > 10**8:
        yield
        return
    timers, done, wait = [], threading.Event(), int(seconds) + GRACE_SECONDS
    for call in ((_MESSAGE, libc.warnx), (int(Exit.UNKNOWN), libc._exit)):
        argument, function = (ctypes.cast(part, ctypes.c_void_p) for part in call)
        event, timer = _Event(argument, 0, _CALL_IN_THREAD, function), ctypes.c_void_p()
        if libc.timer_create(_MONOTONIC, ctypes.byref(event), ctypes.byref(timer)) == 0:
            timers.append(timer)

    def put_off() -> None:
        # The interpreter can freeze between two of these calls, so the exit is put off first.
        for place, timer in reversed(list(enumerate(timers, 1))):
            libc.timer_settime(timer, 0, (ctypes.c_long * 4)(0, 0, wait, place * 3 * 10**8), None)
        faulthandler.dump_traceback_later(wait, file=2)

    def keep_putting_off() -> None:
        while not done.wait(0.5):
            put_off()

    put_off()  # The user's code may freeze before the thread gets its first turn.
    thread = threading.Thread(target=keep_putting_off, name="beepcheck timers", daemon=True)
    thread.start()
    try:
        yield
    finally:
        done.set()
        thread.join()
        faulthandler.cancel_dump_traceback_later()
        for timer in timers:
            libc.timer_delete(timer)
