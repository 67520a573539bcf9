"""Running the checks that the chosen claims need."""

from collections.abc import Iterable, Sequence
from contextlib import closing
from dataclasses import replace
from pathlib import Path

from beepcheck.paper.claims.cache import Cache
from beepcheck.paper.claims.evidence import Plan
from beepcheck.paper.claims.files import make_folders, write_files
from beepcheck.paper.claims.ledger import Ledger
from beepcheck.paper.claims.verdicts import Claim
from beepcheck.paper.claims.workers import run_checks
from models.base.errors import unknown_name
from models.base.progress import Progress
from models.base.text import PathLike
from simulate.run.simulator import choose_jobs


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
    with Progress(shown=progress) as bar, closing(run_checks(missing, plan, jobs)) as finished:
        bar.update("checks", len(found), len(checks))
        for check, evidence in finished:
            found[check.key] = evidence
            if cache:
                cache.put(check, evidence)
            bar.update("checks", len(found), len(checks))
    return Ledger.of(chosen, found, full=plan.full)
