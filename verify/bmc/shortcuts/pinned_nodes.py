"""The shortcut `pinned-nodes`: on a free graph, look for a formula at node 0 only.

Nodes are anonymous, and the solver chooses the graph. So if a formula holds at some node of some
run, the nodes can be renumbered so that it holds at node 0, and so that one neighbour that it asks
for is node 1. Each question may need another numbering, so this serves one question at a time.

Renumbering keeps degrees, counts and connectedness. The solver chooses the source, so the source
moves with its node. A count that needs several neighbours pins none of them.
"""

from dataclasses import dataclass, replace

from models.logic.formulas import Formula, Junction, OverNeighbours, OverValues, World
from models.logic.truth import Truth
from verify.bmc.unrolling import Unrolling
from verify.sat.circuit import Literal
from verify.shortcuts import Shortcuts

NAME = "pinned-nodes"


class PinnedNodes:
    def __init__(self, runs: Unrolling, shortcuts: Shortcuts) -> None:
        self._runs, self._shortcuts = runs, shortcuts
        self._pinned: dict[Formula, Formula] = {}

    def apply(self) -> bool:
        scope = self._runs.scope
        return scope.graph is None and scope.nodes > 1 and self._shortcuts.use(NAME)

    def at_node_zero(self, formula: Formula, t: int) -> Literal:
        world = self._runs.round(t)
        if formula not in self._pinned:
            self._pinned[formula] = _pinned_if_possible(formula)
        return world.circuit.both(world.awake[0], world.value(self._pinned[formula], 0))


@dataclass(frozen=True, eq=False)
class _NodeOneIsSuchANeighbour(Formula):
    body: Formula

    def evaluate(self, world: World[Truth], node: int) -> Truth:
        return world.quantify(True, self.body, (n for n in world.neighbours(node) if n[0] == 1))

    def __invert__(self) -> Formula:
        raise AssertionError("a pinned formula is never negated")


def _pin(formula: Formula) -> Formula | None:
    """The formula with one needed neighbour fixed to node 1, if it needs any."""
    if isinstance(formula, OverNeighbours) and formula.exists and formula.count == 1:
        return _NodeOneIsSuchANeighbour(formula.body)
    if isinstance(formula, OverValues):
        return formula.mapped(_pinned_if_possible)
    if not isinstance(formula, Junction):
        return None
    parts = list(formula.parts)
    for index in reversed(range(len(parts))):
        if (pinned := _pin(parts[index])) is not None:
            parts[index] = pinned
            if not formula.exists:
                break
    return None if parts == list(formula.parts) else replace(formula, parts=tuple(parts))


def _pinned_if_possible(formula: Formula) -> Formula:
    pinned = _pin(formula)
    return formula if pinned is None else pinned
