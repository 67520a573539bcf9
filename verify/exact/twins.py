"""The shortcut `twins`: nodes with the same neighbours are counted, and not told apart.

Exchanging two twins, such as two nodes of a clique or two leaves of a star, is an automorphism of
the graph, so the argument of `verify/explicit/symmetry.py` applies. These exchanges are too many
to list. Instead the states of each class of twins are sorted, and twins in the same state draw a
multiset of outcomes together, with its multinomial probability (see `draws.py`).
"""

from collections import defaultdict
from itertools import accumulate, pairwise

import numpy as np

from models.graphs.graph import Adjacency, Graph
from verify.exact.arithmetic import Integers
from verify.explicit import symmetry
from verify.shortcuts import Shortcuts

NAME = "twins"


class TwinGraph:
    """A graph numbered anew, so that twins follow one another. Configurations use these numbers."""

    def __init__(self, graph: Graph, shortcuts: Shortcuts) -> None:
        self._shortcuts = shortcuts
        singles = [[u] for u in range(graph.nodes)]
        classes = twin_classes(graph.adjacency) if shortcuts.allows(NAME) else singles
        self.order = [u for twins in classes for u in twins]
        """The original nodes, in the new order."""
        new_numbers = np.argsort(self.order)
        self.graph = Graph.from_edges(graph.nodes, new_numbers[np.array(graph.edges(), int)])
        self.follows_twin = [place > 0 for twins in classes for place in range(len(twins))]
        spans = list(pairwise(accumulate(map(len, classes), initial=0)))
        self._spans = [slice(first, end) for first, end in spans if end - first > 1]
        # The remaining symmetries move whole classes. A clique of twins is its own neighbour.
        class_of = {u: c for c, twins in enumerate(classes) for u in twins}
        near = [{class_of[v] for v in graph.adjacency[twins[0]]} for twins in classes]
        colours = [(len(twins), c in near[c], len(near[c])) for c, twins in enumerate(classes)]
        images = symmetry.allowed_automorphisms(near, colours, shortcuts)
        self._orders = np.array([[u for c in image for u in range(*spans[c])] for image in images])

    def representatives(self, batch: Integers) -> tuple[Integers, Integers]:
        """One configuration for each orbit that is in the batch, and which is each column's."""
        batch = batch.copy()
        for span in self._spans:
            batch[span].sort(axis=0)
            if (batch[span.start] != batch[span.stop - 1]).any():
                self._shortcuts.record(NAME)
        return symmetry.representatives(batch, self._orders, self._shortcuts)


def twin_classes(adjacency: Adjacency) -> list[list[int]]:
    """Twins have the same neighbours, apart from each other. A class is a clique or has no edge."""
    apart: dict[frozenset[int], list[int]] = defaultdict(list)
    joined: dict[frozenset[int], list[int]] = defaultdict(list)
    for u, near in enumerate(adjacency):
        apart[frozenset(near)].append(u)
    for u, *others in apart.values():
        if not others:
            joined[frozenset([u, *adjacency[u]])].append(u)
    return sorted([*(twins for twins in apart.values() if len(twins) > 1), *joined.values()])
