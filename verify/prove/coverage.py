"""The networks that one call of the prover is about: all, those of one size, or one graph."""

from dataclasses import dataclass, replace

from models.base.budget import StoppedError
from models.base.errors import InputError, LimitError, require_range
from models.base.options import option
from models.core.automaton import Setting
from models.core.inputs import ID, InputsLike, input_texts, require_enough_ids, with_inputs
from models.core.table import Table
from models.graphs import Graph, GraphLike, load_graph
from models.loading.model import Model
from verify.explicit.isomorphism import every_network
from verify.scope import MAX_GRAPH_NODES, MAX_NODES
from verify.shortcuts import Shortcuts

MAX_LISTED_NODES = 7
MAX_LISTED_GRAPH_NODES = 12
SEARCHED_NODES = 4
"""If a proof for every size fails, graphs of up to so many nodes are searched for a violation."""


@dataclass(frozen=True)
class Coverage:
    nodes: int | None
    """None for every size."""
    graph: Graph | None = None

    @classmethod
    def of(cls, nodes: int | None, graph: GraphLike | None) -> "Coverage":
        if graph is None:
            return cls(
                nodes if nodes is None else require_range(option("nodes"), nodes, 1, MAX_NODES)
            )
        if nodes is not None:
            raise InputError(f"give {option('nodes', 'N')} or {option('graph', 'G')}, not both")
        loaded = load_graph(graph, max_nodes=MAX_GRAPH_NODES)
        return cls(loaded.nodes, loaded)

    def with_inputs(self, table: Table, inputs: InputsLike) -> "Coverage":
        graph = self.graph
        if inputs and self.nodes and table.single_hop:
            graph = graph or load_graph(f"complete:{self.nodes}")
        if graph:
            return replace(self, graph=with_inputs(graph, table.domains, inputs))
        if inputs:
            raise InputError(f"{option('inputs')} needs a given {option('graph')}")
        require_enough_ids(table.domains, self.nodes or 1)
        return self

    @property
    def graphs(self) -> list[Graph]:
        return [self.graph] if self.graph else []

    def setting(self, *, long_periods: bool = False) -> Setting:
        return Setting(
            nodes=self.nodes,
            max_degree=self.graph.max_degree if self.graph else self.nodes and self.nodes - 1,
            exhaustive=True,
            finite=True,
            long_periods=long_periods,
        )

    def table(self, prepared: Model, *, long_periods: bool = False) -> Table:
        """Build the table to be proved.

        If no one table covers every size, as when identifiers grow with the size, give the table
        for SEARCHED_NODES nodes.
        """
        try:
            return prepared.table(self.setting(long_periods=long_periods), self.graphs)
        except LimitError as error:
            if self.nodes or isinstance(error, StoppedError):
                raise
            return Coverage(SEARCHED_NODES).table(prepared)

    def unbounded_input(self, table: Table) -> str:
        """Name an input that has infinitely many values over all sizes, or give an empty string."""
        if self.nodes is not None:
            return ""
        return ID if table.nodes else "degree" if "degree" in table.inputs else ""

    def is_one_hop(self, table: Table) -> bool:
        """Whether all the networks are complete. A given graph is taken as it is."""
        return table.single_hop and (self.graph is None or self.graph.is_complete)

    def is_listable(self, table: Table) -> bool:
        most = MAX_LISTED_GRAPH_NODES if self.graph or table.single_hop else MAX_LISTED_NODES
        return self.nodes is not None and self.nodes <= most

    def networks(self, table: Table, shortcuts: Shortcuts) -> list[Graph]:
        """Each graph with each source. Further inputs that were not given are still open."""
        assert self.nodes is not None
        return every_network(table.algorithm, self.nodes, shortcuts, self.graph)

    @property
    def reach(self) -> str:
        """The networks that are covered, in words, for the scope of a result."""
        if self.graph:
            return "this graph"
        return "every size" if self.nodes is None else f"size {self.nodes}"


def network_name(table: Table, graph: Graph) -> str:
    given = [f"the source {graph.labels[graph.source]}"] if "source" in table.inputs else []
    given += [f"{name}={values}" for name, values in input_texts(graph, table.domains).items()]
    return f"{graph.name} with {' and '.join(given)}" if given else graph.name
