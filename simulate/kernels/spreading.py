"""The sliced kernel's visits to the neighbours of many nodes, without a loop for each node.

A loop over one node's neighbours ends in a branch misprediction, which costs as much as visiting
twenty neighbours. So the lists of neighbours are laid out in blocks of equal length.
"""

from typing import Any, NamedTuple

import numpy as np

from simulate.kernels import words
from simulate.kernels.jit import Array, helper, read_singly
from simulate.kernels.plan import Network

_BLOCK = 8
_NEARBY_BITS = 10


class Blocks(NamedTuple):
    """The graph, with its nodes sorted into blocks of eight that are nearby and of similar degree.

    A node with fewer neighbours than the others in its block repeats its last one.
    """

    order: Array
    """All nodes, in an order in which the processor can predict the loops over their neighbours."""
    nodes: Array
    """The nodes that have a neighbour, block by block."""
    starts: Array
    """Where each block begins in `targets`."""
    targets: Array
    """From a block's start on: the first neighbours of its nodes, then the second, and so on."""
    isolated: Array
    chosen: Array
    """Room for a list of nodes."""

    @classmethod
    def of(cls, network: Network) -> "Blocks":
        offsets = network.offsets.view(np.int64)
        degrees = np.diff(offsets)
        order = np.lexsort((degrees, np.arange(len(degrees)) >> _NEARBY_BITS)).astype(np.uint32)
        linked = order[degrees[order] > 0]
        nodes = np.append(linked, linked[-1:].repeat(-len(linked) % _BLOCK)).reshape(-1, _BLOCK)
        lengths = degrees[nodes].max(axis=1)
        starts = np.append(0, np.cumsum(lengths))
        ranks = np.arange(starts[-1]) - starts[:-1].repeat(lengths)
        targets = np.empty((len(ranks), _BLOCK), np.uint32)
        for place, column in enumerate(nodes.T):
            first, last = offsets[column].repeat(lengths), offsets[1:][column].repeat(lengths) - 1
            targets[:, place] = network.targets[np.minimum(first + ranks, last)]
        isolated, chosen = order[degrees[order] == 0], np.zeros(len(order) + 1, np.uint32)
        return cls(order, nodes.ravel(), starts * _BLOCK, targets.ravel(), isolated, chosen)


@helper
def spread_all(blocks: Blocks, source: Array, near: Array) -> None:
    """For each node, write to `near` the lanes in which some neighbour has a one in `source`."""
    nodes, targets = blocks.nodes, blocks.targets
    for block in range(len(blocks.starts) - 1):
        a = b = c = d = e = f = g = h = 0
        for arc in range(blocks.starts[block], blocks.starts[block + 1], _BLOCK):
            a |= source[read_singly(targets, arc)]
            b |= source[read_singly(targets, arc + 1)]
            c |= source[read_singly(targets, arc + 2)]
            d |= source[read_singly(targets, arc + 3)]
            e |= source[read_singly(targets, arc + 4)]
            f |= source[read_singly(targets, arc + 5)]
            g |= source[read_singly(targets, arc + 6)]
            h |= source[read_singly(targets, arc + 7)]
        found = a, b, c, d, e, f, g, h
        for place in range(_BLOCK):
            near[read_singly(nodes, block * _BLOCK + place)] = found[place]
    for u in blocks.isolated:
        near[u] = 0


@helper
def spread_to(
    network: Network, blocks: Blocks, asking: Array, lanes: Any, source: Array, near: Array
) -> None:
    """Do as `spread_all`, but `near` is valid only in these lanes and at the `asking` nodes."""
    askers, senders = words.count_nonzero(asking, lanes), words.count_nonzero(source, lanes)
    if 4 * min(askers, senders) > len(asking):
        spread_all(blocks, source, near)
    elif senders < askers:
        count = words.select(blocks.order, source, lanes, blocks.chosen) if senders else 0
        words.push(network, blocks.chosen[:count], source, near)
    elif askers:
        count = words.select(blocks.order, asking, lanes, blocks.chosen)
        words.spread(network, blocks.chosen[:count], source, near)
