"""A sweep's file: JSON Lines, with a line for each finished cell, appended as it arrives."""

import json
import os
import sys
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any, BinaryIO

from beepcheck.store.files import require_writable
from models.base.errors import InputError
from models.base.numbers import counted
from models.base.text import PathLike
from simulate.sweep.cells import Record

FORMAT, VERSION = "beepcheck-sweep", 3

_OPENING = json.dumps({"format": FORMAT}).encode()[:-1]
_TEXTS = ("key", "label", "family", "schedule")
_COUNTS = ("size", "nodes", "last_event", "sweep_seed", "trials")
_LISTS = ("rounds", "beeps_per_node")
_MIS_LISTS = ("conflicts", "mis_sizes")  # null for an algorithm without a status


@contextmanager
def open_store(path: PathLike | None) -> Iterator[tuple[list[Record], Callable[[Record], None]]]:
    """Give the records so far, and a function that adds one for good."""
    if path is None:
        yield [], lambda record: None
        return
    require_writable(path)
    if os.path.exists(path) and not os.path.isfile(path):
        raise InputError(f"cannot keep a sweep in {path}: it is not a plain file")
    try:
        file = Path(path).open("a+b", buffering=0)  # noqa: SIM115
    except OSError as error:
        raise InputError(f"cannot write {path}: {error.strerror}") from None
    with file:
        _lock(path, file)
        file.seek(0)
        content = file.read()
        records, sound = _parse(path, content)
        file.truncate(sound)
        if content[:sound].strip() and not content[:sound].endswith(b"\n"):
            _append(path, file, b"\n")
        yield records, lambda record: _append(path, file, _line(record))


def explain_reruns(path: PathLike | None, reasons: Mapping[str, int]) -> None:
    for reason, count in reasons.items():
        cells = counted(count, "cell")
        print(f"note: running {cells} of {path} again, because {reason}", file=sys.stderr)


def _line(record: Record) -> bytes:
    return json.dumps({"format": FORMAT, "version": VERSION, **record}).encode() + b"\n"


def _append(path: PathLike, file: BinaryIO, content: bytes) -> None:
    try:
        while content:
            content = content[file.write(content) :]
        os.fsync(file.fileno())
    except OSError as error:
        raise InputError(f"cannot write {path}: {error.strerror}") from None


def _lock(path: PathLike, file: BinaryIO) -> None:
    if sys.platform != "win32":
        import fcntl

        try:
            fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            raise InputError(f"another sweep is writing {path}") from None
        except OSError:
            pass  # some network file systems have no locks


def _parse(path: PathLike, content: bytes) -> tuple[list[Record], int]:
    """Return the records, and the length without a last line that a kill has cut short."""
    records: list[Record] = []
    for number, line in enumerate(content.splitlines(keepends=True), 1):
        if not line.strip():
            continue
        try:
            record = json.loads(line)
        except (ValueError, RecursionError):
            if _is_cut_short(line):
                return records, len(content) - len(line)
            record = None
        if fault := _fault(record):
            raise InputError(f"{path}, line {number}: {fault}")
        records.append({k: v for k, v in record.items() if k not in ("format", "version")})
    return records, len(content)


def _is_cut_short(line: bytes) -> bool:
    """Say if this begins just one record. Several that have lost their line breaks must stay."""
    begins_one = _OPENING.startswith(line[: len(_OPENING)]) and line.count(_OPENING) <= 1
    return begins_one and not line.endswith((b"\n", b"\r"))


def _fault(record: Any) -> str | None:
    if not isinstance(record, dict) or record.get("format") != FORMAT:
        return "this is not a sweep's record; give another file, or remove the line"
    if record.get("version") not in range(1, VERSION + 1):
        return f"this is version {record.get('version')!r} of the format; upgrade beepcheck"
    has_mis = record.get("goal") != "own" or any(record.get(n, []) is not None for n in _MIS_LISTS)
    lists = _LISTS + _MIS_LISTS if has_mis else _LISTS
    if not isinstance(notes := record.get("notes", []), list) or {*map(type, notes)} - {str}:
        return "notes is damaged"
    for names, kind in ((_TEXTS, str), (_COUNTS, int), (lists, list)):
        for name in names:
            if not isinstance(record.get(name), kind):
                return f"{name} is missing or damaged"
    per_trial = {name: record[name] for name in lists}
    per_trial |= {name: record[name] for name in ("recovery", "failures") if record.get(name)}
    try:
        per_trial |= {f"the measure {n}": v for n, v in record.get("measures", {}).items()}
        for name, cost in record.get("costs", {}).items():
            per_trial |= {f"the {kind} cost {name}": cost[kind] for kind in ("mean", "largest")}
    except (AttributeError, TypeError, KeyError):
        return "measures or costs is damaged"
    if not isinstance(record.get("params", {}), dict):
        return "params is damaged"
    for name, values in per_trial.items():
        numbers = isinstance(values, list) and all(
            isinstance(v, int | float | None) for v in values
        )
        if not numbers or len(values) != record["trials"]:
            return f"{name} does not have a number for each trial"
    return None
