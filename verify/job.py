"""What all parts of one call of a checker share."""

from collections.abc import Collection, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field

from models.base.budget import Budget, StoppedError
from models.base.progress import Progress
from verify.shortcuts import Shortcuts, ShortcutsLike


@dataclass(frozen=True)
class Job:
    shortcuts: Shortcuts
    budget: Budget = field(default_factory=Budget)
    progress: Progress = field(default_factory=lambda: Progress(shown=False))
    has_timeout: bool = False


@contextmanager
def start_job(
    offered: Collection[str], chosen: ShortcutsLike, timeout: float | None, progress: bool
) -> Iterator[Job]:
    """Whatever calls a user's code belongs inside the block, where the time limit can stop it."""
    shortcuts = Shortcuts(offered, chosen)
    job = Job(shortcuts, Budget(timeout), Progress(shown=progress), timeout is not None)
    try:
        with job.budget, job.progress:
            yield job
    except StoppedError:
        if job.budget.interrupted:  # too early for a report
            raise KeyboardInterrupt from None
        raise
