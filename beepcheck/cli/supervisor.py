"""Ending a command whose user's code is stuck in one call into C, such as `sum(range(10**15))`.

No Python runs meanwhile, not even the watchdog. So on Linux the command goes on in a child
process, which sends its parent a heartbeat, and the parent ends it if the heartbeat stops.
"""

import faulthandler
import os
import signal
import sys
import threading
import time

from models.base.errors import Exit

GRACE_SECONDS = 3
_BEAT_SECONDS = 0.5


def supervise(seconds: float) -> None:
    """Return in a child process. The command exits 3 if that stands still for so many seconds."""
    if sys.platform != "linux":
        return
    passed_on = {signal.SIGINT, signal.SIGTERM, signal.SIGHUP}
    awaited = {*passed_on, signal.SIGCHLD, signal.SIGUSR1}
    parent, mask = os.getpid(), signal.pthread_sigmask(signal.SIG_BLOCK, awaited)
    if not (child := os.fork()):
        signal.pthread_sigmask(signal.SIG_SETMASK, mask)
        faulthandler.register(signal.SIGUSR1, file=2)
        threading.Thread(target=_beat, args=[parent], name="beepcheck beat", daemon=True).start()
        return
    silence = 0.0
    while not (ended := os.waitpid(child, os.WNOHANG))[0]:
        got = signal.sigtimedwait(awaited, _BEAT_SECONDS)
        silence = 0 if got else silence + _BEAT_SECONDS
        if got and got.si_signo in passed_on and got.si_pid:  # a terminal signals both by itself
            os.kill(child, got.si_signo)
        if silence > seconds + GRACE_SECONDS:
            os.kill(child, signal.SIGUSR1)  # it prints its stack
            time.sleep(_BEAT_SECONDS)
            os.kill(child, signal.SIGKILL)
            os.write(2, b"error: timed out in one call that cannot be interrupted, shown above\n")
            os._exit(Exit.UNKNOWN)
    code = os.waitstatus_to_exitcode(ended[1])
    os._exit(code if code >= 0 else 128 - code)


def _beat(parent: int) -> None:
    while os.getppid() == parent:
        os.kill(parent, signal.SIGUSR1)
        time.sleep(_BEAT_SECONDS)
    os._exit(Exit.UNKNOWN)  # the command was killed
