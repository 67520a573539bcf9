"""The part of a table that says in which states a node may wake, given its inputs."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Collection, Hashable, Iterable, Mapping
from fractions import Fraction
from functools import cached_property
from itertools import product
from math import prod
from typing import Any

from models.base.errors import LimitError
from models.base.numbers import counted
from models.base.options import option
from models.base.values import fingerprint
from models.core.answers import Weighted, read_start, read_states
from models.core.automaton import State
from models.core.inputs import MAX_LISTED, asked_by, domains_of, inputs_of
from models.graphs.graph import Graph
from models.loading.guard import Guard
from models.programs.machine import machine_of

Starts = tuple[tuple[int, ...], tuple[Fraction, ...] | None]
"""A node's start states, with their probabilities, or with None if the adversary chooses."""


class StartStates(ABC):
    """The base of `Table`. Start states are found when they are first asked for."""

    def __init__(self, algorithm: Any, name: str, nodes: int | None, any_start: bool) -> None:
        self.algorithm, self.name, self.nodes, self.any_start = algorithm, name, nodes, any_start
        self.machine = machine_of(algorithm)
        """What has `start`, `beep` and `step`: the algorithm, or the translation of its program."""
        self.inputs = inputs_of(algorithm)
        """The names of all inputs that a node asks for."""
        self.domains = domains_of(algorithm, nodes)
        """The possible values of those that are not `degree` or `source`."""
        self.degrees: Collection[int] | None = None
        """Those that a node may have, or None for any."""
        self._guard = Guard(algorithm, self.machine)
        self._starts: dict[Hashable, Starts] = {}
        methods = {name: getattr(self.machine, name, None) for name in ("start", "states")}
        self._asked = {name: asked_by(f) for name, f in methods.items() if callable(f)}

    @abstractmethod
    def _number(self, identity: Hashable, state: State) -> int: ...

    @abstractmethod
    def _in_order(self, given: Weighted) -> Weighted: ...

    @abstractmethod
    def _closure(self, roots: Iterable[int]) -> list[tuple[int, int]]: ...

    @cached_property
    def starts(self) -> tuple[int, ...]:
        """The states in which some node may wake. Inputs narrow it down for each node."""
        if "degree" in self.inputs and self.degrees is None:
            raise LimitError(
                f"{self.name} reads its degree, which has no bound here: give {option('nodes')}"
            )
        degrees = self.degrees if "degree" in self.inputs else None
        inputs = product(degrees or [0], (False, True))
        return tuple(dict.fromkeys(s for given in inputs for s in self.starts_for(*given)))

    def starts_at(self, graph: Graph, node: int) -> tuple[int, ...]:
        """The states in which this node may wake. The graph must carry all further inputs."""
        return self.start_for(self._inputs_at(graph, node))[0]

    def start_chances(self, graph: Graph, node: int) -> tuple[Fraction, ...] | None:
        """The probability of each of `starts_at`, or None if the adversary chooses among them."""
        return self.start_for(self._inputs_at(graph, node))[1]

    def starts_for(
        self, degree: int, source: bool, further: Mapping[str, Any] | None = None
    ) -> tuple[int, ...]:
        """The states in which a node with these inputs may wake, in one order in every process.

        A further input that is left out may have any value, even an `id` that another node has.
        """
        given = {"degree": degree, "source": source, **(further or {})}
        others = {name: values for name, values in self.domains.items() if name not in given}
        if not others:
            return self.start_for(given)[0]
        if prod(map(len, others.values())) > MAX_LISTED:
            raise LimitError(f"{self.name} has over {MAX_LISTED:,} possible inputs for one node")
        cases = (given | dict(zip(others, case, strict=True)) for case in product(*others.values()))
        return tuple(dict.fromkeys(state for case in cases for state in self.start_for(case)[0]))

    @property
    def has_random_start(self) -> bool:
        """Whether `start` has returned a dict of several states, for the inputs asked so far."""
        return any(chances and len(chances) > 1 for _, chances in self._starts.values())

    def _inputs_at(self, graph: Graph, node: int) -> dict[str, Any]:
        if not self.inputs:
            return {}
        further = {name: graph.inputs[name][node] for name in self.domains}
        return {"degree": int(graph.degrees[node]), "source": bool(node == graph.source), **further}

    def start_for(self, inputs: dict[str, Any]) -> Starts:
        """The start of a node whose inputs have these values, by name."""
        key = fingerprint(tuple(inputs[name] for name in sorted(self.inputs)))
        if key not in self._starts:
            self._starts[key] = self._find_starts(inputs)
        return self._starts[key]

    def _find_starts(self, inputs: dict[str, Any]) -> Starts:
        def ask(method: str, read: Callable[[Any], Any]) -> Any:
            return self._guard.ask_with_inputs(
                method, read, {n: inputs[n] for n in self._asked[method]}
            )

        weighted = self._in_order(ask("start", read_start))
        first = tuple(self._number(*state) for state, _ in weighted)
        if not self.any_start:
            return first, tuple(chance for _, chance in weighted)
        if "states" not in self._asked:
            return tuple(dict.fromkeys(state for state, _ in self._closure(first))), None
        listed = ask("states", read_states)
        for (identity, _), _ in weighted:
            listed.pop(identity, None)
        others = self._in_order([(state, Fraction(1)) for state in listed.items()])
        return (*first, *(self._number(*state) for state, _ in others)), None

    @property
    def start_scope(self) -> str:
        """For a scope: how many start states `any_start` has tried, and their origin."""
        count = len({state for starts, _ in self._starts.values() for state in starts})
        tried = f"any of {counted(count, 'start state')}"
        if "states" in self._asked:
            return f"{tried} (those that states() lists)"
        return f"{tried} (only those that follow from start(); a states() method widens them)"
