"""Finding the nodes that have neighbours in a given set, in a single trial.

The table walk asks nothing else of the graph. A set of nodes is a row with one bit for each node.
Either the nodes of the set mark their neighbours (a push), or the nodes that ask look at their own
neighbours (a pull). Each query takes the direction that is less work.
"""

from typing import Any, NamedTuple

import numpy as np

from simulate.kernels import vectors
from simulate.kernels.jit import Array, helper, inlined, lowest_bit, prefetch, read_singly
from simulate.kernels.plan import Network, arcs, look_ahead, neighbour
from simulate.kernels.words import count_marks

_CACHED_ARCS = 1 << 17
"""A graph with more arcs does not fit the processor's cache, so its arcs are fetched ahead."""
_ARCS_PER_NODE = 12
"""The fixed cost of visiting a node equals the cost of visiting this many arcs."""
_NEARLY_ALL = 0.9
"""If this share of the nodes are sources, a scan nearly always stops at the first neighbour."""
_ROOM = 2048
"""About this many neighbours are gathered at a time."""


class Query(NamedTuple):
    """The caller fills `sources` and `asking`, which are sets of nodes. The rest is work space."""

    sources: Array
    asking: Array
    reached: Array
    nodes: Array
    neighbours: Array
    ends: Array

    @classmethod
    def blank(cls, network: Network) -> "Query":
        nodes, longest = len(network.offsets) - 1, int(np.diff(network.offsets).max(initial=0))
        lengths = nodes, _ROOM + longest + vectors.COPIED, _ROOM + 1
        sets = np.zeros((3, -(-nodes // 64)), np.int64)
        return cls._make([*sets, *(np.zeros(length, np.uint32) for length in lengths)])


@helper
def keep_near(network: Network, query: Query, number: Any) -> None:
    """Keep in `query.asking` the nodes with at least `number` neighbours in `query.sources`."""
    sources, asking, nodes = count_marks(query.sources), query.asking, len(network.offsets)
    if sources < number:
        asking[:] = 0
        return
    degree, until_enough = len(network.targets) / nodes, number * nodes / sources
    scans = _ARCS_PER_NODE + until_enough < degree or sources > _NEARLY_ALL * nodes
    pulling = count_marks(asking) * (_ARCS_PER_NODE + (until_enough if scans else 2 * degree))
    pushing = sources * (_ARCS_PER_NODE + degree)
    if number > 1:  # a push only tells which nodes are worth a pull
        pushing += pulling * sources * degree / nodes
    if pushing < pulling:
        _push(network, query)
        if number == 1:
            return
    if scans:
        _scan(network, query, number)
    else:
        _pull(network, query, number)


@inlined
def count_arcs(network: Network, query: Query) -> Any:
    """Count the arcs that lead from `query.asking` to `query.sources`. Both sets stay the same."""
    return _pull(network, query, np.int64(0))


@inlined
def are_few(network: Network, sources: Array) -> bool:
    """Whether the neighbours of these nodes are likely to be under half of the graph."""
    nodes = len(network.offsets)
    return 2 * count_marks(sources) * (1 + len(network.targets) / nodes) < nodes


@inlined
def has(marks: Array, u: Any) -> Any:
    return marks[np.uint64(u >> 6)] >> (u & 63) & 1


@inlined
def mark(marks: Array, u: Any) -> None:
    marks[np.uint64(u >> 6)] |= 1 << (u & 63)


@helper
def _listed(marks: Array, nodes: Array) -> Array:
    """List the marked nodes at the beginning of `nodes`, and return that part."""
    count = np.uint64(0)
    for index in range(len(marks)):
        ones = marks[index]
        while ones:
            nodes[count] = 64 * index + lowest_bit(ones)
            ones &= ones - 1
            count += np.uint64(1)
    return nodes[:count]


@helper
def _push(network: Network, query: Query) -> None:
    """Keep those of the asking nodes that some source marks as its neighbour."""
    nodes, listed, reached = _listed(query.sources, query.nodes), query.neighbours, query.reached
    while len(nodes):
        taken = _gather(network, nodes, listed, query.ends)
        for arc in range(query.ends[taken]):
            mark(reached, read_singly(listed, arc))
        nodes = nodes[taken:]
    for index in range(len(reached)):
        query.asking[index] &= reached[index]
        reached[index] = 0


@helper
def _pull(network: Network, query: Query, number: Any) -> Any:
    """Keep the asking nodes with enough sources beside them, and return the sum of their counts."""
    sources, asking, listed, ends = query.sources, query.asking, query.neighbours, query.ends
    nodes, total = _listed(asking, query.nodes), 0
    asking[:] = 0
    while len(nodes):
        taken, found = _gather(network, nodes, listed, ends), 0
        for arc in range(ends[taken]):  # the list becomes a running count of the sources in it
            v = read_singly(listed, arc)
            listed[arc] = found
            found += has(sources, v)
        listed[ends[taken]] = found
        total += found
        for i in range(np.uint64(taken)):
            u, enough = nodes[i], listed[ends[i + np.uint64(1)]] >= listed[ends[i]] + number
            asking[np.uint64(u >> 6)] |= np.int64(enough) << (u & 63)
        nodes = nodes[taken:]
    return total


@helper
def _scan(network: Network, query: Query, number: int) -> None:
    """Do a pull that leaves each node as soon as it has found enough sources."""
    nodes = _listed(query.asking, query.nodes)
    query.asking[:] = 0
    for i, u in enumerate(nodes):
        look_ahead(network, nodes, i)
        found = 0
        for arc in arcs(network, u):
            found += has(query.sources, neighbour(network, arc))
            if found == number:
                mark(query.asking, u)
                break


@helper
def _gather(network: Network, nodes: Array, listed: Array, ends: Array) -> Any:
    """Copy the neighbours of the first nodes into one list, and return how many nodes fitted.

    A loop over one node's neighbours ends in a branch misprediction, which costs as much as
    visiting twenty neighbours. So the neighbours are copied in blocks, and then visited in one
    loop. The neighbours of the i-th node lie from `ends[i]` to `ends[i + 1]`.
    """
    targets = network.targets
    filled = taken = 0
    while taken < min(len(nodes), _ROOM) and filled < _ROOM:
        if len(targets) > _CACHED_ARCS:
            prefetch(network.offsets, nodes[np.uint64(min(taken + 96, len(nodes) - 1))])
            look_ahead(network, nodes, taken, 48)
        u = np.uint64(nodes[np.uint64(taken)])
        start, end = np.int64(network.offsets[u]), np.int64(network.offsets[u + np.uint64(1)])
        if end + vectors.COPIED <= len(targets):
            vectors.copy(targets, start, listed, filled)
            for more in range(vectors.COPIED, end - start, vectors.COPIED):
                vectors.copy(targets, start + more, listed, filled + more)
        else:
            for more in range(end - start):
                listed[filled + more] = read_singly(targets, start + more)
        filled += int(end - start)
        taken += 1
        ends[np.uint64(taken)] = filled
    return taken
