"""Where long work has got to. An engine only notes it; a thread of the display shows it."""

import threading
from collections import deque
from typing import Self


class Progress:
    """Use it in a `with` block."""

    def __init__(self, *, shown: bool = True) -> None:
        self.latest: tuple[str, float, float | None] = ("starting", 0, None)
        self.news: deque[str] = deque()
        """What has been announced, and not shown yet."""
        self.finished = threading.Event()
        self._shown = shown

    def update(self, text: str, done: float = 0, total: float | None = None) -> None:
        self.latest = text, done, total

    def announce(self, line: str) -> None:
        """A finding that is worth a line of its own while the rest of the work goes on."""
        if self._shown:
            self.news.append(line)

    def __enter__(self) -> Self:
        if self._shown:
            from beepcheck.show.progress import paint

            self._painter = threading.Thread(target=paint, args=[self], daemon=True)
            self._painter.start()
        return self

    def __exit__(self, *_: object) -> None:
        self.finished.set()
        if self._shown:
            self._painter.join()
