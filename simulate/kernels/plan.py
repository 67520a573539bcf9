"""What a kernel is given, and what it reports for a batch of up to 64 trials."""

from typing import Any, NamedTuple

import numpy as np

from simulate.kernels.coins import LANES
from simulate.kernels.jit import Array, inlined, prefetch, read_singly
from simulate.kernels.records import BLANK_TRIAL, COUNT, LONGEST, TOTAL, TRIAL
from simulate.kernels.records import NOT_YET as NOT_YET
from simulate.kernels.records import Times as Times

DONE, PAUSED, NEEDS_ROWS, NEEDS_GOAL, CROWDED = range(5)
"""The reasons for which a kernel returns to Python.

The batch is DONE, or the kernel has PAUSED to let Ctrl-C through, or Python must build table rows
or evaluate the goal. CROWDED means that the sliced kernel has run out of planes.
"""

WORK_PER_CALL = 1 << 24
"""Roughly the nodes and edges that a kernel visits before it lets Ctrl-C through."""

RULES = np.dtype(
    [(name, np.int64) for name in ("seed", "last_event", "max_rounds", "keep_running")]
    + [("earliest_crash", np.int64), ("crash_share", np.float64)]
    + [(name, np.bool_) for name in ("has_until", "beepers_detect", "listeners_detect")],
    align=True,
)


class Network(NamedTuple):
    """The neighbours of node u are `targets[offsets[u]:offsets[u + 1]]`. Each entry is an arc.

    The numbers are unsigned, which spares Numba the test for a negative index.
    """

    offsets: Array
    targets: Array


class TrialPlan(NamedTuple):
    rules: Array
    """One record of RULES."""
    network: Network
    wake: Array
    events: Array
    """The schedule in order of time: (round, u) wakes node u, and (round, ~u) crashes it.

    The last entry is a sentinel with the round NEVER, so that no loop needs a bounds check.
    """
    watched: Array


class Batch(NamedTuple):
    """The start states and the figures of up to 64 trials, each in its own lane."""

    starts: Array
    """By lane, each node's first state. A single row serves all lanes."""
    trials: Array
    peaks: Array
    """By lane, the largest value of each measure."""
    costs: Array
    """By lane and cost, what all nodes have paid together, and the most that one has paid."""
    members: Array
    """Per node, the lanes in which it was a member when the goal was first reached."""
    recovered_members: Array
    """The same when the goal was reached again, after the crash of some members."""
    victims: Array
    """Per node, the lanes in which that crash hit it."""
    stable: Times
    until: Times

    @classmethod
    def blank(cls, plan: TrialPlan, measures: int, costs: int) -> "Batch":
        nodes = len(plan.wake)
        crashing = nodes if plan.rules[0]["crash_share"] else 0
        return cls(
            np.zeros((1, 0), np.uint32),
            np.zeros(LANES, TRIAL),
            np.zeros((LANES, measures)),
            np.zeros((LANES, costs, 2)),
            np.zeros(nodes, np.int64),
            np.zeros(crashing, np.int64),
            np.zeros(crashing, np.int64),
            Times.blank(nodes, len(plan.watched)),
            Times.blank(nodes if plan.rules[0]["has_until"] else 0, len(plan.watched)),
        )

    def clear(self) -> None:
        self.trials.fill(BLANK_TRIAL)
        self.peaks.fill(-np.inf)
        for array in (
            self.members,
            self.recovered_members,
            self.victims,
            *self.stable,
            *self.until,
        ):
            array.fill(0)


@inlined
def arcs(network: Network, u: Any) -> range:
    return range(network.offsets[u], network.offsets[np.uint64(u) + np.uint64(1)])


@inlined
def neighbour(network: Network, arc: Any) -> Any:
    # Loops over neighbours are short and scattered, and vector gathers double their time.
    return read_singly(network.targets, arc)


@inlined
def look_ahead(network: Network, nodes: Array, position: int, distance: int = 8) -> None:
    """Have the processor fetch the arcs of a node that comes a little later in the list."""
    coming = nodes[np.uint64(min(position + distance, len(nodes) - 1))]
    prefetch(network.targets, network.offsets[coming])
    prefetch(network.targets, network.offsets[np.uint64(coming) + np.uint64(1)])


@inlined
def add_times(sums: Array, index: Any, count: Any, elapsed: Any) -> None:
    """Record `count` durations, each of `elapsed` rounds, in one row of a `Times` array."""
    sums[index, COUNT] += count
    sums[index, TOTAL] += count * elapsed
    sums[index, LONGEST] = max(sums[index, LONGEST], elapsed)
