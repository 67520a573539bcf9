"""Progress on standard error, once the work has proved long: a bar, or now and then a line.

What the work announces gets a line each. Quick work shows none, as its result follows at once.
"""

import sys
import time
from collections.abc import Iterator

from beepcheck.show.tables import printable
from models.base.progress import Progress

_QUIET_SECONDS = 2.0
_LOG_SECONDS = 10.0
_REDRAW_SECONDS = 0.2


def paint(work: Progress) -> None:
    started = time.monotonic()
    if work.finished.wait(_QUIET_SECONDS):
        return
    if sys.stderr.isatty():
        _paint_bar(work, started)
    next_line = 0.0
    while True:
        finished, seconds = work.finished.is_set(), time.monotonic() - started
        lines = list(_news(work))
        if seconds >= next_line and not finished:
            text, done, total = work.latest
            lines.append(text + (f" ({done:,.0f} of {total:,.0f})" if total else ""))
            next_line = seconds + _LOG_SECONDS
        for line in lines:
            print(f"[{seconds:.0f} s] {line}", file=sys.stderr)
        if finished:
            return
        work.finished.wait(_REDRAW_SECONDS)


def _news(work: Progress) -> Iterator[str]:
    while work.news:
        yield printable(work.news.popleft())


def _paint_bar(work: Progress, started: float) -> None:
    from rich import progress
    from rich.console import Console

    with progress.Progress(
        progress.TextColumn("{task.description}", markup=False),
        progress.BarColumn(),
        progress.TaskProgressColumn(),
        progress.TimeElapsedColumn(),
        console=Console(stderr=True),
        transient=True,
        redirect_stdout=False,
    ) as bar:
        task = bar.add_task("", total=None)
        while not work.finished.wait(_REDRAW_SECONDS):
            for line in _news(work):
                bar.console.out(f"[{time.monotonic() - started:.0f} s] {line}", highlight=False)
            text, done, total = work.latest
            bar.update(task, description=text, completed=done, total=total)
