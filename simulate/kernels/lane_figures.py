"""The figures that the sliced kernel keeps: times to the goal, relapses and conflicts."""

from typing import NamedTuple

import numpy as np

from simulate.kernels import words
from simulate.kernels.coins import LANES
from simulate.kernels.jit import Array, count_ones, helper, lowest_bit
from simulate.kernels.plan import NOT_YET, Network, Times, add_times, arcs, neighbour
from simulate.kernels.spreading import Blocks


class LaneHistory(NamedTuple):
    """Each array has a word for each node, with a bit for each trial."""

    members: Array
    was_stable: Array
    relapsed: Array
    scratch: Array
    spare: Array


@helper
def judge_lanes(
    view: LaneHistory,
    meeting: Array,
    awake: Array,
    wake: Array,
    watched: Array,
    times: Times,
    sums: Array,
    running: int,
    rounds: int,
) -> int:
    """Note who meets the goal, and return the lanes in which some node does not."""
    unstable_lanes, newly = 0, view.spare
    for u in range(len(awake)):
        stable = meeting[u] & awake[u] & running
        unstable = awake[u] & running & ~stable
        unstable_lanes |= unstable
        view.relapsed[u] |= view.was_stable[u] & unstable
        newly[u] = stable & ~view.was_stable[u]
        view.was_stable[u] |= stable
    _note_times(newly, wake, watched, times, sums, rounds)
    return unstable_lanes


@helper
def note_members(
    network: Network,
    blocks: Blocks,
    members: Array,
    new_members: Array,
    scratch: Array,
    trials: Array,
    running: int,
    rounds: int,
) -> None:
    """Count the changes of the members and their new conflicts, and update `members`."""
    settled = np.int64(0)
    for lane in range(LANES):
        settled |= (trials[lane]["rounds"] != NOT_YET) << lane
    if settled & running:
        for u in range(len(members)):
            scratch[u] = (members[u] ^ new_members[u]) & settled & running
        words.count_by_lane(scratch, trials["mis_changes"])
    for u in range(len(members)):
        members[u] &= new_members[u]
        scratch[u] = new_members[u] & ~members[u]
    count = np.uint64(0)
    if words.lanes_of(scratch) & running:
        # New members are added one by one, so that each conflict is counted once.
        for u in blocks.chosen[: words.select(blocks.order, scratch, running, blocks.chosen)]:
            entering = new_members[u] & ~members[u] & running
            if count + network.offsets[u + 1] - network.offsets[u] >= len(scratch):
                words.count_by_lane(scratch[:count], trials["conflicts"])
                count = np.uint64(0)
            for arc in arcs(network, u):
                scratch[count] = lanes = entering & members[neighbour(network, arc)]
                count += np.uint64(lanes != 0)
            members[u] |= entering
        words.count_by_lane(scratch[:count], trials["conflicts"])
    for trial in trials:
        if trial["conflicts"] and trial["first_conflict"] == NOT_YET:
            trial["first_conflict"] = rounds


@helper
def _note_times(
    newly: Array, wake: Array, watched: Array, times: Times, sums: Array, rounds: int
) -> None:
    """Add the times of the nodes that have just met the goal for the first time."""
    total = words.count_marks(newly)
    if not total:
        return
    together = 8 * total > len(newly)  # so many that a bulk count pays, if all woke at once
    for u in range(len(wake) if together else 0):
        together &= (newly[u] == 0) | (wake[u] == wake[0])
    if together:
        sums[:] = 0
        words.count_by_lane(newly, sums)
        for lane in range(LANES):
            if sums[lane]:
                add_times(times.by_lane, lane, sums[lane], rounds - wake[0])
    for u in range(len(newly)):
        lanes = newly[u]
        if lanes:
            add_times(times.by_node, u, count_ones(lanes), rounds - wake[u])
        while lanes and not together:
            add_times(times.by_lane, lowest_bit(lanes), 1, rounds - wake[u])
            lanes &= lanes - 1
    for column, u in enumerate(watched):
        lanes = newly[u]
        while lanes:
            times.watched[lowest_bit(lanes), column] = rounds - wake[u]
            lanes &= lanes - 1
