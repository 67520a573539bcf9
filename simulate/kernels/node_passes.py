"""The table walk's passes over all nodes in a round: the beeps, the costs and the transitions."""

from typing import Any

import numpy as np

from models.arrays.compiled import BEEPED, SIGNALS
from simulate.kernels import vectors
from simulate.kernels.circuit import FEW_STATES
from simulate.kernels.coins import LANES, draw, word
from simulate.kernels.jit import Array, Record, count_ones, helper, inlined, lowest_bit, read_singly
from simulate.kernels.reach import has
from simulate.kernels.rows import draw_target

BEEPING, TOSSING, HEEDING, RESTLESS, LOADED = range(5)
"""What a state does in this round. Each is a bit of the state's *kind*, and a row of `marks`.

A row of `marks` has a bit for each node. BEEPING alone is a certain beep, TOSSING alone a fair
coin, and both together a biased coin. A node is HEEDING if what it hears matters, and RESTLESS if
it may move without hearing anything. It is LOADED if its state's row is in the `RowCache`.
"""
HEARD, HEARD_TWICE, CHANGED, MARK_ROWS = range(LOADED + 1, LOADED + 5)
"""Further rows of `marks`. A node has CHANGED if its `Rows.look` may differ from before."""

NOTABLE, MOVES, RANDOM, FLAG_BITS = 1, 2, 4, 3
"""A move is one number: the next state, shifted left to make room for these three flags.

NOTABLE means that the move may change the node's `Rows.look`, MOVES that it may change the state,
and RANDOM that the next state is drawn at random.
"""
LOTTERY = 1 << 28
"""A random move stores LOTTERY + i as its next state. Its outcomes begin at `lotteries[i]`."""

_FEW_COINS, _FEW_MOVERS = 5, 20
"""If more of a word's nodes toss or move than this, one pass over all 64 nodes is quicker."""


@helper
def beep(
    at: Record,
    states: Array,
    kinds: Array,
    thresholds: Array,
    marks: Array,
    kind_of: Array,
) -> None:
    """Mark the nodes by kind and toss their coins, in each word that is not yet all LOADED."""
    few = len(thresholds) <= FEW_STATES  # then a set of states is a word
    sets, loaded = _by_kind(kinds, np.uint64(0)), marks[LOADED]
    indices = range(np.uint64(len(loaded)))
    for index in indices:
        if not few and loaded[index] != -1:
            for place in range(64):
                u = 64 * np.int64(index) + place
                kind_of[np.uint64(u)] = kinds[read_singly(states, u)]
    for index in indices:
        if loaded[index] == -1:
            continue
        if few:
            for row in range(LOADED + 1):
                marks[row, index] = vectors.among(states, index, sets[row])
        else:
            for row, nodes in enumerate(_by_kind(kind_of, index)):
                marks[row, index] = nodes
        beeping, tossing = marks[BEEPING, index], marks[TOSSING, index]
        if tossing:
            heads = _toss(at, states, thresholds, 64 * np.int64(index), tossing, beeping)
            marks[BEEPING, index] = beeping & ~tossing | heads


@inlined
def _by_kind(kinds: Array, index: Any) -> tuple[int, ...]:
    return (
        vectors.flagged(kinds, index, 1 << BEEPING),
        vectors.flagged(kinds, index, 1 << TOSSING),
        vectors.flagged(kinds, index, 1 << HEEDING),
        vectors.flagged(kinds, index, 1 << RESTLESS),
        vectors.flagged(kinds, index, 1 << LOADED),
    )


@inlined
def _toss(
    at: Record, states: Array, thresholds: Array, first: Any, tossing: Any, biased: Any
) -> Any:
    """Toss the coins of the 64 nodes from `first` on, and give those that show heads."""
    fair_key, biased_key, lane = at["fair_key"], at["biased_key"], at["trial"] % LANES
    even, uneven, heads = tossing & ~biased, tossing & biased, np.int64(0)
    if count_ones(even) > _FEW_COINS:
        for place in range(64):
            heads |= (word(fair_key, first + place) >> lane & 1) << place
        heads &= even
    else:
        while even:
            bit = lowest_bit(even)
            even &= even - 1
            heads |= (word(fair_key, first + bit) >> lane & 1) << bit
    if count_ones(uneven) > _FEW_COINS:
        low, most = np.int64(0), at["most_biased"]
        for place in range(64):
            low |= np.int64(draw(biased_key, first + place) < most) << place
        uneven &= low
    while uneven:
        bit = lowest_bit(uneven)
        uneven &= uneven - 1
        u = np.uint64(first + bit)
        heads |= np.int64(draw(biased_key, u) < thresholds[states[u]]) << bit
    return heads


@helper
def pay(states: Array, costs: Array, marks: Array, paid: Array) -> bool:
    """Add each node's costs for this round to what it has paid. Say whether any node paid."""
    anything = False
    for cost in range(len(paid)):
        for u in range(paid.shape[1]):
            signal = has(marks[HEARD], u) + has(marks[HEARD_TWICE], u)
            price = costs[states[u], signal + BEEPED * has(marks[BEEPING], u), cost]
            paid[cost, u] += price
            anything |= price != 0
    return anything


@helper
def step(
    at: Record,
    states: Array,
    moves: Array,
    lotteries: Array,
    marks: Array,
    indices: range,
) -> bool:
    """Move the nodes of these words, mark notable moves as CHANGED, and say if any node moved."""
    moved = count = 0
    width = len(moves) // SIGNALS
    beeping, heard, twice = marks[BEEPING], marks[HEARD], marks[HEARD_TWICE]
    for index in indices:
        count += count_ones(marks[RESTLESS, index] | heard[index]) - _FEW_MOVERS
    if count > 0:  # separate loops, since a vector load stalls on data that was just stored
        for index in indices:
            vectors.add_where(states, index, beeping[index], BEEPED * width)
            vectors.add_where(states, index, heard[index], width)
            vectors.add_where(states, index, twice[index], width)
        for index in indices:
            for place in range(64):
                u = 64 * np.int64(index) + place
                states[np.uint64(u)] = moves[read_singly(states, u)]
    for index in indices:
        first, notable, random = 64 * np.int64(index), 0, 0
        movers = marks[RESTLESS, index] | heard[index]
        if count > 0:
            notable = vectors.flagged(states, index, NOTABLE)
            random = vectors.flagged(states, index, RANDOM)
            moved |= vectors.flagged(states, index, MOVES)
            for place in range(64):
                states[np.uint64(first + place)] >>= FLAG_BITS
        while movers and count <= 0:
            bit = lowest_bit(movers)
            movers &= movers - 1
            signal = (heard[index] >> bit & 1) + (twice[index] >> bit & 1)
            signal += BEEPED * (beeping[index] >> bit & 1)
            move = moves[np.uint64(states[np.uint64(first + bit)] + width * signal)]
            states[np.uint64(first + bit)] = move >> FLAG_BITS
            notable |= (move & NOTABLE) << bit
            random |= (move & RANDOM != 0) << bit
            moved |= move & MOVES
        if notable:
            marks[CHANGED, index] |= notable
        while random:
            node = np.uint64(first + lowest_bit(random))
            random &= random - 1
            lottery = ~np.int64(states[node] - LOTTERY)
            states[node] = draw_target(lotteries, lottery, draw(at["outcome_key"], node))
    return moved != 0
