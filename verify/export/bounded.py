"""A bounded check as one formula, for other solvers."""

from dataclasses import dataclass

from models.base.budget import Budget
from models.base.errors import InputError
from models.core.inputs import InputsLike
from models.graphs import GraphLike
from models.loading.files import select_properties
from models.loading.model import ModelLike
from models.logic.properties import STABILIZES, Property, PropertyLike
from verify.bmc.engine import SHORTCUTS
from verify.bmc.shortcuts.pinned_nodes import PinnedSearch
from verify.job import Job
from verify.sat import text
from verify.sat.circuit import Circuit, Literal
from verify.scope import make_scope
from verify.shortcuts import Shortcuts, ShortcutsLike
from verify.stabilization.loops import Loops
from verify.stabilization.shortcuts.pair_invariant import conflict_free_invariant, restrict_states
from verify.stabilization.waits import Waits


@dataclass(frozen=True)
class BoundedProblem:
    """Satisfiable exactly if the property is violated within the scope."""

    circuit: Circuit
    goal: Literal
    comments: tuple[str, ...]

    def smtlib(self) -> str:
        return text.smtlib(self.circuit, {"the property is violated": self.goal}, self.comments)

    def dimacs(self) -> str:
        return text.dimacs(self.circuit, self.goal, self.comments)


def bounded_problem(
    algorithm: ModelLike,
    *,
    nodes: int | None = None,
    graph: GraphLike | None = None,
    depth: int | None = None,
    adversary: str | None = None,
    delta: int | None = None,
    inputs: InputsLike = None,
    property: PropertyLike,
    timeout: float | None = None,
    shortcuts: ShortcutsLike = True,
) -> BoundedProblem:
    """The question that `bmc` asks of one property, with the same arguments."""
    job = Job(Shortcuts(SHORTCUTS, shortcuts), Budget(timeout, plain_interrupt=True))
    with job.budget:
        scope = make_scope(
            algorithm,
            nodes=nodes,
            graph=graph,
            depth=depth,
            adversary=adversary,
            delta=delta,
            inputs=inputs,
        )
        if not property:
            raise InputError("name the property to export")
        (rule,) = select_properties(scope.table.algorithm, property, [STABILIZES])
        search = PinnedSearch(scope, job)
        if isinstance(rule, Property):
            cases = [search.somewhere(rule.violation, t) for t in range(scope.depth)]
        else:
            restrict_states(search.runs, conflict_free_invariant(scope, job), job)
            cases = list(map(Loops(Waits(search.runs)).ending_in, range(scope.depth)))
    goal = search.circuit.all([search.circuit.any(cases), *search.runs.legal])
    used = f"Shortcuts used: {', '.join(job.shortcuts.acted) or 'none'}."
    comments = [f"{scope.table}: {scope}", f"Satisfiable exactly if {rule.name} is violated.", used]
    if rule is STABILIZES and scope.table.trusts_period:
        comments.append("That a loop goes on for ever trusts the declared period.")
    comments += (
        f"Node u has value number i of the input {name} for the least i with input{number}_u_i "
        "true, or else the last value."
        for number, name in enumerate(scope.table.domains)
        if name in scope.open_inputs
    )
    return BoundedProblem(search.circuit, goal, tuple(comments))
