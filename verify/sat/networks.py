"""The networks within a scope as literals: the edges, the inputs, and where each node wakes."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import replace
from itertools import combinations, product
from typing import Any

from models.base.budget import Budget
from models.core.inputs import ID, require_enough_ids
from models.graphs import Graph
from models.logic.truth import at_least
from verify.sat.circuit import FALSE, TRUE, Circuit, Literal
from verify.sat.solver import Assignment
from verify.sat.symbolic import Links, States, links_of
from verify.scope import Scope


class Networks:
    """The solver chooses the edges, the source and every input that is not given.

    So, unless a graph or an input is given, no node's number means anything.
    """

    def __init__(self, circuit: Circuit, scope: Scope, budget: Budget) -> None:
        self._circuit, self._scope, self._budget = circuit, scope, budget
        nodes = range(scope.nodes)
        require_enough_ids(scope.table.domains, scope.nodes)
        self.links = links_of(circuit, scope.nodes, scope.only_graph)
        self._sources = [TRUE, *[FALSE] * (scope.nodes - 1)]
        if "source" in scope.table.inputs:
            self._sources = circuit.choice("source", scope.nodes)
        self._inputs = [self._inputs_of(u) for u in nodes]
        graph_fits = graph_in_scope(circuit, self.links, scope, budget)
        self.in_scope = circuit.both(graph_fits, self._ids_differ())
        """Whether the solver's choices make a network of the scope."""
        self.starts = [self._starts_of(u) for u in nodes]
        """Per node, the state in which it wakes."""

    def chosen(self, solution: Assignment) -> Graph:
        """Give the solution's graph, with its source and all its inputs."""
        graph = self._scope.graph or Graph.from_edges(
            len(self.links),
            [(u, v) for u, links in enumerate(self.links) for v, e in links.items() if solution[e]],
        )
        inputs = {
            name: tuple(next(v for v, has in own[name] if solution[has]) for own in self._inputs)
            for name in self._scope.table.domains
        }
        if "source" in self._scope.table.inputs:
            graph = replace(graph, source=[solution[here] for here in self._sources].index(True))
        return replace(graph, inputs=inputs) if inputs else graph

    def _inputs_of(self, node: int) -> dict[str, list[tuple[Any, Literal]]]:
        """List, for each further input, its possible values with whether the node has each."""
        self._budget.check()
        scope = self._scope
        options = {name: [(values[node], TRUE)] for name, values in scope.given_inputs.items()}
        for name, domain in scope.open_inputs.items():
            # The circuit's names go into solver input, and so hold no text of the user's.
            label = f"input{list(scope.table.domains).index(name)}_{node}"
            options[name] = list(zip(domain, self._circuit.choice(label, len(domain)), strict=True))
        return options

    def _ids_differ(self) -> Literal:
        if ID not in self._scope.open_inputs:
            return TRUE
        holders = zip(*(own[ID] for own in self._inputs), strict=True)
        shared = (at_least(self._circuit, 2, (has for _, has in nodes)) for nodes in holders)
        return -self._circuit.any(shared)

    def _starts_of(self, node: int) -> States:
        circuit, table, further = self._circuit, self._scope.table, self._inputs[node]
        degrees, sources = {0: TRUE}, {False: TRUE}
        if "degree" in table.inputs:
            degrees = _how_many(circuit, self.links[node].values())
            if self._scope.connected and self._scope.nodes > 1:
                degrees.pop(0, None)  # `start` need not have an answer for it
        if "source" in table.inputs:
            sources = {False: -self._sources[node], True: self._sources[node]}
        cases: dict[tuple[int, ...], list[Literal]] = defaultdict(list)
        for case in product(degrees.items(), sources.items(), *further.values()):
            self._budget.check()
            (degree, source, *values), conditions = zip(*case, strict=True)
            if (given := circuit.all(conditions)) != FALSE:
                starts = table.starts_for(degree, source, dict(zip(further, values, strict=True)))
                cases[starts].append(given)
        ways: dict[int, list[Literal]] = defaultdict(list)
        for number, (states, inputs) in enumerate(cases.items()):
            given = circuit.any(inputs) if len(cases) > 1 else TRUE
            name = f"start_{node}_case{number}" if number else f"start_{node}"
            for state, taken in zip(states, circuit.choice(name, len(states)), strict=True):
                ways[state].append(circuit.both(given, taken))
        return {state: circuit.any(parts) for state, parts in ways.items()}


def graph_in_scope(circuit: Circuit, links: Links, scope: Scope, budget: Budget) -> Literal:
    """Say that the graph is connected, if the scope asks for that.

    A graph is connected exactly if its last node has a neighbour, and the rest is connected once
    that node's neighbours have been joined to each other.
    """
    if not scope.connected or scope.only_graph:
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
    """Say, for each possible number, whether exactly so many of the parts are true."""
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
