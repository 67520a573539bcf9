"""FastMIS written as a program, beside the shipped state machine."""

import json
from collections.abc import Iterator

from benchmarks.measure import Comparison, measure_module

_PROGRAM = "examples/programs/fastmis.py:FastMIS"
_LEAST_RATIO = 0.5
_QUESTIONS = {
    "run: fastmis as a program, N = 1024, c = 18, grid:30x30": (
        "simulate.run --param N=1024 --param c=18 --graph grid:30x30 --trials 10 --seed 1",
        "rounds",
    ),
    "risk: fastmis as a program, N = 256, c = 18": (
        "verify.risk --param N=256 --param c=18 --within 1000000",
        "upper_text",
    ),
}


def comparisons() -> Iterator[Comparison]:
    for work, (line, answer) in _QUESTIONS.items():
        shipped, ours = (
            min(measure_module(f"{line} --algo {name} --json") for _ in range(3))
            for name in ("fastmis", _PROGRAM)
        )
        ratio = shipped.seconds / ours.seconds
        agree = json.loads(shipped.out)[answer] == json.loads(ours.out)[answer]
        yield Comparison(
            work=work,
            ours=f"{ours.seconds:.1f} s",
            peer=f"the shipped fastmis, {shipped.seconds:.1f} s",
            ratio=ratio,
            target=f"{_LEAST_RATIO} times, with the same answer",
            met=ratio >= _LEAST_RATIO and agree,
            megabytes=ours.megabytes,
        )
