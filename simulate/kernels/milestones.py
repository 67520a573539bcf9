"""How the table walk records a trial's conflicts, reaching the goal, member crashes and end."""

import numpy as np

from simulate.kernels import words
from simulate.kernels.coins import draw
from simulate.kernels.jit import Array, Record, count_ones, helper
from simulate.kernels.plan import NOT_YET, Network, Times, TrialPlan, add_times
from simulate.kernels.reach import Query, count_arcs, has, keep_near


@helper
def note_members(
    network: Network, query: Query, trial: Record, members: Array, apart: Array, now: Array
) -> None:
    """Count the changes of the members and their new conflicts, and set `members` to `now`.

    `apart` is kept as a set of members of which no two are adjacent. Only the other members need
    to look for a conflict.
    """
    clashing, moves, ends = query.asking, 0, 0
    for index in range(len(now)):
        moves += count_ones(members[index] ^ now[index])
        clashing[index] = now[index] & ~apart[index]
    words.assign(query.sources, now)
    keep_near(network, query, np.int64(1))
    for index in range(len(now)):
        apart[index] = now[index] & ~clashing[index]
        clashing[index] &= ~members[index]
        members[index] &= now[index]
    if words.lanes_of(clashing):  # these are new members; each new conflict is counted twice
        ends = count_arcs(network, query)
        words.assign(query.sources, members)
        ends += count_arcs(network, query)
    words.assign(members, now)
    trial["conflicts"] += ends // 2
    if ends and trial["first_conflict"] == NOT_YET:
        trial["first_conflict"] = trial["played"]
    if trial["rounds"] != NOT_YET and trial["crash_round"] == NOT_YET:
        trial["mis_changes"] += moves


@helper
def awaits_goal(rules: Record, trial: Record) -> bool:
    if trial["rounds"] == NOT_YET:
        return bool(trial["played"] > rules["last_event"])
    return bool(trial["crash_round"] != NOT_YET and trial["recovery"] == NOT_YET)


@helper
def note_stable(trial: Record, members: Array, first: Array, recovered: Array, lane: int) -> None:
    """Record that the goal is reached, for the first time or after the crash of some members."""
    if trial["rounds"] == NOT_YET:
        trial["rounds"], trial["mis_size"] = trial["played"], words.count_marks(members)
        noted = first
    else:
        trial["recovery"] = trial["played"] - trial["crash_round"]
        noted = recovered
    for u in range(len(noted)):
        noted[u] |= has(members, u) << lane


@helper
def note_until(states: Array, meets_until: Array, until_met: Array, rounds: int) -> bool:
    """Note who meets the predicate `until`, and say whether an awake node has yet to."""
    short = False
    for u in range(len(until_met)):
        if states[u] and not until_met[u]:
            if meets_until[states[u]]:
                until_met[u] = rounds
            else:
                short = True
    return short


@helper
def crash_is_due(rules: Record, trial: Record) -> bool:
    if not rules["crash_share"] or trial["rounds"] == NOT_YET or trial["crash_round"] != NOT_YET:
        return False
    due = max(trial["rounds"] + rules["keep_running"], rules["earliest_crash"])
    return bool(due <= trial["played"] < rules["max_rounds"])


@helper
def crash_members(
    rules: Record, trial: Record, key: int, members: Array, states: Array, victims: Array, lane: int
) -> None:
    """Crash a uniform sample of the members."""
    trial["crash_round"] = trial["played"]
    left, crashed = words.count_marks(members), 0
    wanted = max(1, int(rules["crash_share"] * left + 0.5))
    for u in range(len(states)):
        if has(members, u):
            if draw(key, u) % left < wanted - crashed:
                states[u] = 0
                victims[u] |= 1 << lane
                crashed += 1
            left -= 1


@helper
def is_over(rules: Record, trial: Record, short_of_until: bool) -> bool:
    if trial["failed"] or trial["played"] >= rules["max_rounds"]:
        return True
    if trial["rounds"] == NOT_YET or short_of_until:
        return False
    if rules["crash_share"]:
        return bool(trial["recovery"] != NOT_YET)
    return bool(trial["played"] >= trial["rounds"] + rules["keep_running"])


@helper
def collect_times(plan: TrialPlan, first: Array, times: Times, lane: int) -> None:
    """Add a trial's times, node by node, to the sums, and clear them for the next trial."""
    wake, watched = plan.wake, plan.watched
    for column in range(len(watched) if len(first) else 0):
        u = watched[column]
        times.watched[lane, column] = first[u] - wake[u] if first[u] else 0
    for u in range(len(first)):
        if first[u]:
            add_times(times.by_node, u, 1, first[u] - wake[u])
            add_times(times.by_lane, lane, 1, first[u] - wake[u])
            first[u] = 0


@helper
def all_halted(halted: Array, states: Array) -> bool:
    for state in states:  # noqa: SIM110  Numba compiles no generator expression
        if not halted[state]:
            return False
    return True


@helper
def collect_costs(paid: Array, costs: Array) -> None:
    """Note each cost's sum and largest value over the nodes, and clear them for the next trial."""
    for cost in range(len(costs)):
        total = largest = 0.0
        for u in range(paid.shape[1]):
            total += paid[cost, u]
            largest = max(largest, paid[cost, u])
            paid[cost, u] = 0
        costs[cost, 0], costs[cost, 1] = total, largest
