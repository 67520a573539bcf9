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
    """None for an algorithm that does not ask for a source."""
    return graph.labels[graph.source] if "source" in table.inputs else None


def sources_for(models: Sequence[Model], source: Label | None) -> list[Label | None]:
    """Those that ask for a source get it. If none asks, all get it, and will refuse it."""
    asking = ["source" in inputs_of(model.algorithm) for model in models]
    return [source if asks or not any(asking) else None for asks in asking]


def scope_notes(table: Table, graph: Graph) -> list[str]:
    """Why the trials may say little about the algorithm."""
    if table.connected and not graph.is_connected:
        return [f"{table.name} is meant for connected graphs, and {graph.name} is not connected"]
    return []
