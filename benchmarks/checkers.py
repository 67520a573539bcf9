"""The bounded checker and the prover, with Spin's time for one property on 4 nodes as a yardstick.

The least bound on 8 nodes also has a true peer: a search in C that knows only `synch`.
Every job runs on a copy of the shipped algorithm's file, as a user's own algorithm would.
"""

import json
import re
import shutil
import sys
import tempfile
from collections.abc import Iterator, Mapping
from functools import cache
from math import inf
from pathlib import Path
from statistics import median_low
from typing import NamedTuple

from benchmarks.measure import PEERS, ROOT, Comparison, Usage, measure, measure_module
from models.algorithms import SHIPPED


class _Job(NamedTuple):
    work: str
    line: str
    spins: float = inf
    """The most time that it may take, as a multiple of Spin's."""
    megabytes: float = inf
    seconds: float = inf
    codes: tuple[int, ...] = (0,)
    answer: Mapping[str, object] = {}
    """What the last result must say."""


_FASTMIS = "--algo fastmis --param N=8 --param c=18 --nodes 5 --property independence"
_LARGE = "--algo synch --nodes 20 --depth 96 --property no-late-join"
_CLAIMS = "--property no-late-join --property lone-mis-stays --property k-needs-conflict"
_TURNS = 3
_BOUND_ON_8 = {"bound": 31}

_JOBS = (
    _Job("synch, 5 nodes, all properties", "bmc --algo synch --nodes 5", 0.12, 300),
    _Job(
        "synch, 8 nodes, all properties", "bmc --algo synch --nodes 8", 1, 2048, answer=_BOUND_ON_8
    ),
    _Job("no-late-join, 20 nodes, depth 96", f"bmc {_LARGE}", 0.5),
    _Job(
        "fastmis, c = 18, shortest conflict",
        f"bmc {_FASTMIS}",
        0.25,
        codes=(1,),
        answer={"rounds": 324},
    ),
    _Job(
        "fastmis, 6 nodes, stabilizes",
        "bmc --algo fastmis --nodes 6 --property stabilizes --timeout 60",
        seconds=60,
        codes=(0, 3),
        answer={"bound": 70},
    ),
    *(
        _Job(f"{name}, 3 nodes, all properties", f"bmc --algo {name} --nodes 3", 2)
        for name in ("wakeup", "wakeup-degree", "wakeup-counter")
    ),
    _Job("wakeup, 4 nodes, all properties", "bmc --algo wakeup --nodes 4", 1),
    _Job("wakeup-degree, 3 nodes, all properties", "prove --algo wakeup-degree --nodes 3", 4),
    _Job("synch, three claims, every size", f"prove --algo synch {_CLAIMS}", 1),
)

# In a process of its own, since a child's peak memory counts what this one has imported.
_LIST_GRAPHS = """
import networkx
from verify.explicit.graph_masks import matrices, one_of_each_class
for matrix in matrices(one_of_each_class(8)):
    graph = networkx.from_numpy_array(matrix)
    print(networkx.to_graph6_bytes(graph, header=False).decode(), end="")
"""


def comparisons() -> Iterator[Comparison]:
    measure_module("verify.bmc --algo synch --nodes 7")  # which compiles the search and keeps it
    # A shared machine's speed drifts, so the jobs take turns with Spin, and medians count.
    turns = [[_spin(turn), *map(_run, _JOBS)] for turn in range(_TURNS)]
    spin, *medians = map(median_low, zip(*turns, strict=True))
    for job, ours in zip(_JOBS, medians, strict=True):
        limits = {"of Spin's time": job.spins, "s": job.seconds, "MB": job.megabytes}
        in_time = ours.seconds <= min(job.seconds, job.spins * spin.seconds)
        decided = json.loads(ours.out)["results"][-1]["verdict"] != "unknown"
        yield Comparison(
            work=f"{job.line.split()[0]}: {job.work}",
            ours=f"{ours.seconds:.1f} s" if decided else f"{ours.seconds:.1f} s, unknown",
            peer=spin_cell(),
            ratio=spin.seconds / ours.seconds,
            target="within " + " and ".join(f"{n:,g} {u}" for u, n in limits.items() if n < inf),
            met=decided and in_time and ours.megabytes <= job.megabytes,
            megabytes=ours.megabytes,
        )
    yield _beside_the_search_in_c()


def spin_usage() -> Usage:
    return median_low(map(_spin, range(_TURNS)))


@cache
def _spin(turn: int) -> Usage:
    """Each turn is measured once, so that all rows of one run have the same yardstick."""
    with tempfile.TemporaryDirectory() as folder:
        shutil.copy(PEERS / "synch.pml", folder)
        line = ["spin", "-DN=4", "-run", "-O2", "-m100000", "-w26", "synch.pml"]
        usage = measure(line, folder=Path(folder))
    if "errors: 0" not in usage.out:
        raise RuntimeError(f"Spin did not confirm the property: {usage.out[-500:]}")
    return usage


def spin_cell() -> str:
    spin = spin_usage()
    return f"Spin as a yardstick, no comparison: {spin.seconds:.1f} s, {spin.megabytes:,.0f} MB"


def users_copy(name: str, folder: str) -> str:
    """Copy a shipped algorithm's file into the folder, and give the copy's `file.py:Name`."""
    module, _, attribute = SHIPPED[name].partition(":")
    source = ROOT.joinpath(*module.split(".")).with_suffix(".py")
    return f"{shutil.copy(source, Path(folder, f'my_{source.name}'))}:{attribute}"


def _run(job: _Job) -> Usage:
    with tempfile.TemporaryDirectory() as folder:
        line = re.sub(r"(?<=--algo )\S+", lambda name: users_copy(name[0], folder), job.line)
        usage = measure_module(f"verify.{line} --json", codes=job.codes)
    results = json.loads(usage.out)["results"]
    if any(result["vacuous"] for result in results):
        raise RuntimeError(f"{job.line} is vacuous")
    may_give_up = 3 in job.codes and results[-1]["verdict"] == "unknown"
    if not may_give_up and any(results[-1][key] != value for key, value in job.answer.items()):
        raise RuntimeError(f"{job.line} gave {results[-1]}, not {job.answer}")
    return usage


def _beside_the_search_in_c() -> Comparison:
    line = "bmc --algo synch --nodes 8 --property stabilizes"
    ours = _run(_Job("", line, answer=_BOUND_ON_8))
    with tempfile.TemporaryDirectory() as folder:
        program, graphs = Path(folder, "longest_wait"), Path(folder, "graphs.g6")
        measure(["cc", "-O2", "-o", program, PEERS / "longest_wait.c"])
        graphs.write_text(measure([sys.executable, "-c", _LIST_GRAPHS]).out)
        with graphs.open() as listed:
            peer = measure([program], given=listed)
    if f"any configuration {_BOUND_ON_8['bound']}" not in peer.out:
        raise RuntimeError(f"the search in C disagrees: {peer.out}")
    return Comparison(
        work="bmc: synch, 8 nodes, the least bound and its run",
        ours=f"{ours.seconds:.1f} s",
        peer=f"C, for synch alone, given the graphs, upper bound only: {peer.seconds:.1f} s",
        ratio=peer.seconds / ours.seconds,
        target="",
        met=None,
        megabytes=ours.megabytes,
    )
