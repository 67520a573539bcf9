"""An undirected simple graph on the nodes 0…n−1, in compressed rows."""

from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from models.base.errors import InputError

MAX_NODES = 50_000_000
MAX_EDGES = 200_000_000
CHUNK = 1 << 18  # edges handled at a time, so that temporary arrays stay small

Label = Hashable
"""A file gives whole numbers or strings, and a NetworkX graph gives its own nodes."""
Adjacency = Sequence[Sequence[int]]


@dataclass(frozen=True, eq=False, repr=False)
class Graph:
    """Node u's neighbours are `targets[offsets[u]:offsets[u + 1]]`, in rising order."""

    offsets: NDArray[np.int64]
    targets: NDArray[np.int32]
    labels: Sequence[Label]
    name: str = "graph"
    notes: tuple[str, ...] = ()
    """What a reader folded away, for the user to see."""
    source: int = 0
    """The one node whose input `source` is true, for an algorithm that asks."""
    inputs: Mapping[str, Sequence[Any]] = field(default_factory=dict)
    """By name, each node's value of a further input. See `models.core.inputs`."""

    @classmethod
    def from_edges(
        cls,
        nodes: int,
        edges: ArrayLike,
        *,
        labels: Sequence[Label] | None = None,
        name: str = "graph",
    ) -> "Graph":
        """Build from pairs of node numbers. Directions, repeats and self-loops are dropped."""
        pairs = np.asarray(edges).reshape(-1, 2)
        if len(pairs) and pairs.dtype.kind not in "iu":
            raise InputError("edges must be pairs of whole node numbers")
        if len(pairs) and not 0 <= pairs.min() <= pairs.max() < nodes:
            raise InputError(f"an edge names a node outside 0…{nodes - 1}")
        if labels is not None and len(labels) != nodes:
            raise InputError(f"there are {len(labels):,} labels for {nodes:,} nodes")
        arcs = _distinct_arcs(pairs)
        offsets = np.searchsorted(arcs, np.arange(nodes + 1, dtype=np.int64) << 32)
        targets = arcs.astype(np.int32)  # the low half
        labels = range(nodes) if labels is None else labels
        return cls(offsets.astype(np.int64, copy=False), targets, labels, name)

    @property
    def nodes(self) -> int:
        return len(self.offsets) - 1

    @property
    def edge_count(self) -> int:
        return len(self.targets) // 2

    @cached_property
    def max_degree(self) -> int:
        return int(np.diff(self.offsets).max(initial=0))

    @cached_property
    def degrees(self) -> NDArray[np.int64]:
        return np.diff(self.offsets)

    @cached_property
    def is_connected(self) -> bool:
        found, seen = [0], {0}
        for u in found:
            fresh = [v for v in self.neighbours(u) if v not in seen]
            seen.update(fresh)
            found += fresh
        return len(found) == self.nodes

    @property
    def is_complete(self) -> bool:
        return len(self.targets) == self.nodes * (self.nodes - 1)

    @cached_property
    def diameter(self) -> int:
        """The largest distance between two nodes that are connected."""
        if self.is_complete:
            return min(1, self.nodes - 1)
        from models.graphs.distances import diameter

        return diameter(self.offsets, self.targets)

    def neighbours(self, node: int) -> list[int]:
        found: list[int] = self.targets[self.offsets[node] : self.offsets[node + 1]].tolist()
        return found

    @cached_property
    def adjacency(self) -> Adjacency:
        """Plain lists, for the engines that run in Python."""
        return [self.neighbours(u) for u in range(self.nodes)]

    def edges(self) -> list[tuple[int, int]]:
        return [(u, v) for u, near in enumerate(self.adjacency) for v in near if u < v]

    def __repr__(self) -> str:
        return f"<Graph {self.name}: {self.nodes} nodes, {self.edge_count} edges>"


def plain_label(label: Label) -> int | str:
    """A label as JSON and other stored files have it."""
    return label if type(label) is int else str(label)


def _distinct_arcs(pairs: NDArray[np.integer]) -> NDArray[np.int64]:
    """Both directions of each edge as `source << 32 | target`, sorted, in one buffer."""
    arcs = np.empty(2 * len(pairs), dtype=np.int64)
    filled = 0
    for start in range(0, len(pairs), CHUNK):
        u, v = pairs[start : start + CHUNK].astype(np.int64).T
        both = np.concatenate([u << 32 | v, v << 32 | u])[np.tile(u != v, 2)]
        arcs[filled : filled + len(both)] = both
        filled += len(both)
    arcs = arcs[:filled]
    arcs.sort()
    kept = 0
    for start in range(0, filled, CHUNK):
        part = arcs[start : start + CHUNK]
        fresh = part[np.diff(part, prepend=arcs[kept - 1] if kept else -1) != 0]
        arcs[kept : kept + len(fresh)] = fresh
        kept += len(fresh)
    return arcs[:kept]


def require_size(nodes: int, edges: float, max_nodes: int) -> None:
    """Refuse a graph by its counts, before any memory is spent on it."""
    most = min(max_nodes, MAX_NODES)
    if nodes < 1:
        raise InputError("the graph has no nodes")
    if nodes > most:
        raise InputError(f"{nodes:,} nodes are past the limit of {most:,}")
    if edges > MAX_EDGES:
        raise InputError(f"{round(edges):,} edges are past the limit of {MAX_EDGES:,}")
