"""Who is stable in each of 64 trials, and the counts that follow from it."""

from typing import Any, NamedTuple

import numpy as np

from simulate.kernels import words
from simulate.kernels.coins import LANES
from simulate.kernels.jit import Array, count_ones, helper, inlined, lowest_bit
from simulate.kernels.plan import NOT_YET, Network, Times, add_times, arcs, neighbour
from simulate.kernels.spreading import Blocks, spread_all, spread_to


class WordStability(NamedTuple):
    new_members: Array
    active: Array
    """These two are given. The rest is kept from round to round, or is scratch."""
    members: Array
    was_stable: Array
    relapsed: Array
    was_active: Array
    leaders: Array
    """Some or all of the members whose neighbours all yield, in a problem that has leaders."""
    led: Array
    """The nodes at or beside one of those, awake or not."""
    scratch: Array
    spare: Array


@helper
def find_stable(
    network: Network,
    blocks: Blocks,
    view: WordStability,
    awake: Array,
    running: int,
) -> int:
    """Leaves the stable lanes in `view.scratch`. A node that has relapsed may count as stable.

    The lanes in which that hides the only unstable nodes are among those returned.
    """
    _drop_doubtful_leaders(view)
    near, stable = view.spare, view.scratch
    failing = 0  # a lane with a contending node is unstable
    for u in range(len(awake)):
        failing |= view.active[u] & ~view.members[u]
        stable[u] = awake[u] & ~view.relapsed[u]  # a node that has relapsed has no more to tell
    few = words.count_nonzero(stable, running) * len(network.targets) <= len(awake) ** 2
    count = words.select(blocks.order, stable, running, blocks.chosen) if few else 0
    if few and _is_quick(network, blocks.chosen[:count]):
        for u in range(len(awake)):
            stable[u] = ~(stable[u] & running)
        _ask_singly(network, blocks.chosen[:count], view.members, view.active, stable)
        if running & ~failing:  # there, each node must be a member or beside one, and not both
            spread_all(blocks, view.members, near)
            for u in range(len(awake)):
                failing |= awake[u] & ~(view.members[u] ^ near[u])
    else:
        _find_more_leaders(network, blocks, view, running)
        words.assign(stable, view.led)
    return failing


@inlined
def _drop_doubtful_leaders(view: WordStability) -> None:
    """A leader stays one while it is a member and no node becomes active."""
    doubted = 0
    for u in range(len(view.active)):
        doubted |= view.active[u] & ~view.was_active[u] | view.leaders[u] & ~view.members[u]
    words.assign(view.was_active, view.active)
    for u in range(len(view.active) if doubted else 0):
        view.leaders[u] &= ~doubted
        view.led[u] &= ~doubted


@inlined
def _find_more_leaders(network: Network, blocks: Blocks, view: WordStability, running: int) -> None:
    new, near = view.scratch, view.spare
    for u in range(len(new)):
        new[u] = view.members[u] & ~view.leaders[u] & running
    spread_to(network, blocks, new, running, view.active, near)
    for u in range(len(new)):
        new[u] &= ~near[u]
        view.leaders[u] |= new[u]
        near[u] = ~view.led[u]
    spread_to(network, blocks, near, running, new, near)
    for u in range(len(new)):
        view.led[u] |= new[u] | near[u] & running


@helper
def judge_lanes(
    view: WordStability,
    meeting: Array,
    awake: Array,
    wake: Array,
    watched: Array,
    times: Times,
    sums: Array,
    running: int,
    rounds: int,
) -> int:
    """Notes who meets the goal, and returns the lanes in which some node does not."""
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
def _is_quick(network: Network, nodes: Array) -> bool:
    """Whether looking two steps from each of the nodes visits fewer arcs than the graph has."""
    budget = np.int64(len(network.targets))
    for u in nodes:
        for arc in arcs(network, u):
            v = neighbour(network, arc)
            budget -= np.int64(network.offsets[v + 1] - network.offsets[v])
    return bool(budget > 0)


@helper
def _ask_singly(
    network: Network, nodes: Array, members: Array, active: Array, stable: Array
) -> None:
    """Settles the lanes in which these nodes are not yet marked stable."""
    for u in nodes:
        stable[u] |= _leading(network, u, members[u] & ~stable[u], active)
        for arc in arcs(network, u):
            v = neighbour(network, arc)
            stable[u] |= _leading(network, v, members[v] & ~stable[u], active)


@inlined
def _leading(network: Network, u: Any, members: Any, active: Array) -> Any:
    lanes = members
    if lanes:
        for arc in arcs(network, u):
            lanes &= ~active[neighbour(network, arc)]
    return lanes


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
        # Entrants are added one by one, so that each pair counts once.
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
    total = words.count_marks(newly)
    if not total:
        return
    together = 8 * total > len(newly)  # then nodes that woke together are counted together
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
