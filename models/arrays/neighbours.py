"""What each node's neighbours do, in many configurations of one graph at once."""

from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from models.arrays.compiled import BEEPED
from models.arrays.states import Grid
from models.graphs import Graph

_FEW_NODES = 32
"""Up to this size, a product with the adjacency matrix is quicker than following the edges."""
_SPARSEST_MATRIX = 64
"""To count on a larger graph it is quicker too, if one in so many of its entries is an edge."""
_LARGEST_MATRIX = 4_096


class Neighbours:
    """Each method takes a Boolean array that marks some nodes, such as those that beep."""

    def __init__(self, graph: Graph) -> None:
        self.graph = graph
        self._is_small = graph.nodes <= _FEW_NODES
        most_entries = min(_SPARSEST_MATRIX * len(graph.targets), _LARGEST_MATRIX**2)
        self._is_dense = self._is_small or graph.nodes**2 <= most_entries

    def count(self, marks: Grid) -> Grid:
        """Count each node's marked neighbours."""
        if self._is_dense:
            return self._product(marks).astype(np.int32)
        return self._along_edges(np.add, marks.astype(np.int32))

    def some(self, marks: Grid) -> Grid:
        """Find the nodes that have a marked neighbour."""
        if self._is_small:
            return self._product(marks) > 0
        nodes, columns = marks.shape
        packed = np.zeros((nodes, -(-columns // 64) * 8), np.uint8)  # 64 columns to a word
        packed[:, : -(-columns // 8)] = np.packbits(marks, axis=1)
        words = self._along_edges(np.bitwise_or, packed.view(np.uint64))
        return np.unpackbits(words.view(np.uint8), axis=1, count=columns).view(bool)

    def signals(self, beeps: Grid, *, counted: bool = True) -> Grid:
        """Give each node's signal, which selects its target in a row of the compiled table.

        Unless they are `counted`, several beeps give the signal of one. That is quicker.
        """
        heard = np.minimum(self.count(beeps), BEEPED - 1) if counted else self.some(beeps)
        return np.asarray(beeps.view(np.uint8) * np.uint8(BEEPED) + heard)

    def _product(self, marks: Grid) -> Grid:
        return np.asarray(self._matrix @ marks.astype(np.float32))  # exact for counts up to 2^24

    @cached_property
    def _matrix(self) -> NDArray[np.float32]:
        graph = self.graph
        matrix = np.zeros((graph.nodes, graph.nodes), np.float32)
        matrix[np.repeat(np.arange(graph.nodes), graph.degrees), graph.targets] = 1
        return matrix

    def _along_edges(self, combine: np.ufunc, values: Grid) -> Grid:
        linked, first_arcs, targets = self._arcs
        found = np.zeros_like(values)
        if len(linked):
            found[linked] = combine.reduceat(values.take(targets, 0), first_arcs)
        return found

    @cached_property
    def _arcs(self) -> tuple[NDArray[Any], ...]:
        """The nodes that have a neighbour, where their arcs begin, and where each arc leads."""
        linked = np.flatnonzero(self.graph.degrees)
        return linked, self.graph.offsets[linked], self.graph.targets.astype(np.intp)
