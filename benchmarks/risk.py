"""Bounds for every graph, with Spin's time for one property on 4 nodes as the yardstick."""

import inspect
import json
import shutil
from collections.abc import Iterator
from math import prod
from tempfile import TemporaryDirectory

from benchmarks.checkers import spin_cell, spin_usage
from benchmarks.measure import Comparison, measure_module, times
from models.algorithms.fastmis import FastMIS

_C, _ROUNDS, _MEGABYTES = 18, 10**6, 4_096
_LEAST_RATIOS = {8: 1, 20: 0.1}  # by log N


def comparisons() -> Iterator[Comparison]:
    spin = spin_usage()
    for phases, least in _LEAST_RATIOS.items():
        question = f"--param N={2**phases} --param c={_C} --within {_ROUNDS} --json"
        with TemporaryDirectory() as folder:
            copy = shutil.copy(inspect.getfile(FastMIS), f"{folder}/mine.py")
            ours = measure_module(f"verify.risk --algo {copy}:FastMIS {question}")
        found, ratio = json.loads(ours.out), spin.seconds / ours.seconds
        tight = found["lower"] <= found["upper"] <= 10 * _repeated_attempts(phases)
        yield Comparison(
            work=f"risk: a copy of fastmis, N = 2^{phases}, c = {_C}, {_ROUNDS:,} rounds",
            ours=f"{ours.seconds:.1f} s, at most {found['upper_text']}",
            peer=spin_cell(),
            ratio=ratio,
            target=f"{times(least)}, within {_MEGABYTES:,} MB and 10 times the attempts' chance",
            met=ratio >= least and ours.megabytes <= _MEGABYTES and tight,
            megabytes=ours.megabytes,
        )


def _repeated_attempts(phases: int) -> float:
    """One attempt's chance of a tie, times the attempts that fit if each takes its listening."""
    chances = (2.0 ** (i - phases) / 8 for i in range(1, phases + 1))
    attempt: float = prod((p**2 + (1 - p) ** 2) ** (_C * phases) for p in chances)
    return attempt * _ROUNDS / (_C * phases**2)
