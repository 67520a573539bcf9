"""The sliced kernel, which plays 64 trials at once. It works only if few states are in use.

Each state in use has a plane: for every node, a word with the lanes in which it is in that state.
"""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from models.arrays.compiled import THRESHOLD
from simulate.kernels import coins, planes, words
from simulate.kernels.circuit import MEMBER, GoalCircuit
from simulate.kernels.coins import CERTAIN, FAIR, LANES, round_key
from simulate.kernels.jit import Array, Record, compiled, helper, inlined, lowest_bit
from simulate.kernels.lane_figures import LaneHistory, judge_lanes, note_members
from simulate.kernels.lane_gates import LaneGates, evaluate_lanes
from simulate.kernels.plan import (
    CROWDED,
    DONE,
    NEEDS_ROWS,
    NOT_YET,
    PAUSED,
    WORK_PER_CALL,
    Batch,
    Network,
    TrialPlan,
)
from simulate.kernels.planes import ROW, STATE
from simulate.kernels.rows import GrowingRows, Rows, find_row, heeds_neighbours
from simulate.kernels.spreading import Blocks, spread_to

MAX_PLANES = 64
MAX_GATES = 256
MAX_PLANE_BYTES = 1 << 30

_CURSOR = np.dtype(
    [
        (name, np.int64)
        for name in (
            "block",  # the number of the batch of 64 trials
            "running",  # the lanes whose trials have not ended
            *("t", "event"),  # the round, and the place of the schedule's next event
            "stale",  # a node has woken or crashed since the goal was last evaluated
            "unstable",  # the lanes in which some node did not meet the goal at that time
        )
    ]
)
"""Where the kernel has got to, so that it can return to Python and go on later."""


class CrowdedError(Exception):
    """More states are in use than there are planes, or the goal needs too many gates."""


class _Signals(NamedTuple):
    """By node, the lanes in which it beeps, hears a beep, hears several, and is awake."""

    beeps: Array
    heard: Array
    heard_twice: Array
    awake: Array
    keys: Array
    """By lane, the key of this round's biased coins or random steps."""


class Sliced:
    def __init__(self, plan: TrialPlan, rows: GrowingRows) -> None:
        self._plan, self._rows = plan, rows
        nodes = len(plan.wake)
        count = min(MAX_PLANES, max(8, MAX_PLANE_BYTES // (8 * nodes)))
        self._cursor = np.zeros(1, _CURSOR)
        self._planes = words.blank(count, nodes)
        self._directory = np.zeros((count, planes.COLUMNS), np.int64)
        self._signals = _Signals._make([*words.blank(4, nodes), np.zeros(LANES, np.int64)])
        if not plan.rules[0]["listeners_detect"]:  # `heard_twice` is unused: save CPU cache
            self._signals = self._signals._replace(heard_twice=self._signals.heard)
        self._history = LaneHistory(*words.blank(len(LaneHistory._fields), nodes))
        self._blocks = Blocks.of(plan.network)

    def play(self, trials: range, batch: Batch) -> Iterator[int]:
        """Fill the batch, yielding the current round now and then."""
        at = self._cursor[0]
        running = np.uint64(((1 << len(trials)) - 1) << trials.start % LANES).view(np.int64)
        self._cursor[0] = trials.start // LANES, running, 0, 0, 0, 0
        for array in (self._directory, self._signals.awake, *self._history):
            array.fill(0)
        gates = None
        while True:
            circuit, nodes = self._rows.circuit, len(self._plan.wake)
            if circuit.gates is not gates:
                most = min(MAX_GATES, MAX_PLANE_BYTES // (8 * nodes))
                if circuit.needs_python or len(circuit.gates) > most:
                    raise CrowdedError
                gates, goal = circuit.gates, LaneGates.blank(circuit, nodes)
            outcome = _advance(
                self._plan, self._rows.arrays, circuit, self._blocks, self._cursor, self._planes,
                self._directory, self._signals, self._history, goal, batch,
            )  # fmt: skip
            if outcome == DONE:
                return
            if outcome == CROWDED:
                raise CrowdedError
            if outcome == NEEDS_ROWS:
                missing = [entry[STATE] for entry in self._directory.tolist() if not entry[ROW]]
                self._rows.add([state for state in missing if state], int(at["t"]))
            yield int(at["t"])

    def states(self, lane: int) -> list[int]:
        """Give a trial's final states. They are right only if no trial of the batch ran longer."""
        states: list[int] = (self._directory[:, STATE] @ (self._planes >> lane & 1)).tolist()
        return states[: len(self._plan.wake)]


@compiled
def _advance(
    plan: TrialPlan,
    table: Rows,
    circuit: GoalCircuit,
    blocks: Blocks,
    cursor: Array,
    stack: Array,
    directory: Array,
    signals: _Signals,
    view: LaneHistory,
    goal: LaneGates,
    batch: Batch,
) -> int:
    """Play rounds until the batch is done or Python is needed, and say which."""
    at, rules, network = cursor[0], plan.rules[0], plan.network
    for _ in range(1 + WORK_PER_CALL // (4 * len(plan.wake) + len(network.targets) + 256)):
        t, running = at["t"], at["running"]
        if not _wake_and_crash(at, plan.events, batch.starts, stack, directory, signals.awake):
            return CROWDED
        planes.drop_unused(directory, running)
        missing = clocked = False
        for entry in directory:
            if entry[STATE]:
                period = table.period[entry[STATE]]
                entry[ROW] = find_row(table.rows, table.places, entry[STATE], period, t)
                missing |= entry[ROW] == 0
                clocked |= period != 1
        if missing:
            return NEEDS_ROWS
        planes.raise_lane_peaks(directory, table.measures, batch.peaks)

        may_beep = _beep(at, rules["seed"], table.rows, stack, directory, signals)
        if may_beep:
            words.count_by_lane(signals.beeps, batch.trials["beeps"])
        _listen(network, blocks, rules, table.rows, stack, directory, signals, running)
        for lane in range(LANES if table.lotteries[0, 2] else 0):
            signals.keys[lane] = round_key(
                rules["seed"], coins.OUTCOME, at["block"] * LANES + lane, t
            )
        moved, looks_changed = planes.step(
            stack, directory, table.rows, table.look, table.lotteries, signals.beeps,
            signals.heard, signals.heard_twice, running, signals.keys, view.scratch, view.spare,
        )  # fmt: skip
        if moved == planes.NO_ROOM:
            return CROWDED
        planes.raise_lane_peaks(directory, table.measures, batch.peaks)
        at["t"] += 1

        if looks_changed or at["stale"]:
            at["stale"] = 0
            planes.update_atoms(stack, directory, signals.awake, running, circuit, goal)
            if goal.changed[MEMBER]:
                now = goal.values[MEMBER]
                note_members(
                    network, blocks, view.members, now, view.scratch, batch.trials, running, t + 1
                )
            evaluate_lanes(network, blocks, circuit.gates, goal)
            at["unstable"] = judge_lanes(
                view, goal.values[-1], signals.awake, plan.wake, plan.watched, batch.stable,
                goal.sums, running, t + 1,
            )  # fmt: skip
        frozen = not (may_beep or moved or clocked)
        halted = ~planes.lanes_not_halted(directory, table.halted)
        _end_round(at, rules, plan.events, view, batch.trials, batch.members, frozen, halted)
        if not at["running"]:
            words.count_by_lane(view.relapsed, batch.trials["relapses"])
            words.count_by_lane(batch.members, batch.trials["mis_size"])
            return DONE
    return PAUSED


@inlined
def _wake_and_crash(
    at: Record, events: Array, starts: Array, stack: Array, directory: Array, awake: Array
) -> bool:
    """Apply this round's events of the schedule. Return False if that needs too many planes."""
    plane = NOT_YET
    while events[at["event"], 0] == at["t"]:
        u = events[at["event"], 1]
        at["event"] += 1
        at["stale"] = 1
        if u < 0:
            awake[~u] = 0
            for other in range(len(stack)):
                if directory[other, STATE]:
                    stack[other, ~u] = 0
            continue
        awake[u] = -1
        lanes = at["running"]
        while lanes:
            part = lanes if len(starts) == 1 else lanes & -lanes
            start: Any = np.int64(starts[lowest_bit(part) % len(starts), u])
            if plane == NOT_YET or directory[plane, STATE] != start:
                plane = planes.plane_for(stack, directory, start)
                if plane == planes.NO_ROOM:
                    return False
            stack[plane, u] |= part
            lanes ^= part
    if at["stale"]:
        planes.survey(stack, directory)
    return True


@helper
def _beep(
    at: Record, seed: int, rows: Array, stack: Array, directory: Array, signals: _Signals
) -> bool:
    """Decide who beeps, and say whether any node had a chance to."""
    running, t, beeps = at["running"], at["t"], signals.beeps
    fair = certain = biased = 0
    for plane in range(len(stack)):
        chance = rows[directory[plane, ROW], THRESHOLD] if directory[plane, STATE] else 0
        fair |= (chance == FAIR) << plane
        certain |= (chance == CERTAIN) << plane
        biased |= (chance not in (0, FAIR, CERTAIN)) << plane
    planes.unite(stack, directory, fair or certain, signals.awake, running, beeps)
    if fair:
        words.toss_fair(beeps, round_key(seed, coins.FAIR_BEEP, at["block"], t))
    for lane in range(LANES if biased else 0):
        signals.keys[lane] = round_key(seed, coins.BIASED_BEEP, at["block"] * LANES + lane, t)
    for plane in range(len(stack)):
        if fair and certain >> plane & 1:
            words.include(beeps, stack[plane], running)
        elif biased >> plane & 1:
            chance = rows[directory[plane, ROW], THRESHOLD]
            words.toss_biased(beeps, stack[plane], running, signals.keys, chance)
    return fair | certain | biased != 0


@helper
def _listen(
    network: Network,
    blocks: Blocks,
    rules: Record,
    rows: Array,
    stack: Array,
    directory: Array,
    signals: _Signals,
    running: int,
) -> None:
    """Find out what the nodes hear, but only for those whose step depends on it in some lane."""
    heeding, chosen = signals.heard, 0
    for plane in range(len(stack)):
        if directory[plane, STATE] and heeds_neighbours(rows, directory[plane, ROW]):
            chosen |= 1 << plane
    planes.unite(stack, directory, chosen, signals.awake, running, heeding)
    deaf = 0 if rules["beepers_detect"] else -1
    for u in range(len(heeding)):
        heeding[u] &= ~(signals.beeps[u] & deaf)
    if rules["listeners_detect"]:
        signals.heard_twice[:] = 0
        nodes = blocks.chosen[: words.select(blocks.order, heeding, running, blocks.chosen)]
        words.spread_counting(network, nodes, signals.beeps, signals.heard, signals.heard_twice)
    else:
        spread_to(network, blocks, heeding, running, signals.beeps, signals.heard)


@helper
def _end_round(
    at: Record,
    rules: Record,
    events: Array,
    view: LaneHistory,
    trials: Array,
    members: Array,
    frozen: bool,
    halted: int,
) -> None:
    """Note the trials that have reached the goal or failed, and stop those that are over."""
    rounds, lanes, newly_stable = at["t"], at["running"], 0
    waiting = False
    while lanes:
        bit = lanes & -lanes
        lanes ^= bit
        trial = trials[lowest_bit(bit)]
        if trial["rounds"] == NOT_YET and not at["unstable"] & bit and rounds > rules["last_event"]:
            trial["rounds"] = rounds
            newly_stable |= bit
        trial["played"] = rounds
        if trial["rounds"] != NOT_YET:
            waiting = True
            if rounds >= trial["rounds"] + rules["keep_running"]:
                at["running"] ^= bit
        elif halted & bit and rounds > rules["last_event"]:
            trial["failed"] = 1
            at["running"] ^= bit
    if newly_stable:
        words.include(members, view.members, newly_stable)
    if frozen and not waiting:  # nothing will change until the next event
        at["t"] = min(events[at["event"], 0], rules["max_rounds"])
    if at["t"] >= rules["max_rounds"]:
        for lane in range(LANES):
            if at["running"] >> lane & 1:
                trials[lane]["played"] = at["t"]
        at["running"] = 0
