"""Every graph on a few nodes as one array, whose entry [g, u] has node u's neighbours as bits.

This file extends the shortcut `isomorphism` to more nodes than NetworkX's atlas has, and does not
import NetworkX. Taking a node of the least degree out of a graph leaves a smaller graph, so adding
such a node to every smaller graph, in every way, misses no class. The results are renumbered, and
only equal ones are merged. A poor numbering could therefore leave a class in twice, but could not
lose one.
"""

from functools import cache
from itertools import combinations

import numpy as np
from numpy.typing import NDArray

from verify.explicit.configurations import Numbers

CLASSES = (1, 1, 2, 4, 11, 34, 156, 1_044, 12_346)
"""By the number of nodes, how many graphs there are up to isomorphism."""

_MIX = np.uint64(0x9E3779B97F4A7C15)


@cache
def one_of_each_class(nodes: int) -> Numbers:
    """List a graph of each isomorphism class, with those that have fewer edges first."""
    if nodes == 1:
        return np.zeros((1, 1), np.int64)
    smaller, joins = (
        matrices(one_of_each_class(nodes - 1)),
        bits(np.arange(2 ** (nodes - 1)), nodes - 1),
    )
    degrees = smaller.sum(axis=2)[:, None] + joins
    old, join = np.nonzero(degrees.min(axis=2) >= joins.sum(axis=1))
    grown = np.zeros((len(old), nodes, nodes), np.uint64)
    grown[:, :-1, :-1] = smaller[old]
    grown[:, -1, :-1] = grown[:, :-1, -1] = joins[join]
    masks = np.unique(_renumbered(grown), axis=0)
    return masks[np.argsort(matrices(masks).sum(axis=(1, 2)), kind="stable")]


def every_numbering(nodes: int) -> Numbers:
    """List every set of edges on these nodes."""
    slots = list(combinations(range(nodes), 2))
    chosen = np.arange(2 ** len(slots))
    masks = np.zeros((len(chosen), nodes), np.int64)
    for slot, (u, v) in enumerate(slots):
        masks[:, u] |= (chosen >> slot & 1) << v
        masks[:, v] |= (chosen >> slot & 1) << u
    return masks


def are_connected(masks: Numbers) -> NDArray[np.bool_]:
    nodes = masks.shape[1]
    reached = np.ones(len(masks), np.int64)
    for _ in range(nodes):
        reached |= np.bitwise_or.reduce(masks * bits(reached, nodes), axis=1)
    return np.asarray(reached == 2**nodes - 1)


def bits(sets: Numbers, width: int) -> Numbers:
    """Unpack each number into its lowest bits, along a new last axis."""
    return sets[..., None] >> np.arange(width) & 1


def matrices(masks: Numbers) -> Numbers:
    """Give each graph's adjacency matrix."""
    return bits(masks, masks.shape[1])


def _renumbered(edges: NDArray[np.uint64]) -> Numbers:
    """Renumber each graph so that isomorphic ones nearly always come out equal.

    This is colour refinement. Each node's colour is hashed with those of its neighbours. Then the
    node with the least colour gets the next number and a colour of its own, and so on.
    """
    count, nodes, _ = edges.shape
    colours, numbers = edges.sum(axis=2), np.full((count, nodes), -1)
    for number in range(nodes):
        for _ in range(3):
            colours = (colours ^ colours >> np.uint64(29)) * _MIX + np.uint64(1)
            colours = colours * _MIX + np.einsum("guv,gv->gu", edges, colours >> np.uint64(7))
        least = np.where(numbers < 0, colours >> np.uint64(1), ~np.uint64(0)).argmin(axis=1)
        numbers[np.arange(count), least] = number
        colours[np.arange(count), least] += _MIX
    masks = np.einsum("guv,gv->gu", edges.astype(np.int64), 1 << numbers)
    return np.take_along_axis(masks, np.argsort(numbers, axis=1), axis=1)
