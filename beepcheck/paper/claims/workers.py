"""Running checks in worker processes, none of which outlives the audit."""

import os
import signal
import sys
import threading
from collections.abc import Generator, Iterator
from concurrent.futures import FIRST_COMPLETED, ProcessPoolExecutor, wait
from concurrent.futures.process import BrokenProcessPool
from contextlib import contextmanager
from multiprocessing import active_children, get_context, parent_process

from beepcheck.paper.claims.evidence import Check, Evidence, Plan
from models.base.errors import LimitError
from models.base.options import option

_MOST_WORKERS_ON_WINDOWS = 61
_POLL_SECONDS = 0.2  # on Windows, Ctrl-C does not end a wait that has no time limit


def run_checks(
    checks: list[Check], plan: Plan, jobs: int
) -> Generator[tuple[Check, Evidence], None, None]:
    """Yield each check with its evidence, in the order in which they finish."""
    if min(jobs, len(checks)) <= 1:
        yield from ((check, check.run(plan)) for check in checks)
        return
    others, count = set(active_children()), workers(jobs, len(checks), sys.platform)
    pool = ProcessPoolExecutor(count, get_context("spawn"), initializer=_start_worker)
    try:
        with _exit_on_sigterm():
            with _interrupts_deferred():
                running = {pool.submit(check.run, plan): check for check in checks}
            while running:
                for future in wait(running, _POLL_SECONDS, FIRST_COMPLETED).done:
                    yield running.pop(future), future.result()
    except BrokenProcessPool:
        raise LimitError(
            "a worker process was killed or could not start, perhaps for lack of memory; try "
            f"{option('jobs', 1)}, and {option('out')} to keep the checks that finish"
        ) from None
    finally:
        # After Ctrl-C or an error, nobody waits for a check that may take minutes.
        for worker in set(active_children()) - others:
            worker.terminate()
        pool.shutdown(cancel_futures=True)


def workers(jobs: int, checks: int, platform: str) -> int:
    return min(jobs, checks, _MOST_WORKERS_ON_WINDOWS if platform == "win32" else jobs)


def _start_worker() -> None:
    """A worker leaves Ctrl-C to the audit, and ends by itself if the audit's process is killed."""

    def end_with_parent() -> None:
        if parent := parent_process():
            parent.join()
            os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=end_with_parent, daemon=True).start()


@contextmanager
def _exit_on_sigterm() -> Iterator[None]:
    """Turn SIGTERM into an orderly exit, unless the program handles that signal itself."""
    is_main = threading.current_thread() is threading.main_thread()
    if not is_main or signal.getsignal(signal.SIGTERM) is not signal.SIG_DFL:
        yield
        return
    signal.signal(signal.SIGTERM, lambda number, _: sys.exit(128 + number))
    try:
        yield
    finally:
        signal.signal(signal.SIGTERM, signal.SIG_DFL)


@contextmanager
def _interrupts_deferred() -> Iterator[None]:
    """Workers inherit the mask, so Ctrl-C brings no traceback from one that is still starting."""
    if sys.platform == "win32":
        yield
        return
    before = signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT})
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, before)
