"""The exact engine with --float beside Storm, on a user's copy of `synch` with k_max = 24."""

import inspect
import json
import shutil
import sys
from collections.abc import Iterator
from tempfile import TemporaryDirectory

from benchmarks.measure import PEERS, Comparison, Usage, measure, measure_module
from models.algorithms.synch import Synch

WIDTH = 1e-6
AGREEMENT = 1e-4  # Storm's default iteration stops early, and gives no bounds


def comparisons(quick: bool = False) -> Iterator[Comparison]:
    """`quick` leaves out Storm on the 8-cycle, which takes minutes and gigabytes."""
    for nodes in (7,) if quick else (7, 8):
        storm = measure([sys.executable, PEERS / "synch_storm.py", str(nodes), "24"])
        ours, expected = _solve(f"cycle:{nodes}")
        if abs(float(storm.out.split()[-1]) / expected - 1) > AGREEMENT:
            raise RuntimeError(f"we find {expected} on cycle:{nodes}, but Storm: {storm.out}")
        met = 10 * ours.seconds <= storm.seconds and 2 * ours.megabytes <= storm.megabytes
        yield _row(f"cycle:{nodes}", ours, storm, nodes, "10 times, in half the memory", met)
    for graph in ("cycle:9", "complete:20"):
        ours, _ = _solve(graph)
        if quick:
            yield _row(graph, ours, storm, nodes, "none against this peer", None)
        else:
            yield _row(graph, ours, storm, nodes, "faster", ours.seconds < storm.seconds)


def _solve(graph: str) -> tuple[Usage, float]:
    with TemporaryDirectory() as folder:
        copy = shutil.copy(inspect.getfile(Synch), f"{folder}/mine.py")
        question = f"--param k_max=24 --graph {graph} --float --json"
        usage = measure_module(f"verify.exact --algo {copy}:Synch {question}")
    bounds = json.loads(usage.out)["expected_rounds"]
    if bounds["upper"] - bounds["lower"] > WIDTH * bounds["lower"]:
        raise RuntimeError(f"the bounds on {graph} are too wide: {bounds}")
    return usage, bounds["value"]


def _row(
    graph: str, ours: Usage, storm: Usage, nodes: int, target: str, met: bool | None
) -> Comparison:
    return Comparison(
        work=f"exact: expected time of a copy of synch on {graph}",
        ours=f"{ours.seconds:.2f} s",
        peer=f"Storm on cycle:{nodes}: {storm.seconds:.1f} s, {storm.megabytes:,.0f} MB",
        ratio=storm.seconds / ours.seconds,
        target=target,
        met=met,
        megabytes=ours.megabytes,
    )
