"""The networks within a scope as literals: the edges, the source, and where each node wakes."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import replace
from itertools import combinations, product

from models.base.budget import Budget
from models.graphs import Graph
from verify.bmc.scope import Scope
from verify.sat.circuit import FALSE, TRUE, Circuit, Literal
from verify.sat.solver import Assignment
from verify.sat.symbolic import Links, States, links_of


class Networks:
    """The solver chooses the source, like the edges, so that no node's number means anything."""

    def __init__(self, circuit: Circuit, scope: Scope, budget: Budget) -> None:
        self._circuit, self._scope, self._budget = circuit, scope, budget
        self.links = links_of(circuit, scope.nodes, scope.graph)
        self.in_scope = in_scope(circuit, self.links, scope, budget)
        self._sources = [TRUE, *[FALSE] * (scope.nodes - 1)]
        if "source" in scope.table.inputs:
            self._sources = circuit.choice("source", scope.nodes)
        self.starts = [self._starts_of(u) for u in range(scope.nodes)]
        """Per node, the state in which it wakes."""

    def chosen(self, solution: Assignment) -> Graph:
        graph = self._scope.graph or Graph.from_edges(
            len(self.links),
            [(u, v) for u, links in enumerate(self.links) for v, e in links.items() if solution[e]],
        )
        if "source" not in self._scope.table.inputs:
            return graph
        return replace(graph, source=[solution[here] for here in self._sources].index(True))

    def _starts_of(self, node: int) -> States:
        self._budget.check()
        circuit, table = self._circuit, self._scope.table
        degrees, sources = {0: TRUE}, {False: TRUE}
        if "degree" in table.inputs:
            degrees = _how_many(circuit, self.links[node].values())
            if self._scope.connected and self._scope.nodes > 1:
                del degrees[0]  # `start` need not have an answer for it
        if "source" in table.inputs:
            sources = {False: -self._sources[node], True: self._sources[node]}
        cases: dict[tuple[int, ...], list[Literal]] = defaultdict(list)
        for degree, source in product(degrees, sources):
            if (given := circuit.both(degrees[degree], sources[source])) != FALSE:
                cases[table.starts_for(degree, source)].append(given)
        ways: dict[int, list[Literal]] = defaultdict(list)
        for number, (states, inputs) in enumerate(cases.items()):
            given = circuit.any(inputs) if len(cases) > 1 else TRUE
            name = f"start_{node}_case{number}" if number else f"start_{node}"
            for state, taken in zip(states, circuit.choice(name, len(states)), strict=True):
                ways[state].append(circuit.both(given, taken))
        return {state: circuit.any(parts) for state, parts in ways.items()}


def in_scope(circuit: Circuit, links: Links, scope: Scope, budget: Budget) -> Literal:
    """The graph is connected, if the scope asks for that.

    A graph is connected exactly if its last node has a neighbour, and the rest is connected once
    that node's neighbours have been joined to each other.
    """
    if not scope.connected:
        return TRUE
    joined = {(u, v): links[u][v] for u, v in combinations(range(scope.nodes), 2)}
    attached = []
    for last in reversed(range(1, scope.nodes)):
        budget.check()
        attached.append(circuit.any(joined[u, last] for u in range(last)))
        for u, v in combinations(range(last), 2):
            through = circuit.both(joined[u, last], joined[v, last])
            joined[u, v] = circuit.either(joined[u, v], through)
    return circuit.all(attached)


def _how_many(circuit: Circuit, parts: Iterable[Literal]) -> dict[int, Literal]:
    """For each possible number, whether exactly so many of the parts are true."""
    exactly = {0: TRUE}
    for part in parts:
        following = {
            number: circuit.either(
                circuit.both(exactly.get(number, FALSE), -part),
                circuit.both(exactly.get(number - 1, FALSE), part),
            )
            for number in range(min(exactly), max(exactly) + 2)
        }
        exactly = {number: there for number, there in following.items() if there != FALSE}
    return exactly
