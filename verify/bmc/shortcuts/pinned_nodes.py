"""The shortcut `pinned-nodes`: if the solver chooses the graph, look for a formula at node 0 only.

No formula or adversary names a node. So if a formula holds at some node of some run, the nodes can
be renumbered so that it holds at node 0, and so that, if the formula says that some neighbour
exists, node 1 is that neighbour. Each query may need a different numbering, so the pinning applies
to one query at a time.

Renumbering keeps degrees, counts, connectedness and completeness. The solver chooses the source and
the further inputs, so these move with their nodes, and identifiers stay distinct. If the user gives
some input, the shortcut is not used. A count that needs several neighbours pins none of them.
"""

from dataclasses import dataclass, replace

from models.logic.formulas import Formula, Junction, OverNeighbours, OverValues, World
from models.logic.truth import Truth
from verify.job import Job
from verify.sat.circuit import Literal
from verify.sat.search import Search
from verify.scope import Scope
from verify.shortcuts import Shortcuts

NAME = "pinned-nodes"


def node_zero_stands_for_all(scope: Scope, shortcuts: Shortcuts) -> bool:
    return scope.is_symmetric and scope.nodes > 1 and shortcuts.use(NAME)


class PinnedSearch(Search):
    def __init__(self, scope: Scope, job: Job) -> None:
        super().__init__(scope, job.budget)
        self.shortcuts = job.shortcuts
        self._pinned: dict[Formula, Formula] = {}

    def somewhere(self, formula: Formula, t: int) -> Literal:
        if not node_zero_stands_for_all(self.scope, self.shortcuts):
            return super().somewhere(formula, t)
        world = self.runs.round(t)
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
    """Fix one neighbour that the formula needs to node 1. Give None if it needs no neighbour."""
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
