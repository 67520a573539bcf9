"""Finished checks on disk, so that an audit can be resumed."""

import json
import platform
from dataclasses import asdict
from functools import cache
from hashlib import sha256
from importlib import metadata
from pathlib import Path

from beepcheck.paper.claims.evidence import Check, Evidence
from beepcheck.store.files import write_atomically
from models.base.errors import InputError

VERSION = 1

_LIBRARIES = ("matplotlib", "networkx", "numba", "numpy", "python-flint", "scipy", "z3-solver")
_PACKAGES = ("beepcheck", "models", "simulate", "verify")


@cache
def versions() -> dict[str, str]:
    found = {"python": platform.python_version()}
    for name in ("beepcheck", *_LIBRARIES):
        try:
            found[name] = metadata.version(name)
        except metadata.PackageNotFoundError:
            found[name] = "not installed"
    return found


@cache
def source_digest() -> str:
    """A hash of all the code that a check can run, and so of every size, seed and constant."""
    root, digest = Path(__file__).parents[3], sha256()
    for path in sorted(p for name in _PACKAGES for p in (root / name).rglob("*.py")):
        digest.update(path.relative_to(root).as_posix().encode() + path.read_bytes())
    return digest.hexdigest()


class Cache:
    def __init__(self, folder: Path, *, full: bool) -> None:
        self._folder, self._full = folder, full
        self._inputs = {"source": source_digest(), "versions": versions()}
        write_atomically(folder / ".gitignore", "*\n")

    def get(self, check: Check) -> Evidence | None:
        """A file that is damaged or out of date is as good as none."""
        path = self._path(check)
        try:
            stored = json.loads(path.read_bytes())
            is_newer = stored["version"] > VERSION
            if not is_newer:
                current = stored["inputs"] == self._inputs and stored["check"] == check.key
                return Evidence.from_json(stored["evidence"]) if current else None
        except (OSError, ValueError, KeyError, TypeError, RecursionError):
            return None
        raise InputError(f"{path} was written by a newer beepcheck: upgrade, or delete its folder")

    def put(self, check: Check, evidence: Evidence) -> None:
        head = {"version": VERSION, "inputs": self._inputs, "check": check.key}
        write_atomically(self._path(check), json.dumps(head | {"evidence": asdict(evidence)}))

    def _path(self, check: Check) -> Path:
        name = sha256(check.key.encode()).hexdigest()[:16]
        return self._folder / f"{'full' if self._full else 'quick'}-{name}.json"
