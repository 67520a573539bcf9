"""The shortcut `wait-filter`: rule out long waits without the history that led to them.

Z3 is slow if its formula includes all the rounds before the adversary's last move. Every
configuration of a run that has had no conflict is within the pair invariant of such runs. So if no
configuration within the invariant allows a wait, no real run does, and that takes one short proof
for each phase of the clock. A wait that is found here may start from an unreachable configuration,
and is ignored.

Inputs only decide the states in which nodes wake, which the invariant covers, and no node wakes
during a wait. Ignoring that identifiers differ only allows more waits, so fewer are ruled out. The
goal is evaluated on a whole graph of the scope, so it may count nodes or read distant ones.
"""

from collections.abc import Iterator
from itertools import count

from verify.explicit.pairs import PairInvariant
from verify.job import Job
from verify.sat.circuit import Circuit, Literal
from verify.sat.networks import graph_in_scope
from verify.sat.solver import Solver
from verify.sat.symbolic import SymbolicRound, links_of
from verify.scope import Scope
from verify.stabilization.shortcuts.ordered_rows import in_order

NAME = "wait-filter"


class WaitFilter:
    def __init__(self, scope: Scope, job: Job, invariant: PairInvariant | None) -> None:
        applies = scope.adversary.wakes_late and job.shortcuts.allows(NAME)
        self._scope, self._job, self._invariant = scope, job, invariant if applies else None
        self._phases: dict[int, _Phase] = {}
        self._too_long: dict[int, int] = {}
        """By the phase of the last move, a wait that has been ruled out."""

    def rules_out(self, last_move: int, wait: int, conflicts: int | None = None) -> bool:
        """Say whether no configuration allows this wait. `wait` must not fall in later calls."""
        if self._invariant is None:
            return False
        period = len(self._invariant.phases)
        # If no wait from phase p lasts `least` rounds, none from here lasts that long past p.
        if any(wait >= (p - last_move) % period + least for p, least in self._too_long.items()):
            return True
        phase = last_move % period
        if phase not in self._phases:
            self._phases[phase] = _Phase(self._scope, self._invariant, phase, self._job)
        with self._phases[phase].solver.limited(conflicts):
            allowed = self._phases[phase].allows(wait)
        if not allowed:
            self._too_long[phase] = wait
            self._job.shortcuts.record(NAME)
        return phase in self._too_long


class _Phase:
    """A solver for the waits that start in one phase of the clock."""

    def __init__(self, scope: Scope, invariant: PairInvariant, phase: int, job: Job) -> None:
        self.solver = Solver(Circuit(), job.budget)
        self._unstable_rounds = _unstable_rounds(self.solver.circuit, scope, invariant, phase, job)
        self._required = self._allowed = 0

    def allows(self, wait: int) -> bool:
        if wait == self._allowed:
            return True
        while self._required < wait:
            self.solver.budget.check()
            self.solver.require(next(self._unstable_rounds))
            self._required += 1
        if self.solver.satisfiable():
            self._allowed = wait
        return self._allowed == wait


def _unstable_rounds(
    circuit: Circuit, scope: Scope, invariant: PairInvariant, phase: int, job: Job
) -> Iterator[Literal]:
    """Say, for each round in turn, that it ends with neither a conflict nor the goal."""
    links = links_of(circuit, scope.nodes, scope.only_graph)
    awake, states = invariant.any_nodes(circuit, phase, scope.nodes)
    start = invariant.holds(circuit, phase, links, awake, states)
    start = circuit.both(start, graph_in_scope(circuit, links, scope, job.budget))
    start = circuit.both(start, in_order(circuit, links, scope, job.shortcuts))
    for t in count(phase):
        world = SymbolicRound(circuit, scope.table, t, links, awake, states)
        yield circuit.both(
            start,
            -world.value(scope.table.problem.conflict, 0),
            -world.value(scope.table.problem.reached, 0),
        )
        states = [invariant.restrict(t + 1, node) for node in world.after]
