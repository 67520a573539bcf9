"""The shortcut `automorphisms`: one configuration stands for its images under a graph's symmetries.

All nodes run the same table, and no formula or adversary names a node. A node's inputs, including
its identifier, decide only the states in which it may wake. Take a renumbering that keeps the edges
and maps each node to one with the same start states. It turns each run into a run that meets the
same formulas. So it is enough to follow one configuration of each orbit.
"""

from collections.abc import Hashable, Iterator, Sequence
from dataclasses import replace
from math import log2
from typing import Any

import numpy as np
from numpy.typing import NDArray

from models.base.budget import poll
from models.core.table import Table
from models.graphs import Graph
from verify import tuning
from verify.explicit.configurations import Configurations, Numbers, ranked
from verify.shortcuts import Shortcuts

NAME = "automorphisms"
_EXACT_BITS = 52  # whole numbers of this size add and multiply exactly as floats


def node_orders(table: Table, graph: Graph, shortcuts: Shortcuts) -> Numbers:
    """List the automorphisms that keep the start states. The graph must carry all inputs."""
    near = [set(neighbours) for neighbours in graph.adjacency]
    colours = [(len(near[u]), table.starts_at(graph, u)) for u in range(graph.nodes)]
    return np.array(allowed_automorphisms(near, colours, shortcuts), np.int64)


def least_images(batch: Configurations, orders: Numbers, shortcuts: Shortcuts) -> Configurations:
    """Replace each configuration by the least of its orbit. Ages only break a tie."""
    if len(orders) == 1 or not len(batch):
        return batch
    nodes = len(batch.states)
    with_ages = np.vstack([batch.states, batch.ages]), np.hstack([orders, orders + nodes])
    least, which = representatives(*with_ages, shortcuts)
    states, ages = np.split(least.take(which, axis=1), 2)
    return replace(batch, states=states, ages=ages)


def representatives(
    batch: NDArray[Any], orders: Numbers, shortcuts: Shortcuts
) -> tuple[NDArray[np.int32], Numbers]:
    """Give the distinct least images of the batch's columns, and each column's place among them.

    `orders` lists the orders of the rows that make up the group, the identity first.
    """
    present, ranks = ranked(batch)
    if NAME not in shortcuts.acted and any((ranks[order] != ranks).any() for order in orders[1:]):
        shortcuts.record(NAME)
    # To compare images, each is written as the digits of a few numbers, called words. A packer is
    # a matrix whose product with a column gives one word of each of that column's images.
    radix = max(2, len(present))
    digits = int(_EXACT_BITS / log2(radix))
    word_of, place = np.divmod(np.arange(len(batch)), digits)
    units = radix ** (digits - 1 - place)
    packers = np.zeros((word_of[-1] + 1, *orders.shape))
    packers[word_of, np.arange(len(orders))[:, None], orders] = units
    words = _least_words(ranks, packers)
    rising = np.argsort(words[0]) if len(words) == 1 else np.lexsort(words)
    words = words[:, rising]
    is_first = np.concatenate([[True], (words[:, 1:] != words[:, :-1]).any(axis=0)])
    which = np.empty(len(rising), np.int64)
    which[rising] = np.cumsum(is_first) - 1
    least = words[:, is_first][word_of] // units[:, None] % radix
    return np.array(present, np.int32)[least], which


def _least_words(ranks: NDArray[np.int32], packers: NDArray[np.float64]) -> Numbers:
    """Find each column's least image, as words. A later word only breaks a tie."""
    size = ranks.shape[1]
    least = np.empty((len(packers), size), np.int64)
    step = max(16, tuning.KEYS_AT_ONCE // max(packers.shape[1:]))
    for start in range(0, size, step):
        poll()
        part = ranks[:, start : start + step].astype(float)
        beaten = None
        for number, packer in enumerate(packers):
            keys = packer @ part
            if beaten is not None:
                keys[beaten] = np.inf
            best = least[number, start : start + step] = keys.min(axis=0)
            if number + 1 < len(packers):
                beaten = keys != best
    return least


def allowed_automorphisms(
    near: Sequence[set[int]], colours: Sequence[Hashable], shortcuts: Shortcuts
) -> list[list[int]]:
    """List the automorphisms with the identity first, or only that if the shortcut is off."""
    return automorphisms(near, colours) if shortcuts.allows(NAME) else [list(range(len(near)))]


def automorphisms(near: Sequence[set[int]], colours: Sequence[Hashable]) -> list[list[int]]:
    """List the automorphisms that keep the colours, or a subgroup of them if they are too many.

    Any subgroup is sound: a smaller one merges fewer states. NetworkX could list them, but
    importing it takes longer than solving most Markov chains.
    """
    order = _connected_order(near)
    image: dict[int, int] = {}
    steps = 0

    def extend(place: int, spared: int | None = None) -> Iterator[list[int]]:
        nonlocal steps
        steps += 1
        if place == len(order):
            yield [image[u] for u in range(len(order))]
            return
        u, taken = order[place], set(image.values())
        wanted = {image[v] for v in near[u] if v in image}
        for v in near[min(wanted)] if wanted else order:
            fits = v != spared and v not in taken and colours[v] == colours[u]
            if fits and near[v] & taken == wanted and steps < tuning.AUTOMORPHISM_SEARCH_STEPS:
                image[u] = v
                yield from extend(place + 1)
                del image[u]

    group = [list(range(len(order)))]
    for place in reversed(range(len(order))):
        image = {u: u for u in order[:place]}
        larger = list(group)
        for found in extend(place, spared=order[place]):
            larger.append(found)
            if len(larger) > tuning.MAX_AUTOMORPHISMS:
                return group
        if steps >= tuning.AUTOMORPHISM_SEARCH_STEPS:
            return group
        group = larger
    return group


def _connected_order(near: Sequence[set[int]]) -> list[int]:
    """Order the nodes breadth first, so that an earlier neighbour's image limits each node's."""
    order: list[int] = []
    for root in range(len(near)):
        component = [] if root in order else [root]
        for u in component:
            component += sorted(near[u].difference(component))
        order += component
    return order
