"""The sliced kernel's planes, and the step that moves nodes between them.

A plane belongs to one state. For each node, it has the lanes in which the node is in that state.
The `stack` holds all planes, and the `directory` has a row for each plane that gives its state.
"""

from typing import Any

import numpy as np

from models.arrays.compiled import BEEPED, CERTAIN, FIRST_TARGET, SIGNALS
from simulate.kernels import words
from simulate.kernels.circuit import GoalCircuit
from simulate.kernels.jit import Array, count_ones, helper, inlined, lowest_bit
from simulate.kernels.lane_gates import LaneGates
from simulate.kernels.rows import raise_peaks

STATE, ROW, _LANES_IN_USE, _LANES_MEASURED, _LEAVING, COLUMNS = range(6)
"""The directory's columns. A free plane has state 0.

During a step, a plane is LEAVING while its nodes have yet to move, and no node may move into it.
"""
NO_ROOM = -1
_WORDS_PER_SCAN = 512


@helper
def plane_for(stack: Array, directory: Array, state: int) -> int:
    """Find the plane of a state, or give it an empty one. Return NO_ROOM if all are taken."""
    free = NO_ROOM
    for plane in range(len(stack) - 1, -1, -1):
        if directory[plane, STATE] == state and not directory[plane, _LEAVING]:
            return plane
        if not directory[plane, STATE]:
            free = plane
    if free != NO_ROOM:
        directory[free, :] = 0
        directory[free, STATE] = state
        stack[free][:] = 0
    return free


@helper
def survey(stack: Array, directory: Array) -> None:
    """Note, for each plane, the lanes in which it holds any node."""
    for plane in range(len(stack)):
        if directory[plane, STATE]:
            directory[plane, _LANES_IN_USE] = words.lanes_of(stack[plane])


@helper
def drop_unused(directory: Array, running: int) -> None:
    for entry in directory:
        entry[_LANES_IN_USE] &= running
        if not entry[_LANES_IN_USE]:
            entry[STATE] = 0


@helper
def lanes_not_halted(directory: Array, halted: Array) -> int:
    """Find the lanes in which some awake node has not halted."""
    lanes = 0
    for entry in directory:
        if not halted[entry[STATE]]:
            lanes |= entry[_LANES_IN_USE]
    return lanes


@helper
def raise_lane_peaks(directory: Array, measures: Array, peaks: Array) -> None:
    for entry in directory:
        lanes = entry[_LANES_IN_USE] & ~entry[_LANES_MEASURED] if entry[STATE] else 0
        entry[_LANES_MEASURED] |= lanes
        while lanes and measures.shape[1]:
            raise_peaks(peaks[lowest_bit(lanes)], measures, entry[STATE])
            lanes &= lanes - 1


@helper
def unite(
    stack: Array, directory: Array, chosen: Any, awake: Array, lanes: int, out: Array
) -> None:
    """Write to `out` the union of the planes whose bits are set in `chosen`, within these lanes.

    Every awake node is in just one plane. So if the other planes are fewer, their union is taken
    and inverted.
    """
    others = 0
    for plane in range(len(stack)):
        others |= (directory[plane, STATE] != 0) << plane & ~chosen
    flip = -(count_ones(others) < count_ones(chosen))
    left, kept = others if flip else chosen, 0
    if not left:
        for u in range(len(out)):
            out[u] = flip & awake[u] & lanes
    while left:  # two at a time
        first = second = stack[lowest_bit(left)]
        left &= left - 1
        if left:
            second = stack[lowest_bit(left)]
            left &= left - 1
        last = 0 if left else flip
        for u in range(len(out)):
            out[u] = ((out[u] & kept | first[u] | second[u]) ^ last) & awake[u] & lanes
        kept = -1


@helper
def meeting(directory: Array, atoms: Array, atom: Any) -> int:
    """Give a bit for each plane whose state meets this atom of the circuit."""
    chosen = 0
    for plane in range(len(directory)):
        chosen |= (atoms[directory[plane, STATE], atom >> 6] >> (atom & 63) & 1) << plane
    return chosen


@helper
def update_atoms(
    stack: Array,
    directory: Array,
    awake: Array,
    running: int,
    circuit: GoalCircuit,
    view: LaneGates,
) -> None:
    """Bring the circuit's atoms up to date."""
    for atom, gate in enumerate(circuit.atom_gates):
        chosen = meeting(directory, circuit.atoms, atom)
        unite(stack, directory, chosen, awake, running, view.scratch)
        row, differences = view.values[gate], 0
        for u in range(len(row)):
            differences |= row[u] ^ view.scratch[u]
            row[u] = view.scratch[u]
        view.changed[gate] |= differences != 0


@helper
def step(
    stack: Array,
    directory: Array,
    rows: Array,
    look_of: Array,
    lotteries: Array,
    beeps: Array,
    heard: Array,
    heard_twice: Array,
    running: int,
    keys: Array,
    left: Array,
    drawn: Array,
) -> tuple[int, bool]:
    """Move every node to the plane of its next state.

    The first result is 1 if some node may have changed state, 0 if none did, and NO_ROOM if the
    planes ran out. The second says whether any node changed its `Rows.look`.
    """
    for plane in range(len(stack)):
        state, row = directory[plane, STATE], directory[plane, ROW]
        for target in rows[row, FIRST_TARGET:]:
            if state and target and target != state:
                moving = ~_signals_to(rows[row], state)
                if _any_has(stack[plane], beeps, heard, heard_twice, moving, running):
                    directory[plane, _LEAVING] = 1
                break
    moved, looks_changed = 0, False
    for plane in range(len(stack)):
        if not directory[plane, _LEAVING]:
            continue
        moved = 1
        state, row = directory[plane, STATE], rows[directory[plane, ROW]]
        for signal in range(SIGNALS):
            target = row[FIRST_TARGET + signal]
            signals = _signals_to(row, target)
            if not target or lowest_bit(signals) != signal:
                continue
            if target < 0:
                left[:] = 0
                _move(stack[plane], left, beeps, heard, heard_twice, signals)
            for entry in range(~target, ~target + (lotteries[~target, 2] if target < 0 else 1)):
                reached = lotteries[entry, 1] if target < 0 else target
                into = plane_for(stack, directory, reached)
                if into == NO_ROOM:
                    return NO_ROOM, False
                if target > 0:
                    lanes = _move(stack[plane], stack[into], beeps, heard, heard_twice, signals)
                else:
                    lanes = _draw(left, drawn, stack[into], running, keys, lotteries[entry, 0])
                directory[into, _LANES_IN_USE] |= lanes & running
                looks_changed |= lanes & running != 0 and look_of[reached] != look_of[state]
        directory[plane, :] = 0
    return moved, looks_changed


@helper
def _draw(left: Array, drawn: Array, target: Array, running: int, keys: Array, limit: int) -> int:
    """Move the nodes that draw below the limit from `left` to the target, and give their lanes."""
    drawn[:] = 0
    if limit == CERTAIN:
        words.include(drawn, left, running)
    else:
        words.toss_biased(drawn, left, running, keys, limit)
    for u in range(len(left)):
        left[u] ^= drawn[u]
    words.include(target, drawn, running)
    return words.lanes_of(drawn)


@helper
def _signals_to(row: Array, target: Any) -> int:
    """Give a bit for each signal on which the row leads to the target."""
    signals = 0
    for signal in range(SIGNALS):
        signals |= (row[FIRST_TARGET + signal] == target) << signal
    return signals


@inlined
def _having(signals: int, beeps: int, heard: int, heard_twice: int) -> int:
    """Give the lanes in which one node's signal is among the bits of `signals`."""
    listening = _by_count(signals, heard, heard_twice)
    return listening ^ (listening ^ _by_count(signals >> BEEPED, heard, heard_twice)) & beeps


@inlined
def _by_count(counts: int, heard: int, heard_twice: int) -> int:
    """Give the lanes in which the number of beeps heard, up to 2, is among the bits of `counts`."""
    none, one, two = -(counts & 1), -(counts >> 1 & 1), -(counts >> 2 & 1)
    return none ^ (none ^ one) & heard ^ (one ^ two) & heard_twice


@helper
def _any_has(
    source: Array, beeps: Array, heard: Array, heard_twice: Array, signals: int, running: int
) -> bool:
    """Whether a node of the plane has one of the signals."""
    for first in range(0, len(source), _WORDS_PER_SCAN):
        lanes = 0
        for u in range(np.uint64(first), np.uint64(min(first + _WORDS_PER_SCAN, len(source)))):
            lanes |= source[u] & _having(signals, beeps[u], heard[u], heard_twice[u])
        if lanes & running:
            return True
    return False


@helper
def _move(
    source: Array, target: Array, beeps: Array, heard: Array, heard_twice: Array, signals: int
) -> int:
    """Add to the target the source's nodes that have one of the signals, and give their lanes."""
    lanes = 0
    for u in range(len(source)):
        moving = source[u] & _having(signals, beeps[u], heard[u], heard_twice[u])
        target[u] |= moving
        lanes |= moving
    return lanes
