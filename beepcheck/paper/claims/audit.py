"""Running the checks that the chosen claims need."""

import pickle
import signal
import sys
from collections.abc import Generator, Iterable, Iterator, Sequence
from concurrent.futures import FIRST_COMPLETED, ProcessPoolExecutor, wait
from contextlib import closing, contextmanager
from dataclasses import replace
from multiprocessing import active_children, get_context
from pathlib import Path

from beepcheck.paper.claims.cache import Cache
from beepcheck.paper.claims.evidence import Check, Evidence, Plan
from beepcheck.paper.claims.files import make_folders, write_files
from beepcheck.paper.claims.ledger import Ledger
from beepcheck.paper.claims.verdicts import Claim
from models.base.errors import unknown_name
from models.base.progress import Progress
from models.base.text import PathLike
from simulate.run.simulator import choose_jobs

_MOST_WORKERS_ON_WINDOWS = 61
_POLL_SECONDS = 0.2  # on Windows, Ctrl-C does not end a wait that has no time limit


def claims(
    *,
    only: str | Iterable[str] = (),
    full: bool = False,
    out: PathLike | None = None,
    jobs: int | None = 1,
    progress: bool = False,
) -> Ledger:
    """Audit the paper, or `only` the claims with these ids and the theorems that they serve.

    `out` is a folder for the report's files. Checks that finished there before are not run again.
    More than one job starts processes, so a script then needs `if __name__ == "__main__"`.
    """
    from beepcheck.paper.claims.statements import CLAIMS

    wanted, processes = [only] if isinstance(only, str) else list(only), choose_jobs(jobs)
    chosen = select(CLAIMS, wanted)
    cache = None if out is None else Cache(make_folders(Path(out)), full=full)
    ledger = audit(chosen, Plan(full), cache=cache, jobs=processes, progress=progress)
    ledger = replace(ledger, only=tuple(wanted))
    if out is not None:
        write_files(ledger, Path(out))
    return ledger


def select(known: Sequence[Claim], wanted: Sequence[str]) -> list[Claim]:
    by_id = {claim.id: claim for claim in known}
    for name in wanted:
        if name not in by_id:
            raise unknown_name("claim", str(name), by_id)
    # Only a claim that can be refuted and repaired reports on its theorem.
    needed = {*wanted, *(by_id[name].serves for name in wanted if by_id[name].repair)}
    return [claim for claim in known if not wanted or claim.id in needed]


def audit(
    chosen: Sequence[Claim],
    plan: Plan,
    *,
    cache: Cache | None = None,
    jobs: int = 1,
    progress: bool = False,
) -> Ledger:
    checks = {check.key: check for claim in chosen for check in claim.all_checks}
    found = {key: kept for key, check in checks.items() if cache and (kept := cache.get(check))}
    missing = [check for key, check in checks.items() if key not in found]
    with Progress(shown=progress) as bar, closing(_finished(missing, plan, jobs)) as finished:
        bar.update("checks", len(found), len(checks))
        for check, evidence in finished:
            found[check.key] = evidence
            if cache:
                cache.put(check, evidence)
            bar.update("checks", len(found), len(checks))
    return Ledger.of(chosen, found, full=plan.full)


def _finished(
    checks: list[Check], plan: Plan, jobs: int
) -> Generator[tuple[Check, Evidence], None, None]:
    if min(jobs, len(checks)) <= 1:
        yield from ((check, check.run(plan)) for check in checks)
        return
    import cloudpickle

    others = set(active_children())
    pool = ProcessPoolExecutor(
        workers(jobs, len(checks), sys.platform),
        get_context("spawn"),
        initializer=signal.signal,
        initargs=(signal.SIGINT, signal.SIG_IGN),
    )
    try:
        with _interrupts_deferred():
            running = {pool.submit(_run, cloudpickle.dumps((c, plan))): c for c in checks}
        while running:
            for future in wait(running, _POLL_SECONDS, FIRST_COMPLETED).done:
                yield running.pop(future), future.result()
    finally:
        # After Ctrl-C or an error, nobody waits for a check that may take minutes.
        for worker in set(active_children()) - others:
            worker.terminate()
        pool.shutdown(cancel_futures=True)


def workers(jobs: int, checks: int, platform: str) -> int:
    return min(jobs, checks, _MOST_WORKERS_ON_WINDOWS if platform == "win32" else jobs)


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


def _run(pickled: bytes) -> Evidence:
    check, plan = pickle.loads(pickled)
    evidence: Evidence = check.run(plan)
    return evidence
