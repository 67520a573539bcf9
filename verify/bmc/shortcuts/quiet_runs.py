"""The shortcut `quiet-runs`: try the two simplest runs before asking Z3 for one.

In a *quiet run* one node, or two neighbours, wake in round 0, and beep only when they must. It
meets most premises, and it shows a tie, since the two nodes act alike. Any adversary that may leave
the other nodes asleep allows it. It is played on the reference round, and so is real. It is a
shortest run, because Z3 has already ruled out all earlier rounds. This shortcut only finds runs,
and never rules one out.

The shortcut is not used on a given graph, with any input, or if the graph must be connected or
complete. With a random start, the nodes wake in the first of its states.
"""

from collections.abc import Iterator
from itertools import count
from typing import Any

from models.core.network import Choices, Step, all_asleep, play_round
from models.core.table import Table
from models.core.trace import Trace
from models.graphs import Graph
from models.logic.formulas import Formula
from verify.bmc.shortcuts.pinned_nodes import PinnedSearch
from verify.job import Job
from verify.sat.circuit import FALSE, TRUE, Circuit
from verify.sat.symbolic import SymbolicRound
from verify.scope import Scope

NAME = "quiet-runs"


class QuietSearch(PinnedSearch):
    def __init__(self, scope: Scope, job: Job) -> None:
        super().__init__(scope, job)
        table = scope.table
        self._played: list[tuple[Graph, Iterator[Step], list[Step]]] = []
        sleepers_matter = scope.graph or table.inputs or table.connected
        if scope.adversary.wakes_late and not sleepers_matter and job.shortcuts.allows(NAME):
            graphs = [Graph.from_edges(1, []), Graph.from_edges(2, [(0, 1)])][: scope.nodes]
            self._played = [(graph, _quiet_run(table, graph), []) for graph in graphs]

    def run_showing(self, formula: Formula, t: int, **about: Any) -> Trace | None:
        if self.somewhere(formula, t) == FALSE:
            return None
        for graph, run, steps in self._played:
            steps += (next(run) for _ in range(len(steps), t + 1))
            if steps[t].where(formula) and (graph.nodes == 1 or self._needs_two(formula, t)):
                self.shortcuts.record(NAME)
                rounds = tuple(step.choices for step in steps[: t + 1])
                return Trace(self.scope.table, graph, rounds, **about).confirmed()
        return super().run_showing(formula, t, **about)

    def _needs_two(self, formula: Formula, t: int) -> bool:
        """Say whether the formula simplifies to false at an isolated node in any state."""
        circuit, world = Circuit(), self.runs.round(t)
        states = {state: circuit.input(f"state_{state}") for state in world.before[0]}
        lone = SymbolicRound(circuit, world.table, t, [{}], [TRUE], [states])
        return lone.value(formula, 0) == FALSE


def _quiet_run(table: Table, graph: Graph) -> Iterator[Step]:
    nodes, configuration = tuple(range(graph.nodes)), all_asleep(graph.nodes)
    for t in count():
        states = configuration if t else [table.starts[0] for _ in nodes]
        beep = tuple(u for u in nodes if table.row(states[u], t).beep == 1)
        step = play_round(table, graph, t, configuration, Choices(() if t else nodes, beep=beep))
        configuration = step.after
        yield step
