"""64 trials at once, a bit each. It suits algorithms with few states in use in any one round.

Each state in use has a plane: for every node, a word with the lanes in which it is in that state.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from models.arrays.compiled import THRESHOLD
from simulate.kernels import coins, planes, words
from simulate.kernels.circuit import IS_AWAKE, IS_MEMBER, IS_YIELDING, GoalCircuit
from simulate.kernels.coins import CERTAIN, FAIR, LANES, round_key
from simulate.kernels.gates import LaneGates, evaluate_lanes
from simulate.kernels.jit import Array, Record, compiled, helper, inlined, lowest_bit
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
from simulate.kernels.word_stability import WordStability, find_stable, judge_lanes, note_members

MAX_PLANES = 64
MAX_GATES = 256
MAX_PLANE_BYTES = 1 << 30

_CURSOR = np.dtype(
    [(name, np.int64) for name in ("block", "running", "t", "event", "stale", "unstable")]
)


class CrowdedError(Exception):
    """More states are in use than there are planes, or the goal needs too many gates."""


class _Air(NamedTuple):
    beeps: Array
    heard: Array
    heard_twice: Array
    awake: Array
    keys: Array
    """By lane, for this round's biased coins or random steps."""


class Sliced:
    def __init__(self, plan: TrialPlan, rows: GrowingRows) -> None:
        self._plan, self._rows = plan, rows
        nodes = len(plan.wake)
        count = min(MAX_PLANES, max(8, MAX_PLANE_BYTES // (8 * nodes)))
        self._cursor = np.zeros(1, _CURSOR)
        self._planes = words.blank(count, nodes)
        self._directory = np.zeros((count, planes.COLUMNS), np.int64)
        self._air = _Air._make([*words.blank(4, nodes), np.zeros(LANES, np.int64)])
        if not plan.rules[0]["listeners_detect"]:  # no row asks, so it need not fill the cache
            self._air = self._air._replace(heard_twice=self._air.heard)
        self._stability = WordStability(*words.blank(len(WordStability._fields), nodes))
        self._blocks = Blocks.of(plan.network)

    def play(self, trials: range, batch: Batch) -> Iterator[int]:
        """Fill the batch, yielding the current round now and then."""
        at = self._cursor[0]
        running = np.uint64(((1 << len(trials)) - 1) << trials.start % LANES).view(np.int64)
        self._cursor[0] = trials.start // LANES, running, 0, 0, 0, 0
        for array in (self._directory, self._air.awake, *self._stability):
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
                self._directory, self._air, self._stability, goal, batch,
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
        """Where a trial ended, if no other went on for longer."""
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
    air: _Air,
    view: WordStability,
    goal: LaneGates,
    batch: Batch,
) -> int:
    at, rules, network = cursor[0], plan.rules[0], plan.network
    for _ in range(1 + WORK_PER_CALL // (4 * len(plan.wake) + len(network.targets) + 256)):
        t, running = at["t"], at["running"]
        if not _wake_and_crash(at, rules, plan, stack, directory, air.awake):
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

        willing = _beep(at, rules["seed"], table.rows, stack, directory, air)
        if willing:
            words.count_by_lane(air.beeps, batch.trials["beeps"])
        sheltered = 0 if at["stale"] or _yielding_beep(directory, table.rows, circuit.atoms) else -1
        _listen(
            network, blocks, rules, table.rows, stack, directory, air, running,
            view.leaders, sheltered,
        )  # fmt: skip
        for lane in range(LANES if table.lotteries[0, 2] else 0):
            air.keys[lane] = round_key(rules["seed"], coins.OUTCOME, at["block"] * LANES + lane, t)
        moved, recoloured = planes.step(
            stack, directory, table.rows, table.look, table.lotteries,
            air.beeps, air.heard, air.heard_twice, running, air.keys, view.scratch, view.spare,
        )  # fmt: skip
        if moved == planes.NO_ROOM:
            return CROWDED
        planes.raise_lane_peaks(directory, table.measures, batch.peaks)
        at["t"] += 1

        if recoloured or at["stale"]:
            at["stale"] = 0
            chosen = planes.meeting(directory, circuit.atoms, np.int64(IS_MEMBER))
            planes.unite(stack, directory, chosen, air.awake, running, view.new_members)
            note_members(
                network,
                blocks,
                view.members,
                view.new_members,
                view.scratch,
                batch.trials,
                running,
                t + 1,
            )
            if not rules["has_leaders"]:
                planes.show_lanes(stack, directory, air.awake, running, circuit, goal)
                evaluate_lanes(network, blocks, circuit.gates, goal)
                at["unstable"], meeting = 0, goal.values[len(circuit.gates) - 1]
            else:
                chosen = planes.meeting(directory, circuit.atoms, np.int64(IS_AWAKE))
                chosen &= ~planes.meeting(directory, circuit.atoms, np.int64(IS_YIELDING))
                planes.unite(stack, directory, chosen, air.awake, running, view.active)
                at["unstable"] = find_stable(network, blocks, view, air.awake, running)
                meeting = view.scratch
            at["unstable"] |= judge_lanes(
                view,
                meeting,
                air.awake,
                plan.wake,
                plan.watched,
                batch.stable,
                goal.sums,
                running,
                t + 1,
            )
        frozen = not (willing or moved or clocked)
        _end_round(at, rules, plan.events, view, batch.trials, batch.members, frozen)
        if not at["running"]:
            words.count_by_lane(view.relapsed, batch.trials["relapses"])
            words.count_by_lane(batch.members, batch.trials["mis_size"])
            return DONE
    return PAUSED


@inlined
def _wake_and_crash(
    at: Record,
    rules: Record,
    plan: TrialPlan,
    stack: Array,
    directory: Array,
    awake: Array,
) -> bool:
    """False if there is no room."""
    plane, events = NOT_YET, plan.events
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
        lanes, span = at["running"], plan.start_spans[plan.start_lists[u]]
        while lanes:
            start, part = plan.starts[span[0]], lanes
            if span[1] > 1:
                part = lanes & -lanes
                trial = at["block"] * LANES + lowest_bit(part)
                drawn = coins.draw(round_key(rules["seed"], coins.START, trial, 0), u)
                start = plan.starts[span[0] + drawn % span[1]]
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
def _beep(at: Record, seed: int, rows: Array, stack: Array, directory: Array, air: _Air) -> bool:
    """Whether any node may have beeped."""
    running, t, beeps = at["running"], at["t"], air.beeps
    fair = certain = biased = 0
    for plane in range(len(stack)):
        chance = rows[directory[plane, ROW], THRESHOLD] if directory[plane, STATE] else 0
        fair |= (chance == FAIR) << plane
        certain |= (chance == CERTAIN) << plane
        biased |= (chance not in (0, FAIR, CERTAIN)) << plane
    planes.unite(stack, directory, fair or certain, air.awake, running, beeps)
    if fair:
        words.toss_fair(beeps, round_key(seed, coins.FAIR_BEEP, at["block"], t))
    for lane in range(LANES if biased else 0):
        air.keys[lane] = round_key(seed, coins.BIASED_BEEP, at["block"] * LANES + lane, t)
    for plane in range(len(stack)):
        if fair and certain >> plane & 1:
            words.include(beeps, stack[plane], running)
        elif biased >> plane & 1:
            chance = rows[directory[plane, ROW], THRESHOLD]
            words.toss_biased(beeps, stack[plane], running, air.keys, chance)
    return fair | certain | biased != 0


@inlined
def _yielding_beep(directory: Array, rows: Array, atoms: Array) -> bool:
    """Whether a yielding node may beep. If not, a leader has nothing to hear."""
    beep = False
    for entry in directory:
        beep |= atoms[entry[STATE], 0] >> IS_YIELDING & 1 != 0 and rows[entry[ROW], THRESHOLD] != 0
    return beep


@helper
def _listen(
    network: Network,
    blocks: Blocks,
    rules: Record,
    rows: Array,
    stack: Array,
    directory: Array,
    air: _Air,
    running: int,
    leaders: Array,
    sheltered: int,
) -> None:
    """Only nodes whose step depends on it, in some lane, find out what there is to hear."""
    heeding, chosen = air.heard, 0
    for plane in range(len(stack)):
        if directory[plane, STATE] and heeds_neighbours(rows, directory[plane, ROW]):
            chosen |= 1 << plane
    planes.unite(stack, directory, chosen, air.awake, running, heeding)
    deaf = 0 if rules["beepers_detect"] else -1
    for u in range(len(heeding)):
        heeding[u] &= ~(air.beeps[u] & deaf | leaders[u] & sheltered)
    if rules["listeners_detect"]:
        air.heard_twice[:] = 0
        nodes = blocks.chosen[: words.select(blocks.order, heeding, running, blocks.chosen)]
        words.spread_counting(network, nodes, air.beeps, air.heard, air.heard_twice)
    else:
        spread_to(network, blocks, heeding, running, air.beeps, air.heard)


@helper
def _end_round(
    at: Record,
    rules: Record,
    events: Array,
    view: WordStability,
    trials: Array,
    members: Array,
    frozen: bool,
) -> None:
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
    if newly_stable:
        words.include(members, view.members, newly_stable)
    if frozen and not waiting:  # nothing will change until the next event
        at["t"] = min(events[at["event"], 0], rules["max_rounds"])
    if at["t"] >= rules["max_rounds"]:
        for lane in range(LANES):
            if at["running"] >> lane & 1:
                trials[lane]["played"] = at["t"]
        at["running"] = 0
