"""The shortcut `connected-graphs`: where nodes may stay asleep, search connected graphs only.

The components of a graph run independently. If the goal speaks only of a node's surroundings, a
network fails to settle exactly if one of its components does. That component is also a part of a
connected graph on the same number of nodes, whose other nodes the adversary may never wake. Counts
of neighbours see awake nodes only, and a source in another component can be one of those sleepers.
Each node keeps its further inputs, so identifiers stay distinct, and every assignment is tried.
But sleepers add to degrees, so the shortcut is off for an algorithm that reads its degree.
"""

from collections.abc import Collection, Iterable

from models.core.adversaries import Adversary
from models.graphs import Graph
from models.logic.formulas import Atom, Formula, Junction, OverNeighbours
from models.logic.problem import Problem
from verify.shortcuts import Shortcuts

NAME = "connected-graphs"


def graphs_needed(
    graphs: list[Graph],
    problem: Problem,
    inputs: Collection[str],
    adversary: Adversary,
    shortcuts: Shortcuts,
) -> list[Graph]:
    connected = [graph for graph in graphs if graph.is_connected]
    applies = adversary.wakes_late and "degree" not in inputs and _are_local([problem.solution])
    return connected if applies and len(connected) < len(graphs) and shortcuts.use(NAME) else graphs


def _are_local(formulas: Iterable[Formula]) -> bool:
    """Any kind of formula that is not named here counts as reading the whole network."""
    return all(
        isinstance(formula, Atom)
        or (isinstance(formula, Junction) and _are_local(formula.parts))
        or (isinstance(formula, OverNeighbours) and _are_local([formula.body]))
        for formula in formulas
    )
