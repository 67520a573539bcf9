"""How the nodes of a PRISM model start: their inputs, and the states in which they wake.

What the adversary chooses becomes a set of initial states. What chance decides is drawn in a
node's first toss.
"""

from collections.abc import Iterator
from fractions import Fraction
from itertools import combinations, product
from math import prod
from typing import NamedTuple

from models.base.errors import InputError, LimitError
from models.base.options import option
from models.core.inputs import ID, input_texts, value_texts
from models.core.schedule import NEVER, Schedule
from models.core.table import Table
from models.graphs import Graph
from models.loading.start_states import StartStatesLike, read_start_states
from verify.exact.cases import given_inputs
from verify.export.prism_terms import among, joined

MAX_CASES = 20_000
"""For the inputs that are left open: their combinations at one node, times the number of nodes."""


class Start(NamedTuple):
    """Where one node may wake, for one value of each open input."""

    inputs: tuple[str, ...]
    """The conditions which say that the node has these values."""
    states: tuple[int, ...]
    chances: tuple[Fraction, ...] | None
    """None if the adversary chooses among the states."""


class Starts:
    def __init__(
        self, table: Table, graph: Graph, schedule: Schedule, given: StartStatesLike, average: bool
    ) -> None:
        self._table, self.graph, self.schedule = table, graph, schedule
        self._average = average
        self._open = {n: values for n, values in table.domains.items() if n not in graph.inputs}
        if self._open and given is not None:
            raise InputError(f"{option('start_states')} needs {option('inputs')} for every input")
        if self._open and graph.nodes * prod(map(len, self._open.values())) > MAX_CASES:
            raise LimitError(
                f"the nodes have over {MAX_CASES:,} possible inputs in all, which are too many to "
                f"export: choose some with {option('inputs')}"
            )
        self._positions = None if given is None else read_start_states(table, graph, given)
        cases = list(product(*(range(len(values)) for values in self._open.values())))
        by_case = [[self._start(u, case) for u in range(graph.nodes)] for case in cases]
        self._by_node = list(zip(*by_case, strict=True))
        self._lists_initial_states = bool(self._open) or any(
            len(start.states) > 1 and not start.chances for own in self._by_node for start in own
        )

    def _start(self, node: int, positions: tuple[int, ...]) -> Start:
        """Find the node's start if its open inputs have the values at these positions."""
        chosen = {n: self._open[n][at] for n, at in zip(self._open, positions, strict=True)}
        states, chances = self._table.start_for(given_inputs(self.graph, node) | chosen)
        if self._positions is not None:
            states, chances = (states[self._positions[node]],), None
        elif self._average and chances is None:
            chances = (Fraction(1, len(states)),) * len(states)
        return Start(tuple(f"i{k}_{node}={at}" for k, at in enumerate(positions)), states, chances)

    def states(self, node: int) -> list[int]:
        """List the states in which the node may wake, whatever its inputs."""
        return list(dict.fromkeys(s for start in self._by_node[node] for s in start.states))

    def drawn(self, node: int) -> list[Start]:
        """List the node's starts if it draws its state when it wakes, and otherwise none."""
        own = self._by_node[node]
        is_random = any(start.chances and len(start.chances) > 1 for start in own)
        return list(own) if is_random and self.schedule.wake[node] != NEVER else []

    def variables(self, node: int) -> Iterator[str]:
        first = self._by_node[node][0].states[0]
        initial = f" init {first}" if first and not self._lists_initial_states else ""
        yield f"  s{node} : [0..{max(1, len(self._table.states) - 1)}]{initial};"
        yield f"  b{node} : bool;"
        for k, values in enumerate(self._open.values()):
            yield f"  i{k}_{node} : [0..{max(1, len(values) - 1)}];"

    def initial_states(self) -> Iterator[str]:
        if not self._lists_initial_states:
            return
        nodes = range(self.graph.nodes)
        conditions = [f"!b{u} & {self._initial(u)}" for u in nodes]
        if ID in self._open:
            k = list(self._open).index(ID)
            conditions += [f"i{k}_{u}!=i{k}_{v}" for u, v in combinations(nodes, 2)]
        yield f"init\n  t=0 & !tossed & {joined('&', conditions, 'true')}\nendinit\n"

    def _initial(self, node: int) -> str:
        is_unset = bool(self.drawn(node)) or self.schedule.wake[node] == NEVER
        cases = [
            joined("&", [*start.inputs, among(f"s{node}", [0] if is_unset else start.states)], "")
            for start in self._by_node[node]
        ]
        return joined("|", cases, "false")

    def notes(self) -> Iterator[str]:
        """Explain the inputs and the start states, for the comment at the top of the file."""
        table = self._table
        if "source" in table.inputs:
            yield f"The source is node {self.graph.source}."
        for name, values in input_texts(self.graph, table.domains).items():
            yield f"The input {name} is {values}."
        for k, (name, domain) in enumerate(self._open.items()):
            listed = ", ".join(value_texts(domain, domain))
            yield f"i{k}_u is the position, from 0, of node u's input {name} among {listed}."
        if table.any_start and self._positions is None:
            yield f"A node wakes in {table.start_scope}."
        if self._lists_initial_states:
            yield 'For the worst initial state, ask filter(min, P=? [F "stable"], "init").'
