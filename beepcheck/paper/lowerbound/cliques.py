"""A graph of cliques and complete joins, with its wake-up schedule. No edge is stored."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from models.base.errors import InputError
from models.base.options import option
from models.core.schedule import NEVER, Schedule
from models.graphs import Graph

MAX_EXPLICIT_NODES = 5_000
MAX_EXPLICIT_EDGES = 1_000_000

Counts = NDArray[np.int64]


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class CliqueNetwork:
    """Nodes come in groups, whose members wake together and have the same closed neighbourhood."""

    names: tuple[str, ...]
    sizes: Counts
    wake: Counts
    clique: Counts
    """Per group, the number of the clique that it is part of."""
    joins: Counts
    """Pairs of groups, of different cliques, with every edge between them."""

    @cached_property
    def nodes(self) -> int:
        return int(self.sizes.sum())

    @cached_property
    def edge_count(self) -> int:
        degrees = self.around(self.sizes) - 1
        return sum(n * d for n, d in zip(self.sizes.tolist(), degrees.tolist(), strict=True)) // 2

    @cached_property
    def max_degree(self) -> int:
        return int(self.around(self.sizes).max()) - 1

    def around(self, counts: Counts) -> Counts:
        """Per group, the sum of `counts` over a member's closed neighbourhood."""
        groups = len(self.sizes)
        sums = add_up(self.clique, counts, groups)[self.clique]
        for here, there in (self.joins.T, self.joins.T[::-1]):
            sums += add_up(here, counts[there], groups)
        return sums

    def members(self, group: int) -> range:
        """The group's node numbers in `graph()` and `schedule()`."""
        first = int(self.sizes[:group].sum())
        return range(first, first + int(self.sizes[group]))

    def labels(self) -> list[str]:
        """A label such as `C2(3).7` names the group and the member."""
        self.require_small()
        groups = zip(self.names, self.sizes.tolist(), strict=True)
        return [f"{name}.{i + 1}" for name, size in groups for i in range(size)]

    def graph(self) -> Graph:
        """The same network as an ordinary graph, with every node and edge."""
        self.require_small()
        groups = len(self.sizes)
        linked = self.clique[:, None] == self.clique
        linked[self.joins[:, 0], self.joins[:, 1]] = True
        group_of = np.repeat(np.arange(groups), self.sizes)
        edges = np.argwhere(linked[np.ix_(group_of, group_of)])
        return Graph.from_edges(self.nodes, edges, labels=self.labels(), name="lower-bound")

    def schedule(self) -> Schedule:
        self.require_small()
        return Schedule(np.repeat(self.wake, self.sizes), np.full(self.nodes, NEVER, np.int64))

    def require_small(self) -> None:
        if self.nodes > MAX_EXPLICIT_NODES or self.edge_count > MAX_EXPLICIT_EDGES:
            raise InputError(
                f"{self.nodes:,} nodes and {self.edge_count:,} edges are too many to write out "
                f"(the limits are {MAX_EXPLICIT_NODES:,} and {MAX_EXPLICIT_EDGES:,}): "
                f"lower {option('k')} or {option('size_factor')}"
            )

    def __repr__(self) -> str:
        return f"<CliqueNetwork: {self.nodes:,} nodes, {self.edge_count:,} edges>"


def add_up(places: Counts, counts: Counts, length: int) -> Counts:
    """Sum the counts by place. The limit on nodes keeps the sums below 2⁵³, so they are exact."""
    return np.bincount(places, counts, length).astype(np.int64)
