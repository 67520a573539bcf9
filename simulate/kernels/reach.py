"""Which nodes have neighbours in a set. All that a single trial asks of the graph comes down to it.

A set of nodes is a row of bits. Either the sources mark their neighbours (a push), or the nodes
that ask look at theirs (a pull), whichever is less work.
"""

from typing import Any

import numpy as np

from simulate.kernels import vectors
from simulate.kernels.jit import (
    Array,
    add_atomically,
    helper,
    inlined,
    lowest_bit,
    prefetch,
    read_singly,
)
from simulate.kernels.plan import Network, arcs, look_ahead, neighbour
from simulate.kernels.team import (
    NO_PART,
    NUMBER,
    PASS,
    PULL,
    PUSH,
    ROOM,
    TOTAL,
    Team,
    next_part,
    post,
    words_of,
)
from simulate.kernels.words import count_marks

_CACHED_ARCS = 1 << 17
_ARCS_PER_NODE = 12
"""Beginning on a node costs as much as so many arcs."""
_NEARLY_ALL = 0.9
"""If such a share of the nodes are sources, it is easy to foresee where a scan stops."""
_SCAN = PULL + 1
"""A pull that stops at a node as soon as it has found enough."""


@helper
def keep_near(network: Network, team: Team, number: Any) -> Any:
    """Narrows `team.asking` to the nodes with at least this number of neighbours in the sources.

    With the number 0, which all nodes have, it returns how many such neighbours they have in all.
    """
    sources, asking, nodes = count_marks(team.sources), team.asking, len(network.offsets)
    if sources < number:
        asking[:] = 0
        return 0
    degree, until_enough = len(network.targets) / nodes, number * nodes / max(sources, 1)
    scans = number and (_ARCS_PER_NODE + until_enough < degree or sources > _NEARLY_ALL * nodes)
    pulling = count_marks(asking) * (_ARCS_PER_NODE + (until_enough if scans else 2 * degree))
    pushing = sources * (_ARCS_PER_NODE + degree)
    if number > 1:  # a push only tells which nodes are worth a pull
        pushing += pulling * sources * degree / nodes
    pushes = number > 0 and pushing < pulling
    team.board[NUMBER] = number
    while pulling:
        part = post(team.board, PUSH if pushes else _SCAN if scans else PULL)
        while part != NO_PART:
            visit(network, team, np.int64(0), part)
            part = next_part(team.board, part)
        if pushes:
            _collect(team.reached, asking)
        if number == 1 or not pushes:
            return team.board[TOTAL]
        pushes = False
    return 0


@inlined
def are_few(network: Network, sources: Array) -> bool:
    """Whether their neighbours are so few that they are worth telling from the other nodes."""
    nodes = len(network.offsets)
    return 2 * count_marks(sources) * (1 + len(network.targets) / nodes) < nodes


@inlined
def has(marks: Array, u: Any) -> Any:
    return marks[np.uint64(u >> 6)] >> (u & 63) & 1


@inlined
def mark(marks: Array, u: Any) -> None:
    marks[np.uint64(u >> 6)] |= 1 << (u & 63)


@inlined
def _collect(reached: Array, asking: Array) -> None:
    first = reached[0]
    for thread in range(1, len(reached)):
        other = reached[thread]
        for index in range(len(first)):
            first[index] |= other[index]
            other[index] = 0
    for index in range(len(first)):
        asking[index] &= first[index]
        first[index] = 0


@helper
def visit(network: Network, team: Team, thread: Any, part: int) -> None:
    """One part of a push or a pull."""
    which, number, sources, asking = team.board[PASS], team.board[NUMBER], team.sources, team.asking
    listed, ends, reached = team.neighbours[thread], team.ends[thread], team.reached[thread]
    nodes, count = team.nodes[thread], np.uint64(0)
    for index in words_of(team.board, part):
        ones = sources[index] if which == PUSH else asking[index]
        if ones and which != PUSH:
            asking[index] = 0
        while ones:
            nodes[count] = 64 * np.int64(index) + lowest_bit(ones)
            ones &= ones - 1
            count += np.uint64(1)
    nodes = nodes[:count]
    if which == _SCAN:
        _scan(network, nodes, sources, asking, number)
        return
    total = 0
    while len(nodes):
        taken = _gather(network, nodes, listed, ends)
        if which == PUSH:
            for arc in range(ends[taken]):
                mark(reached, read_singly(listed, arc))
        else:
            found = 0
            for arc in range(ends[taken]):  # each neighbour gives way to the count before it
                v = read_singly(listed, arc)
                listed[arc] = found
                found += has(sources, v)
            listed[ends[taken]] = found
            total += found
            for i in range(np.uint64(taken)):
                u, enough = nodes[i], listed[ends[i + np.uint64(1)]] >= listed[ends[i]] + number
                asking[np.uint64(u >> 6)] |= np.int64(enough) << (u & 63)
        nodes = nodes[taken:]
    if not number:
        add_atomically(team.board, TOTAL, total)


@inlined
def _scan(network: Network, nodes: Array, sources: Array, enough: Array, number: int) -> None:
    for i, u in enumerate(nodes):
        look_ahead(network, nodes, i)
        found = 0
        for arc in arcs(network, u):
            found += has(sources, neighbour(network, arc))
            if found == number:
                mark(enough, u)
                break


@inlined
def _gather(network: Network, nodes: Array, listed: Array, ends: Array) -> Any:
    """Lists the neighbours of the first nodes in a row, and returns how many nodes had room.

    The processor cannot foresee where a node's neighbours end, and a wrong guess costs as much as
    twenty neighbours. So they are copied in blocks, and then visited without a loop for each node.
    """
    targets = network.targets
    filled = taken = 0
    while taken < min(len(nodes), ROOM) and filled < ROOM:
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
