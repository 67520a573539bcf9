"""The shortcut `quiet-runs`: try the two simplest runs before asking Z3 for one.

In a *quiet run* one node, or two neighbours, wake in round 0, and beep only when they must. It
meets most premises, and it shows a tie, since the two nodes act alike. Any adversary that may leave
the other nodes asleep allows it. It is played on the reference round, and so is real. It is a
shortest run because all earlier rounds have been cleared, and this shortcut never clears a round.

The shortcut stands down on a given graph, and where sleeping nodes matter to inputs or to being
connected.
"""

from collections.abc import Iterator
from itertools import count

from models.core.network import Choices, Step, all_asleep, play_round
from models.core.table import Table
from models.core.trace import Trace
from models.graphs import Graph
from models.logic.formulas import Formula
from verify.bmc.unrolling import Unrolling
from verify.sat.circuit import FALSE, TRUE, Circuit
from verify.sat.symbolic import SymbolicRound
from verify.shortcuts import Shortcuts

NAME = "quiet-runs"


class QuietRuns:
    def __init__(self, runs: Unrolling, shortcuts: Shortcuts) -> None:
        self._runs, self._shortcuts = runs, shortcuts
        scope, table = runs.scope, runs.scope.table
        free = scope.graph is None and not table.inputs and not table.connected
        applies = free and scope.adversary.wakes_late and shortcuts.allows(NAME)
        graphs = [Graph.from_edges(1, []), Graph.from_edges(2, [(0, 1)])][: scope.nodes * applies]
        self._played: list[tuple[Graph, Iterator[Step], list[Step]]] = [
            (graph, _quiet_run(table, graph), []) for graph in graphs
        ]

    def showing(self, formula: Formula, t: int) -> Trace | None:
        """A run with no needless node, in whose last round, t, the formula holds somewhere."""
        for graph, run, steps in self._played:
            steps += (next(run) for _ in range(len(steps), t + 1))
            if steps[t].where(formula) and (graph.nodes == 1 or self._needs_two(formula, t)):
                self._shortcuts.record(NAME)
                rounds = tuple(step.choices for step in steps[: t + 1])
                return Trace(self._runs.scope.table, graph, rounds)
        return None

    def _needs_two(self, formula: Formula, t: int) -> bool:
        """The formula is plainly false of a lone node, whatever its state."""
        circuit, world = Circuit(), self._runs.round(t)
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
