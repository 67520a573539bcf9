"""What a kernel is given, and what it reports for a batch of up to 64 trials."""

from typing import Any, NamedTuple

import numpy as np

from simulate.kernels.coins import LANES
from simulate.kernels.jit import Array, inlined, prefetch, read_singly
from simulate.kernels.records import BLANK_TRIAL, COUNT, LONGEST, TOTAL, TRIAL
from simulate.kernels.records import NOT_YET as NOT_YET
from simulate.kernels.records import Times as Times

DONE, PAUSED, NEEDS_ROWS, NEEDS_GOAL, CROWDED = range(5)
"""Why a kernel returns to Python."""

WORK_PER_CALL = 1 << 24
"""Roughly the nodes and edges that a kernel visits before it lets Ctrl-C through."""

RULES = np.dtype(
    [(name, np.int64) for name in ("seed", "last_event", "max_rounds", "keep_running")]
    + [("earliest_crash", np.int64), ("crash_share", np.float64)]
    + [(name, np.bool_) for name in ("has_until", "has_leaders")]
    + [(name, np.bool_) for name in ("beepers_detect", "listeners_detect")],
    align=True,
)


class Network(NamedTuple):
    """Indices are unsigned, which spares Numba the test for negative ones."""

    offsets: Array
    targets: Array


class TrialPlan(NamedTuple):
    rules: Array
    """One record of RULES."""
    network: Network
    wake: Array
    events: Array
    """Pairs of a round and u for a wake-up or ~u for a crash, in order, closed by NEVER."""
    watched: Array
    starts: Array
    start_spans: Array
    """For each list of start states, its first place in `starts` and its length."""
    start_lists: Array
    """By node, the number of its list."""


class Batch(NamedTuple):
    """A trial's lane is its number modulo 64."""

    trials: Array
    peaks: Array
    members: Array
    """Per node, the lanes in which it was a member when the goal was first reached."""
    recovered_members: Array
    victims: Array
    stable: Times
    goal: Times

    @classmethod
    def blank(cls, plan: TrialPlan, measures: int) -> "Batch":
        nodes = len(plan.wake)
        crashing = nodes if plan.rules[0]["crash_share"] else 0
        return cls(
            np.zeros(LANES, TRIAL),
            np.zeros((LANES, measures)),
            np.zeros(nodes, np.int64),
            np.zeros(crashing, np.int64),
            np.zeros(crashing, np.int64),
            Times.blank(nodes, len(plan.watched)),
            Times.blank(nodes if plan.rules[0]["has_until"] else 0, len(plan.watched)),
        )

    def clear(self) -> None:
        self.trials.fill(BLANK_TRIAL)
        self.peaks.fill(-np.inf)
        for array in (self.members, self.recovered_members, self.victims, *self.stable, *self.goal):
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
    """Starts fetching the arcs of a node that comes a little later in the list."""
    coming = nodes[np.uint64(min(position + distance, len(nodes) - 1))]
    prefetch(network.targets, network.offsets[coming])
    prefetch(network.targets, network.offsets[np.uint64(coming) + np.uint64(1)])


@inlined
def add_times(sums: Array, index: Any, count: Any, elapsed: Any) -> None:
    sums[index, COUNT] += count
    sums[index, TOTAL] += count * elapsed
    sums[index, LONGEST] = max(sums[index, LONGEST], elapsed)
