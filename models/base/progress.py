"""Where long work has got to. An engine only notes it; a thread of the display shows it."""

import threading
from collections import deque
from typing import Self


class Progress:
    """Within a `with` block, it is displayed on standard error if it is `shown`."""

    def __init__(self, *, shown: bool = True) -> None:
        self.latest: tuple[str, float, float | None] = ("starting", 0, None)
        self.news: deque[str] = deque()
        """What has been announced, and not shown yet."""
        self.finished = threading.Event()
        self._shown = shown

    def update(self, text: str, done: float = 0, total: float | None = None) -> None:
        self.latest = text, done, total

    def announce(self, line: str) -> None:
        """Give a finding a line of its own, while the rest of the work goes on."""
        if self._shown:
            self.news.append(line)

    def __enter__(self) -> Self:
        if self._shown:
            from beepcheck.show.progress import paint

            self._painter = threading.Thread(
                target=paint, args=[self], name="beepcheck progress", daemon=True
            )
            self._painter.start()
            _displayed.append(self)
        return self

    def __exit__(self, *_: object) -> None:
        self.finished.set()
        if self._shown:
            _displayed.remove(self)
            self._painter.join()


_displayed: list[Progress] = []


def announce(line: str) -> None:
    """Have the latest display show a line, from code that has not been given its `Progress`."""
    for work in _displayed[-1:]:
        if line not in work.news:
            work.announce(line)
