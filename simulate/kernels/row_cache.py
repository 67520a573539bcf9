"""The table walk's cache of table rows. A row is loaded when a node first needs it."""

from typing import Any, NamedTuple

import numpy as np

from models.arrays.compiled import BEEPED, FIRST_TARGET, SIGNALS, THRESHOLD
from simulate.kernels.coins import CERTAIN, FAIR
from simulate.kernels.jit import Array, Record, helper, inlined
from simulate.kernels.node_passes import (
    BEEPING,
    FLAG_BITS,
    HEEDING,
    LOADED,
    LOTTERY,
    MOVES,
    NOTABLE,
    RANDOM,
    RESTLESS,
    TOSSING,
)
from simulate.kernels.rows import Rows, find_row, heeds_neighbours, raise_peaks

_MOST_FOLLOWED = 64


class RowCache(NamedTuple):
    """By state, its row for this round, in the form that `node_passes` reads."""

    kinds: Array
    """What the state does, as bits such as BEEPING, or 0 if its row is not loaded."""
    thresholds: Array
    moves: Array
    """The move for each signal and state."""
    lasting: Array
    passing: Array
    missing: Array
    """Three lists of states.

    A `lasting` state's row is valid in every round, a `passing` state's only in this round, and a
    `missing` state's row is not built yet.
    """
    following: Array
    followed: Array
    """Work space for `skip_silence`: where each state has led, and a list of those states."""

    @classmethod
    def blank(cls, states: int) -> "RowCache":
        """Make a cache that holds only state 0, which stands for a node that is not awake."""
        kinds, moves = np.zeros(max(states, 64), np.uint8), np.zeros(SIGNALS * states, np.uint32)
        kinds[0] = 1 << LOADED
        return cls._make([kinds, np.zeros(states, np.int64), moves, *np.zeros((5, states), "u4")])


@inlined
def load_row(at: Record, table: Rows, cache: RowCache, peaks: Array, state: Any, t: Any) -> None:
    """Load the row of a state that some node is in, or list the state as `missing`."""
    raise_peaks(peaks, table.measures, state)
    row = find_row(table.rows, table.places, state, table.period[state], t)
    chance = cache.thresholds[state] = table.rows[row, THRESHOLD]
    tosses, is_fair, restless = 0 < chance < CERTAIN, chance == FAIR, False
    if tosses and not is_fair:
        at["most_biased"] = max(at["most_biased"], chance)
    for signal in range(SIGNALS):
        target = table.rows[row, FIRST_TARGET + signal]
        if target < 0:
            move = (LOTTERY + ~target) << FLAG_BITS | NOTABLE | MOVES | RANDOM
        else:
            notable = table.look[target] != table.look[state]
            move = target << FLAG_BITS | notable * NOTABLE | (target != state) * MOVES
        cache.moves[signal * len(cache.thresholds) + state] = move
        restless |= signal % BEEPED == 0 and target != 0 and target != state
    heeds = heeds_neighbours(table.rows, row)
    for cost in range(table.costs.shape[2]):
        for signal in range(SIGNALS):
            unheard = signal // BEEPED * BEEPED
            heeds |= table.costs[state, signal, cost] != table.costs[state, unheard, cost]
    kind = 1 << LOADED | (chance != 0 and not is_fair) << BEEPING | tosses << TOSSING
    cache.kinds[state] = kind | heeds << HEEDING | restless << RESTLESS
    if not row:
        cache.missing[at["missing"]] = state
        at["missing"] += 1
    elif table.period[state] == 1:
        cache.lasting[at["lasting"]] = state
        at["lasting"] += 1
    else:
        cache.passing[at["passing"]] = state
        at["passing"] += 1


@helper
def skip_silence(
    at: Record, table: Rows, cache: RowCache, states: Array, peaks: Array, most: int
) -> Any:
    """Play up to `most` rounds in which no node may beep or change its look, and count them.

    In such a round all nodes in one state act alike, so only the states in use are followed.
    """
    following, queue, count, rounds = cache.following, cache.followed, 0, np.int64(0)
    for state in states:
        if following[state] != state:
            following[state] = queue[count] = state
            count += 1
            if count > _MOST_FOLLOWED:
                break
    quiet = 0 < count <= _MOST_FOLLOWED
    while quiet and rounds < min(most, 4 * len(states) // count):  # so that Ctrl-C gets through
        for first in queue[:count]:
            now = np.int64(following[first])
            quiet &= table.period[now] == 1
            unloaded = quiet and not cache.kinds[now]
            if unloaded and find_row(table.rows, table.places, now, 1, 0):
                load_row(at, table, cache, peaks, now, rounds)
            quiet &= cache.kinds[now] & ~(1 << HEEDING | 1 << RESTLESS) == 1 << LOADED
            quiet &= not cache.moves[now] & NOTABLE
        if quiet:
            for first in queue[:count]:
                following[first] = cache.moves[following[first]] >> FLAG_BITS
            rounds += 1
    for u in range(len(states) if rounds else 0):
        states[u] = following[states[u]]
    for first in queue[:count]:
        following[first] = 0
    return rounds


@helper
def unload(kinds: Array, states: Array, count: int) -> None:
    for i in range(count):
        kinds[states[i]] = 0
