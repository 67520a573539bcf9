"""The table walk, a kernel that plays one trial at a time by looking up each node's state."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from simulate.kernels import coins, milestones, node_gates, node_passes, reach, words
from simulate.kernels.circuit import EVERYONE, GIVEN, KIND, MEMBER, GoalCircuit
from simulate.kernels.coins import LANES, round_key
from simulate.kernels.jit import (
    Array,
    Record,
    compiled,
    helper,
    inlined,
    lowest_bit,
)
from simulate.kernels.node_gates import NodeGates
from simulate.kernels.node_passes import (
    BEEPING,
    CHANGED,
    HEARD,
    HEARD_TWICE,
    HEEDING,
    LOADED,
    MARK_ROWS,
    TOSSING,
)
from simulate.kernels.plan import (
    DONE,
    NEEDS_GOAL,
    NEEDS_ROWS,
    NOT_YET,
    PAUSED,
    WORK_PER_CALL,
    Batch,
    Network,
    TrialPlan,
)
from simulate.kernels.reach import Query
from simulate.kernels.row_cache import RowCache, load_row, skip_silence, unload
from simulate.kernels.rows import GrowingRows, Rows, raise_peaks

_QUIET_ROUNDS = 3
"""After this many silent rounds more are likely, so the kernel tries to skip them."""

_WORDS_AT_ONCE = 512
"""The states of this many words of nodes stay in the processor's cache during a step."""

_CURSOR = np.dtype(
    [
        (name, np.int64)
        for name in (
            *("trial", "end"),  # the present trial, and the one to stop before
            "event",  # the place of the schedule's next event, or NOT_YET before a trial begins
            "judging",  # the round has been played, and the goal must be evaluated again
            *("reached", "halted"),  # every awake node met the goal, or had halted, at that time
            "frozen",  # all rounds up to the next event would be like the last
            *("fair_key", "biased_key", "outcome_key"),  # of this round's coins
            "quiet",  # the latest rounds in a row without a beep or a change of look
            "most_biased",  # the largest threshold of a biased coin in the cache
            *("lasting", "passing", "missing"),  # the lengths of the cache's lists
        )
    ]
)
"""Where the kernel has got to, so that it can return to Python and go on later."""
_WAS_STABLE, _RELAPSED, _MEMBERS, _APART, _HISTORY_ROWS = range(5)
"""The rows of `_Nodes.history`. No two of the members that are APART are adjacent."""


class _Nodes(NamedTuple):
    states: Array
    kinds: Array
    """These two have an entry for each node, and are padded to a multiple of 64."""
    marks: Array
    history: Array
    """Rows with a bit for each node. `marks` is for this round, and `history` for the trial."""
    first_stable: Array
    until_met: Array
    """By node, the round in which it first met the goal, or the predicate `until`; 0 if never."""
    paid: Array
    """By cost, what each node has paid in this trial."""


class Walk:
    def __init__(self, plan: TrialPlan, rows: GrowingRows) -> None:
        self._plan, self._rows = plan, rows
        nodes = len(plan.wake)
        width = -(-nodes // 64)
        self._cursor = np.zeros(1, _CURSOR)
        self._query = Query.blank(plan.network)
        self._nodes = _Nodes(
            np.zeros(64 * width, np.uint32),
            np.zeros(64 * width, np.uint8),
            np.zeros((MARK_ROWS, width), np.int64),
            np.zeros((_HISTORY_ROWS, width), np.int64),
            np.zeros(nodes, np.int64),
            np.zeros(nodes if plan.rules[0]["has_until"] else 0, np.int64),
            np.zeros((rows.arrays.costs.shape[2], nodes)),
        )
        self._start_afresh()

    def _start_afresh(self) -> None:
        """Make a new cache and new gates, after the table has outgrown the old ones."""
        circuit, at = self._rows.circuit, self._cursor[0]
        self._gates, self._cache = circuit.gates, RowCache.blank(len(self._rows.arrays.look))
        self._goal = NodeGates.blank(circuit, len(self._plan.wake))
        self._nodes.marks[CHANGED] = self._goal.values[EVERYONE]
        at["lasting"] = at["passing"] = 0

    def play(self, trials: range, batch: Batch) -> Iterator[int]:
        """Fill the batch, yielding the current round now and then."""
        at, played = self._cursor[0], batch.trials["played"]
        at["trial"], at["end"], at["event"] = trials.start, trials.stop, NOT_YET
        states = self._nodes.states[: len(self._plan.wake)]
        while True:
            table, circuit = self._rows.arrays, self._rows.circuit
            if len(table.look) > len(self._cache.thresholds) or circuit.gates is not self._gates:
                self._start_afresh()
            memory = self._cursor, self._nodes, self._cache, self._goal
            outcome = _advance(self._plan, table, circuit, *memory, batch, self._query)
            if outcome == DONE:
                return
            t = int(played[at["trial"] % LANES])
            if outcome == NEEDS_ROWS:
                self._rows.add(self._cache.missing[: at["missing"]].tolist(), t)
            if outcome == NEEDS_GOAL:
                self._goal.values[-1] = words.packed(self._rows.meeting_goal(states))
            yield t

    def states(self, lane: int) -> list[int]:
        """Give the states in which the latest trial ended."""
        return [int(state) for state in self._nodes.states[: len(self._plan.wake)]]


@compiled
def _advance(
    plan: TrialPlan,
    table: Rows,
    circuit: GoalCircuit,
    cursor: Array,
    nodes: _Nodes,
    cache: RowCache,
    goal: NodeGates,
    batch: Batch,
    query: Query,
) -> int:
    """Play rounds until the batch is done or Python is needed, and say which."""
    at, rules, network, gates = cursor[0], plan.rules[0], plan.network, circuit.gates
    states, marks, history = nodes.states[: len(plan.wake)], nodes.marks, nodes.history
    members, changed = history[_MEMBERS], marks[CHANGED]
    may_skip = not rules["has_until"] and not len(nodes.paid)
    work = len(states) + len(network.targets) // 8 + goal.values.size + 32
    for _ in range(1 + WORK_PER_CALL // work):
        lane = at["trial"] % LANES
        trial, peaks = batch.trials[lane], batch.peaks[lane]
        if at["event"] == NOT_YET:
            unload(cache.kinds, cache.lasting, at["lasting"])
            at["event"] = at["lasting"] = at["most_biased"] = at["quiet"] = 0
            states[:] = 0
            history[:] = 0
            goal.changed[MEMBER] = 1
            words.assign(changed, goal.values[EVERYONE])
        if not at["judging"]:
            starts = batch.starts[lane % len(batch.starts)]
            _wake_and_crash(at, trial["played"], plan, starts, table.measures, nodes, peaks)
            if not _play_round(at, plan, table, circuit, nodes, cache, goal, query, trial, peaks):
                return NEEDS_ROWS
            if at["judging"] and gates[-1, KIND] == GIVEN:
                return NEEDS_GOAL
        rounds = trial["played"]
        if at["judging"]:
            if goal.changed[MEMBER]:
                now = goal.values[MEMBER]
                milestones.note_members(network, query, trial, members, history[_APART], now)
            at["reached"] = node_gates.judge(
                network, query, gates, goal, changed, history[_WAS_STABLE], history[_RELAPSED],
                nodes.first_stable, rounds, milestones.awaits_goal(rules, trial),
            )  # fmt: skip
            at["halted"] = milestones.all_halted(table.halted, states)
            changed[:] = at["judging"] = 0
        short_of_until = milestones.note_until(states, table.meets_until, nodes.until_met, rounds)
        if at["reached"] and milestones.awaits_goal(rules, trial):
            milestones.note_stable(trial, members, batch.members, batch.recovered_members, lane)
        seeking = trial["rounds"] == NOT_YET
        if seeking and at["halted"] and rounds > rules["last_event"]:
            trial["failed"] = 1
        elif milestones.crash_is_due(rules, trial):
            key = round_key(rules["seed"], coins.VICTIM, at["trial"], 0)
            _update_peaks(peaks, table.measures, states)
            milestones.crash_members(rules, trial, key, members, states, batch.victims, lane)
            words.assign(changed, goal.values[EVERYONE])
        elif seeking and at["frozen"]:
            trial["played"] = min(plan.events[at["event"], 0], rules["max_rounds"])
        elif seeking and at["quiet"] >= _QUIET_ROUNDS and may_skip:
            at["quiet"] = 0
            most = min(plan.events[at["event"], 0], rules["max_rounds"]) - rounds
            trial["played"] += skip_silence(at, table, cache, states, peaks, most)
        if milestones.is_over(rules, trial, short_of_until):
            _update_peaks(peaks, table.measures, states)
            trial["relapses"] = words.count_marks(history[_RELAPSED])
            milestones.collect_times(plan, nodes.first_stable, batch.stable, lane)
            milestones.collect_times(plan, nodes.until_met, batch.until, lane)
            milestones.collect_costs(nodes.paid, batch.costs[lane])
            at["trial"] += 1
            at["event"] = NOT_YET
            if at["trial"] == at["end"]:
                return DONE
    return PAUSED


@helper
def _play_round(
    at: Record,
    plan: TrialPlan,
    table: Rows,
    circuit: GoalCircuit,
    nodes: _Nodes,
    cache: RowCache,
    goal: NodeGates,
    query: Query,
    trial: Record,
    peaks: Array,
) -> bool:
    """Play a round. Return False if rows are missing; it can be begun again once they exist."""
    rules, states, marks, t = plan.rules[0], nodes.states, nodes.marks, trial["played"]
    at["fair_key"] = round_key(rules["seed"], coins.FAIR_BEEP, at["trial"] // LANES, t)
    at["biased_key"] = round_key(rules["seed"], coins.BIASED_BEEP, at["trial"], t)
    at["outcome_key"] = round_key(rules["seed"], coins.OUTCOME, at["trial"], t)
    marks[LOADED][:] = at["missing"] = 0
    # Load the rows of a sample of the nodes first, so that `beep` must repeat few words.
    for state in states[:: 1 + int(np.sqrt(len(states))) // 4]:
        if not cache.kinds[state]:
            load_row(at, table, cache, peaks, np.int64(state), t)
    unloaded = True
    while unloaded:
        node_passes.beep(at, states, cache.kinds, cache.thresholds, marks, nodes.kinds)
        unloaded = False
        for index, loaded in enumerate(marks[LOADED]):
            lacking = ~loaded
            while lacking:
                state = states[64 * index + lowest_bit(lacking)]
                lacking &= lacking - 1
                unloaded = True
                if not cache.kinds[state]:
                    load_row(at, table, cache, peaks, np.int64(state), t)
        if at["missing"]:
            unload(cache.kinds, cache.missing, at["missing"])
            return False
    _listen(plan.network, query, rules, marks, nodes.history[_APART])
    paid = node_passes.pay(states, table.costs, marks, nodes.paid)
    moved, width = False, marks.shape[1]
    for first in range(0, width, _WORDS_AT_ONCE):
        end = min(first + _WORDS_AT_ONCE, width)
        indices = range(np.uint64(first), np.uint64(end))
        moved |= node_passes.step(at, states, cache.moves, table.lotteries, marks, indices)
        if words.lanes_of(marks[CHANGED][first:end]):
            node_gates.update_atoms(circuit, goal, states, marks[CHANGED], indices)
    beeps = words.count_marks(marks[BEEPING])
    at["judging"] = words.lanes_of(marks[CHANGED]) != 0
    quiet = not (beeps or at["judging"] or at["passing"] or words.lanes_of(marks[TOSSING]))
    at["quiet"] = at["quiet"] + 1 if quiet else 0
    at["frozen"] = quiet and not moved and not paid
    unload(cache.kinds, cache.passing, at["passing"])
    at["passing"] = 0
    trial["beeps"] += beeps
    trial["played"] += 1
    return True


@helper
def _listen(network: Network, query: Query, rules: Record, marks: Array, apart: Array) -> None:
    """Find out what each HEEDING node hears. For the other nodes it makes no difference.

    Members that are `apart` cannot hear each other, so they are asked separately. Once the MIS has
    settled they are often the only nodes that beep or heed, and then no neighbour is visited.
    """
    beeping, heeding, sources, asking = marks[BEEPING], marks[HEEDING], query.sources, query.asking
    deaf = 0 if rules["beepers_detect"] else -1
    for number in range(1, 2 + rules["listeners_detect"]):
        heard = marks[HEARD if number == 1 else HEARD_TWICE]
        heard[:] = 0
        for inside in (0, -1):
            for index in range(len(heard)):
                listening = heeding[index] & ~(beeping[index] & deaf)
                asking[index] = listening & ~(apart[index] ^ inside)
            if words.lanes_of(asking):
                for index in range(len(heard)):
                    sources[index] = beeping[index] & ~(apart[index] & inside)
                reach.keep_near(network, query, number)
                words.include(heard, asking, np.int64(-1))


@inlined
def _wake_and_crash(
    at: Record, t: int, plan: TrialPlan, starts: Array, measures: Array, nodes: _Nodes, peaks: Array
) -> None:
    states = nodes.states
    while plan.events[at["event"], 0] == t:
        u = plan.events[at["event"], 1]
        at["event"] += 1
        reach.mark(nodes.marks[CHANGED], max(u, ~u))
        if u < 0:
            raise_peaks(peaks, measures, np.int64(states[~u]))
            states[~u] = 0
        else:
            states[u] = starts[u]


@helper
def _update_peaks(peaks: Array, measures: Array, states: Array) -> None:
    for state in states:
        raise_peaks(peaks, measures, np.int64(state))
