"""What a simulation was about, as `run`, `sweep` and `compare` all report it."""

from collections.abc import Sequence

from models.core.declarations import declared
from models.core.inputs import inputs_of
from models.core.table import Table
from models.graphs import Graph
from models.graphs.graph import Label
from models.loading.model import Model
from models.logic.formulas import Formula


def has_own_goal(table: Table) -> bool:
    """Whether its trials end on another condition than a stable MIS."""
    return isinstance(declared(table.algorithm).goal, Formula)


def source_label(table: Table, graph: Graph) -> Label | None:
    """Give the source's label, or None for an algorithm that does not ask for a source."""
    return graph.labels[graph.source] if "source" in table.inputs else None


def sources_for(models: Sequence[Model], source: Label | None) -> list[Label | None]:
    """Give the source to the algorithms that ask for one. If none does, all get it to refuse."""
    asking = ["source" in inputs_of(model.algorithm) for model in models]
    return [source if asks or not any(asking) else None for asks in asking]


def scope_notes(table: Table, graph: Graph) -> list[str]:
    """Warn of a graph that the algorithm is not meant for."""
    if table.single_hop and not graph.is_complete:
        return [f"{table.name} is meant for one hop, and {graph.name} is not a complete graph"]
    if table.connected and not graph.is_connected:
        return [f"{table.name} is meant for connected graphs, and {graph.name} is not connected"]
    return []
