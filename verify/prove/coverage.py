"""The networks that one call of the prover is about: all, those of one size, or one graph."""

from dataclasses import dataclass

from models.base.errors import InputError, require_range
from models.core.automaton import Setting
from models.core.inputs import with_each_source
from models.core.table import Table
from models.graphs import Graph, GraphLike, load_graph
from models.loading.model import Model
from verify.bmc.scope import MAX_GRAPH_NODES, MAX_NODES
from verify.explicit.isomorphism import every_network
from verify.shortcuts import Shortcuts

MAX_LISTED_NODES = 7
MAX_LISTED_GRAPH_NODES = 12


@dataclass(frozen=True)
class Coverage:
    nodes: int | None
    """None for every size."""
    graph: Graph | None = None

    @classmethod
    def of(cls, nodes: int | None, graph: GraphLike | None) -> "Coverage":
        if graph is None:
            return cls(None if nodes is None else require_range("--nodes", nodes, 1, MAX_NODES))
        if nodes is not None:
            raise InputError("give --nodes N or --graph G, not both")
        loaded = load_graph(graph, max_nodes=MAX_GRAPH_NODES)
        return cls(loaded.nodes, loaded)

    def table(self, prepared: Model, *, long_periods: bool = False) -> Table:
        degree = self.graph.max_degree if self.graph else self.nodes and self.nodes - 1
        setting = Setting(
            nodes=self.nodes,
            max_degree=degree,
            exhaustive=True,
            finite=True,
            long_periods=long_periods,
        )
        return prepared.table(setting, [self.graph] if self.graph else [])

    def bounds_inputs(self, table: Table) -> bool:
        """Whether the start states can be listed. No list has those of every degree."""
        return self.nodes is not None or "degree" not in table.inputs

    @property
    def is_listable(self) -> bool:
        most = MAX_LISTED_GRAPH_NODES if self.graph else MAX_LISTED_NODES
        return self.nodes is not None and self.nodes <= most

    def networks(self, table: Table, shortcuts: Shortcuts) -> list[Graph]:
        assert self.nodes is not None
        if self.graph:
            return with_each_source(self.graph, table.algorithm)
        return every_network(table.algorithm, self.nodes, shortcuts)

    @property
    def reach(self) -> str:
        """For the scope of one result."""
        if self.graph:
            return "this graph"
        return "every size" if self.nodes is None else f"size {self.nodes}"


def network_name(table: Table, graph: Graph) -> str:
    source = f" with the source {graph.labels[graph.source]}"
    return graph.name + source * ("source" in table.inputs)
