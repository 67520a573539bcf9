"""One trial at a time: each node looks its state up in the table. It suits every algorithm."""

from collections.abc import Callable, Iterator
from functools import partial
from threading import Thread
from typing import NamedTuple

import numpy as np

from simulate.kernels import coins, milestones, node_gates, node_passes, reach, words
from simulate.kernels import team as teamwork
from simulate.kernels.circuit import EVERYONE, GIVEN, KIND, MEMBER, GoalCircuit
from simulate.kernels.coins import LANES, draw, round_key
from simulate.kernels.jit import (
    Array,
    Record,
    add_atomically,
    compiled,
    give_way,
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
from simulate.kernels.row_cache import RowCache, load_row, skip_silence, unload
from simulate.kernels.rows import GrowingRows, Rows, raise_peaks
from simulate.kernels.team import BEEP, CLOSED, NO_PART, PASS, STEP, TOTAL, Team

_QUIET_ROUNDS = 3
"""After so many, more are likely to follow."""

_CURSOR = np.dtype(
    [
        (name, np.int64)
        for name in (
            *("trial", "end", "event", "reached", "frozen", "judging"),
            *("fair_key", "biased_key", "outcome_key"),  # of this round's coins
            "quiet",  # the latest rounds in a row without a beep or a notable move
            "most_biased",  # the largest threshold of a biased coin in the cache
            *("lasting", "passing", "missing"),  # the lengths of the cache's lists
        )
    ]
)
_WAS_STABLE, _RELAPSED, _MEMBERS, _APART, _HISTORY_ROWS = range(5)
"""The members that are APART have no other member beside them."""


class _Nodes(NamedTuple):
    states: Array
    kinds: Array
    """These two are filled up to whole words."""
    marks: Array
    history: Array
    """Rows of bits, about this round and about the trial so far."""
    first_stable: Array
    until_met: Array


class Walk:
    def __init__(self, plan: TrialPlan, rows: GrowingRows, threads: int = 1) -> None:
        self._plan, self._rows = plan, rows
        nodes = len(plan.wake)
        width = -(-nodes // 64)
        self._cursor = np.zeros(1, _CURSOR)
        self._team = Team.of(plan.network, threads)
        self._nodes = _Nodes(
            np.zeros(64 * width, np.uint32),
            np.zeros(64 * width, np.uint8),
            np.zeros((MARK_ROWS, width), np.int64),
            np.zeros((_HISTORY_ROWS, width), np.int64),
            np.zeros(nodes, np.int64),
            np.zeros(nodes if plan.rules[0]["has_until"] else 0, np.int64),
        )
        self._start_afresh()

    def _start_afresh(self) -> None:
        """With room for more states, or with new gates, which make other moves notable."""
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
            outcome = self._together(partial(_advance, self._plan, table, circuit, *memory, batch))
            if outcome == DONE:
                return
            t = int(played[at["trial"] % LANES])
            if outcome == NEEDS_ROWS:
                self._rows.add(self._cache.missing[: at["missing"]].tolist(), t)
            if outcome == NEEDS_GOAL:
                meeting = np.zeros(len(states), np.bool_)
                meeting[self._rows.meeting_goal(states)] = True
                self._goal.values[-1] = words.packed(meeting)
            yield t

    def _together(self, advance: Callable[[Team, int], int]) -> int:
        """Each call has a board of its own, so a thread that comes late finds it closed."""
        team = self._team._replace(board=self._team.board.copy())
        try:
            for thread in range(1, len(team.reached)):
                Thread(target=advance, args=(team, thread), name="beepcheck", daemon=True).start()
            return advance(team, 0)
        finally:
            team.board[CLOSED] = 1

    def states(self, lane: int) -> list[int]:
        """Where the latest trial ended."""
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
    team: Team,
    thread: int,
) -> int:
    at, rules, network, gates = cursor[0], plan.rules[0], plan.network, circuit.gates
    if thread:
        _assist(at, network, table.lotteries, circuit, nodes, cache, goal, team, thread)
        return DONE
    states, marks, history = nodes.states[: len(plan.wake)], nodes.marks, nodes.history
    members, changed = history[_MEMBERS], marks[CHANGED]
    work = len(states) + len(network.targets) // 8 + goal.values.size + 32
    for _ in range(1 + len(team.reached) * WORK_PER_CALL // work):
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
            _wake_and_crash(at, rules, trial["played"], plan, table.measures, nodes, peaks)
            if not _play_round(at, plan, table, circuit, nodes, cache, goal, team, trial, peaks):
                return NEEDS_ROWS
            if at["judging"] and gates[-1, KIND] == GIVEN:
                return NEEDS_GOAL
        rounds = trial["played"]
        if at["judging"]:
            if goal.changed[MEMBER]:
                now = goal.values[MEMBER]
                milestones.note_members(network, team, trial, members, history[_APART], now)
            at["reached"] = node_gates.judge(
                network, team, gates, goal, changed, history[_WAS_STABLE], history[_RELAPSED],
                nodes.first_stable, rounds, milestones.awaits_goal(rules, trial),
            )  # fmt: skip
            changed[:] = at["judging"] = 0
        short_of_until = milestones.note_until(states, table.meets_until, nodes.until_met, rounds)
        if at["reached"] and milestones.awaits_goal(rules, trial):
            milestones.note_stable(trial, members, batch.members, batch.recovered_members, lane)
        if milestones.crash_is_due(rules, trial):
            key = round_key(rules["seed"], coins.VICTIM, at["trial"], 0)
            _raise_to_all(peaks, table.measures, states)
            milestones.crash_members(rules, trial, key, members, states, batch.victims, lane)
            words.assign(changed, goal.values[EVERYONE])
        elif at["frozen"] and trial["rounds"] == NOT_YET:
            trial["played"] = min(plan.events[at["event"], 0], rules["max_rounds"])
        elif at["quiet"] >= _QUIET_ROUNDS and trial["rounds"] == NOT_YET and not rules["has_until"]:
            at["quiet"] = 0
            most = min(plan.events[at["event"], 0], rules["max_rounds"]) - rounds
            trial["played"] += skip_silence(at, table, cache, states, peaks, most)
        if milestones.is_over(rules, trial, short_of_until):
            _raise_to_all(peaks, table.measures, states)
            trial["relapses"] = words.count_marks(history[_RELAPSED])
            milestones.collect_times(plan, nodes.first_stable, batch.stable, lane)
            milestones.collect_times(plan, nodes.until_met, batch.goal, lane)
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
    team: Team,
    trial: Record,
    peaks: Array,
) -> bool:
    """False if rows are missing. The round can be begun again once they are built."""
    rules, states, marks, t = plan.rules[0], nodes.states, nodes.marks, trial["played"]
    at["fair_key"] = round_key(rules["seed"], coins.FAIR_BEEP, at["trial"] // LANES, t)
    at["biased_key"] = round_key(rules["seed"], coins.BIASED_BEEP, at["trial"], t)
    at["outcome_key"] = round_key(rules["seed"], coins.OUTCOME, at["trial"], t)
    marks[LOADED][:] = at["missing"] = 0
    # A sample loads the common states, so that few words need the pass a second time.
    for state in states[:: 1 + int(np.sqrt(len(states))) // 4]:
        if not cache.kinds[state]:
            load_row(at, table, cache, peaks, np.int64(state), t)
    which = BEEP
    while True:
        part = teamwork.post(team.board, which)
        while part != NO_PART:
            _do_part(at, table.lotteries, circuit, nodes, cache, goal, team, part)
            part = teamwork.next_part(team.board, part)
        if which == STEP:
            break
        which = STEP
        for index, loaded in enumerate(marks[LOADED]):
            lacking = ~loaded
            while lacking:
                state = states[64 * index + lowest_bit(lacking)]
                lacking &= lacking - 1
                which = BEEP
                if not cache.kinds[state]:
                    load_row(at, table, cache, peaks, np.int64(state), t)
        if at["missing"]:
            unload(cache.kinds, cache.missing, at["missing"])
            return False
        if which == STEP:
            _listen(plan.network, team, rules, marks, nodes.history[_APART])
    beeps = words.count_marks(marks[BEEPING])
    at["judging"] = words.lanes_of(marks[CHANGED]) != 0
    quiet = not (beeps or at["judging"] or at["passing"] or words.lanes_of(marks[TOSSING]))
    at["quiet"] = at["quiet"] + 1 if quiet else 0
    at["frozen"] = quiet and not team.board[TOTAL]  # of the parts in which a node moved
    unload(cache.kinds, cache.passing, at["passing"])
    at["passing"] = 0
    trial["beeps"] += beeps
    trial["played"] += 1
    return True


@helper
def _assist(
    at: Record,
    network: Network,
    lotteries: Array,
    circuit: GoalCircuit,
    nodes: _Nodes,
    cache: RowCache,
    goal: NodeGates,
    team: Team,
    thread: int,
) -> None:
    while not add_atomically(team.board, CLOSED, 0):
        part = teamwork.take(team.board)
        if part == NO_PART:
            give_way()
            continue
        if team.board[PASS] <= STEP:
            _do_part(at, lotteries, circuit, nodes, cache, goal, team, part)
        else:
            reach.visit(network, team, thread, part)
        teamwork.finish(team.board)


@inlined
def _do_part(
    at: Record,
    lotteries: Array,
    circuit: GoalCircuit,
    nodes: _Nodes,
    cache: RowCache,
    goal: NodeGates,
    team: Team,
    part: int,
) -> None:
    states, marks = nodes.states, nodes.marks
    indices = teamwork.words_of(team.board, part)
    if team.board[PASS] == BEEP:
        node_passes.beep(at, states, cache.kinds, cache.thresholds, marks, nodes.kinds, indices)
        return
    if node_passes.step(at, states, cache.moves, lotteries, marks, indices):
        add_atomically(team.board, TOTAL, 1)
    if words.lanes_of(marks[CHANGED][indices.start : indices.stop]):
        node_gates.show(circuit, goal, states, marks[CHANGED], indices)


@helper
def _listen(network: Network, team: Team, rules: Record, marks: Array, apart: Array) -> None:
    """The nodes that are apart cannot hear each other, and often they alone beep and heed."""
    beeping, heeding, sources, asking = marks[BEEPING], marks[HEEDING], team.sources, team.asking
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
                reach.keep_near(network, team, number)
                words.include(heard, asking, np.int64(-1))


@inlined
def _wake_and_crash(
    at: Record, rules: Record, t: int, plan: TrialPlan, measures: Array, nodes: _Nodes, peaks: Array
) -> None:
    key, states = round_key(rules["seed"], coins.START, at["trial"], 0), nodes.states
    while plan.events[at["event"], 0] == t:
        u = plan.events[at["event"], 1]
        at["event"] += 1
        reach.mark(nodes.marks[CHANGED], max(u, ~u))
        if u < 0:
            raise_peaks(peaks, measures, np.int64(states[~u]))
            states[~u] = 0
        else:
            span = plan.start_spans[plan.start_lists[u]]
            states[u] = plan.starts[span[0] + (draw(key, u) % span[1] if span[1] > 1 else 0)]


@helper
def _raise_to_all(peaks: Array, measures: Array, states: Array) -> None:
    for state in states:
        raise_peaks(peaks, measures, np.int64(state))
