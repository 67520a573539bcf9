"""Algorithms whose states seldom repeat, beside a plain Python loop over their own methods.

Both sides count the time of simulation alone, for one trial. The loop looks at no goal.
"""

import json
import sys
from collections.abc import Iterator
from statistics import median_low

from benchmarks.measure import PEERS, Comparison, measure, measure_module

_CASES = {"benchmarks/many_states/jitter.py:Jitter": 20, "examples/largest_id.py:LargestId": 32}
_TURNS = 3
_MOST_TIMES_AS_LONG = 4
_MOST_GROWTH = 1.1
"""Of the peak memory, when a trial has five times the rounds."""


def comparisons() -> Iterator[Comparison]:
    for algorithm, side in _CASES.items():
        line = f"simulate.run --algo {algorithm} --graph grid:{side}x{side} --trials 1 --seed 1"
        turns = []
        for _ in range(_TURNS):
            usage = measure_module(f"{line} --json")
            result = json.loads(usage.out)
            (rounds,) = result["rounds"]
            peer = [sys.executable, str(PEERS / "plain_loop.py"), algorithm, str(side), str(rounds)]
            turns.append((result["seconds"], float(measure(peer).out) * rounds * side**2))
        ours, loop = map(median_low, zip(*turns, strict=True))
        longer = measure_module(f"{line} --keep-running {4 * rounds}").megabytes
        yield Comparison(
            work=f"{algorithm.partition(':')[2]} on grid:{side}x{side}, one trial",
            ours=f"{ours:.2f} s; {longer:.0f} MB for 5 times the rounds",
            peer=f"plain loop: {loop:.2f} s",
            ratio=loop / ours,
            target=f"{1 / _MOST_TIMES_AS_LONG} times, in flat memory",
            met=ours <= _MOST_TIMES_AS_LONG * loop and longer <= _MOST_GROWTH * usage.megabytes,
            megabytes=usage.megabytes,
        )
