"""Loops over rows of words. Most of them compile to vector instructions.

In the sliced kernel a row has a word for each node. In the table walk it has a bit for each node.
"""

from typing import Any

import numpy as np

from simulate.kernels.coins import draw, word
from simulate.kernels.jit import Array, count_ones, helper, inlined, lowest_bit
from simulate.kernels.plan import Network, arcs, look_ahead, neighbour

_BYTE_ONES = 0x0101010101010101
_BYTE_LIMIT = 224
"""The words counted in one pass: below 256, so no byte overflows, and a whole number of vectors."""
_FEW_LANES = 6
"""With more lanes than this tossing, it is quicker to draw for all 64 with vector instructions."""


def blank(rows: int, length: int) -> Array:
    """Make rows of zeros that are aligned to cache lines, which vector instructions read faster."""
    length += -length % 8
    room = np.zeros(rows * length + 8, np.int64)
    return room[-room.ctypes.data // 8 % 8 :][: rows * length].reshape(rows, length)


def packed(marked: Array) -> Array:
    """Turn an array of booleans into a row with a bit for each node."""
    whole = np.append(marked, np.zeros(-len(marked) % 64, np.bool_))
    return np.packbits(whole, bitorder="little").view("<i8")


@helper
def assign(target: Array, source: Array) -> None:
    for u in range(len(target)):
        target[u] = source[u]


@helper
def conjoin(values: Array, gate: int, first: int, second: int) -> bool:
    """Set a gate's row to the conjunction of two literals, and say whether that changed it."""
    row, left, right = values[gate], values[first >> 1], values[second >> 1]
    differences = 0
    for i in range(len(row)):
        both = (left[i] ^ -(first & 1)) & (right[i] ^ -(second & 1))
        differences |= row[i] ^ both
        row[i] = both
    return differences != 0


@inlined
def fill(row: Array, word: Any) -> Any:
    """Set every word of a row whose words are all alike, and say whether that changed it."""
    differs = row[0] != word
    for i in range(len(row) if differs else 0):
        row[i] = word
    return differs


@helper
def include(target: Array, source: Array, lanes: Any) -> None:
    for u in range(len(target)):
        target[u] |= source[u] & lanes


@helper
def lanes_of(words: Array) -> int:
    """Give the union of all the words, which is 0 only for an empty row."""
    lanes = 0
    for u in range(len(words)):
        lanes |= words[u]
    return lanes


@helper
def toss_fair(words: Array, key: int) -> None:
    for u in range(len(words)):
        words[u] &= word(key, u)


@helper
def count_marks(marks: Array) -> int:
    count = 0
    for i in range(len(marks)):
        count += count_ones(marks[i])
    return count


@helper
def count_nonzero(words: Array, lanes: int) -> int:
    count = 0
    for u in range(len(words)):
        count += words[u] & lanes != 0
    return count


@helper
def toss_biased(heads: Array, tossing: Array, running: int, keys: Array, chance: int) -> None:
    """Add to `heads` the tossing lanes that draw below the chance."""
    for u in range(len(heads)):
        lanes = tossing[u] & running
        if lanes:
            heads[u] |= _drawing_below(keys, u, lanes, chance)


@inlined
def _drawing_below(keys: Array, u: int, lanes: int, chance: int) -> Any:
    heads = np.int64(0)
    if count_ones(lanes) > _FEW_LANES:
        for lane in range(len(keys)):
            heads |= np.int64(draw(keys[lane], u) < chance) << lane
    else:
        left = lanes
        while left:
            place = lowest_bit(left)
            left &= left - 1
            heads |= np.int64(draw(keys[place], u) < chance) << place
    return heads & lanes


@helper
def select(order: Array, words: Array, lanes: int, chosen: Array) -> Any:
    """List the nodes that have a one in any of the lanes, and return their number."""
    count = np.uint64(0)
    for u in order:
        chosen[count] = u
        count += np.uint64(words[u] & lanes != 0)
    return np.int64(count)


@helper
def spread(network: Network, nodes: Array, words: Array, near: Array) -> None:
    """For each of these nodes, write to `near` the union of its neighbours' words."""
    for i, u in enumerate(nodes):
        look_ahead(network, nodes, i)
        once = 0
        for arc in arcs(network, u):
            once |= words[neighbour(network, arc)]
        near[u] = once


@helper
def push(network: Network, nodes: Array, words: Array, near: Array) -> None:
    """Do as `spread` for every node, given that only these nodes have a word that is not 0."""
    near[:] = 0
    for u in nodes:
        lanes = words[u]
        for arc in arcs(network, u):
            near[neighbour(network, arc)] |= lanes


@helper
def spread_counting(
    network: Network, nodes: Array, words: Array, near: Array, twice_near: Array
) -> None:
    """Do as `spread`, and also find the lanes in which two or more neighbours have a one."""
    for u in nodes:
        once = twice = 0
        for arc in arcs(network, u):
            lanes = words[neighbour(network, arc)]
            twice |= once & lanes
            once |= lanes
        near[u], twice_near[u] = once, twice


@helper
def count_by_lane(words: Array, counts: Array) -> None:
    """Add each lane's number of ones to `counts`. Each of a to h packs eight 1-byte counters."""
    for first in range(0, len(words), _BYTE_LIMIT):
        part = words[first : first + _BYTE_LIMIT]
        a = b = c = d = e = f = g = h = 0
        for u in range(np.uint64(len(part))):
            a += part[u] & _BYTE_ONES
            b += part[u] >> 1 & _BYTE_ONES
            c += part[u] >> 2 & _BYTE_ONES
            d += part[u] >> 3 & _BYTE_ONES
            e += part[u] >> 4 & _BYTE_ONES
            f += part[u] >> 5 & _BYTE_ONES
            g += part[u] >> 6 & _BYTE_ONES
            h += part[u] >> 7 & _BYTE_ONES
        for shift, sums in enumerate((a, b, c, d, e, f, g, h)):
            for byte in range(8 if sums else 0):
                counts[8 * byte + shift] += sums >> 8 * byte & 0xFF
