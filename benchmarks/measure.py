"""Timing whole processes, and the row in which a comparison is reported."""

import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import IO

ROOT = Path(__file__).parent.parent
PEERS = ROOT / "benchmarks" / "peers"


@dataclass(frozen=True, order=True)  # by time
class Usage:
    seconds: float
    megabytes: float
    out: str
    err: str


@dataclass(frozen=True)
class Comparison:
    work: str
    ours: str
    peer: str
    ratio: float
    """How many times as fast as the peer."""
    target: str
    met: bool | None
    """None for a figure that has no target."""
    megabytes: float


def times(ratio: float) -> str:
    return "as fast" if ratio == 1 else f"{ratio:g} times"


def measure(
    command: Sequence[str | Path],
    *,
    folder: Path = ROOT,
    codes: Sequence[int] = (0,),
    given: IO[str] | None = None,
) -> Usage:
    """Wall time and peak memory of one process, which must end with one of the exit codes."""
    with tempfile.TemporaryFile("w+") as out, tempfile.TemporaryFile("w+") as err:
        started = time.perf_counter()
        process = subprocess.Popen(command, cwd=folder, stdin=given, stdout=out, stderr=err)
        _, status, resources = os.wait4(process.pid, 0)
        seconds = time.perf_counter() - started
        process.returncode = os.waitstatus_to_exitcode(status)
        out.seek(0)
        err.seek(0)
        per_megabyte = 2**20 if sys.platform == "darwin" else 2**10
        usage = Usage(seconds, resources.ru_maxrss / per_megabyte, out.read(), err.read())
    if process.returncode not in codes:
        raise RuntimeError(f"{command} exited {process.returncode}: {usage.err[-500:]}")
    return usage


def measure_module(line: str, *, codes: Sequence[int] = (0,)) -> Usage:
    return measure([sys.executable, "-m", *line.split()], codes=codes)
