"""The simulator beside a C loop that runs `synch` alone, on random graphs of mean degree 10.

Rates are node-rounds per second of simulation, counted up to each trial's stabilization. Each
algorithm is loaded from a copy of its file, as a user's own would be.
"""

import json
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from math import inf
from pathlib import Path
from statistics import median_low
from typing import NamedTuple

from benchmarks.measure import PEERS, ROOT, Comparison, measure, times

_MEAN_DEGREE = 10
_TURNS = 5
_CLASSES = {"synch": "Synch", "fastmis": "FastMIS"}
# Another process makes the graph: a child's peak memory counts that of its parent.
_WRITE_EDGES = """
import sys, numpy
from models.graphs import load_graph
graph = load_graph(sys.argv[1])
sources = numpy.repeat(numpy.arange(graph.nodes), numpy.diff(graph.offsets))
numpy.column_stack([sources, graph.targets])[sources < graph.targets].tofile(sys.argv[2], " ")
"""


class _Rate(NamedTuple):
    node_rounds: float
    megabytes: float

    def __str__(self) -> str:
        return f"{self.node_rounds / 1e6:,.0f} M node-rounds/s"


def comparisons() -> Iterator[Comparison]:
    _ours("synch", 10_000, 64)  # compiles the kernels
    _ours("synch", 1_000_000, 1)
    # These runs take about a second, so they take turns, and each counts with its median.
    turns = [
        (
            _loop(10_000, 256),
            _ours("synch", 10_000, 2048),
            _ours("fastmis", 10_000, 32),
            _ours("fastmis", 10_000, 1),
            _loop(1_000_000, 1),
            _ours("synch", 1_000_000, 1),
        )
        for _ in range(_TURNS)
    ]
    medians = map(median_low, zip(*turns, strict=True))
    small, many, fastmis, one_fastmis, large, single = medians
    yield _against("synch, 10,000 nodes, 2,048 trials", many, small, 10)
    yield _against("synch, 1,000,000 nodes, one trial", single, large, 2, megabytes=1024)
    yield _against("fastmis, 10,000 nodes, 32 trials", fastmis, small, 2)
    yield _against("fastmis, 10,000 nodes, one trial", one_fastmis, small, 0.8)


def tenfold_comparisons() -> Iterator[Comparison]:
    """Ten times the sizes, which takes many minutes."""
    loop = _loop(100_000, 16)
    yield _against("synch, 100,000 nodes, 2,048 trials", _ours("synch", 100_000, 2048), loop)
    yield _against("fastmis, 100,000 nodes, 2 trials", _ours("fastmis", 100_000, 2), loop)
    largest = _ours("synch", 10_000_000, 1)
    yield _against("synch, 10,000,000 nodes, one trial", largest, _loop(10_000_000, 1))


def _against(
    work: str, ours: _Rate, peer: _Rate, least: float | None = None, megabytes: float = inf
) -> Comparison:
    ratio = ours.node_rounds / peer.node_rounds
    target = "" if least is None else times(least)
    if megabytes < inf:
        target += f", within {megabytes:,.0f} MB"
    met = None if least is None else ratio >= least and ours.megabytes <= megabytes
    return Comparison(work, str(ours), str(peer), ratio, target, met, ours.megabytes)


def _graph(nodes: int) -> str:
    return f"gnp:{nodes}:d={_MEAN_DEGREE}"


def _ours(algorithm: str, nodes: int, trials: int) -> _Rate:
    options = f"--graph {_graph(nodes)} --trials {trials} --jobs 1 --seed 1 --json"
    with tempfile.TemporaryDirectory() as folder:
        copy = shutil.copy(ROOT / "models" / "algorithms" / f"{algorithm}.py", folder)
        command = [sys.executable, "-m", "simulate.run", "--algo", f"{copy}:{_CLASSES[algorithm]}"]
        usage = measure([*command, *options.split()])
    result = json.loads(usage.out)
    return _Rate(sum(result["rounds"]) * nodes / result["seconds"], usage.megabytes)


def _loop(nodes: int, trials: int) -> _Rate:
    with tempfile.TemporaryDirectory() as folder:
        program, edges = Path(folder, "synch_loop"), Path(folder, "edges.txt")
        build = ["cc", "-O3", "-march=native", str(PEERS / "synch_loop.c"), "-o", str(program)]
        subprocess.run(build, check=True)
        measure([sys.executable, "-c", _WRITE_EDGES, _graph(nodes), edges])
        usage = measure([program, edges, str(trials), "1"])
    return _Rate(float(usage.err.split()[2]), usage.megabytes)
