"""What a node is told when it wakes."""

import inspect
from collections.abc import Callable
from dataclasses import replace
from typing import Any

from models.base.errors import DefinitionError, InputError
from models.base.faults import place_of
from models.core.automaton import Algorithm
from models.core.declarations import declared
from models.graphs import Graph
from models.graphs.graph import Label

INPUTS = ("degree", "source")


def asked_by(method: Callable[..., Any]) -> tuple[str, ...]:
    """The inputs that a method names among its parameters."""
    try:
        parameters = inspect.signature(method).parameters
    except ValueError:  # a built-in, as in `start = int`
        return ()
    for name, parameter in parameters.items():
        is_open = parameter.kind in (parameter.VAR_POSITIONAL, parameter.VAR_KEYWORD)
        if name not in INPUTS and parameter.default is parameter.empty and not is_open:
            raise DefinitionError(
                f"{place_of(method)}: there is no input {name!r}; a node can ask for "
                f"{' and '.join(INPUTS)}"
            )
    return tuple(name for name in parameters if name in INPUTS)


def inputs_of(algorithm: Algorithm) -> frozenset[str]:
    states = declared(algorithm).states
    return frozenset(asked_by(algorithm.start) + (asked_by(states) if callable(states) else ()))


def with_source(graph: Graph, algorithm: Algorithm, label: Label | None) -> Graph:
    """The graph with the node of this label as its source. None leaves the graph as it is."""
    if label is None:
        return graph
    if "source" not in inputs_of(algorithm):
        raise InputError("--source is for an algorithm whose `start` has a parameter `source`")
    for node, own in enumerate(graph.labels):
        if str(own) == str(label):
            return replace(graph, source=node)
    raise InputError(f"--source: the graph has no node {str(label)[:40]!r}")


def with_each_source(graph: Graph, algorithm: Algorithm) -> list[Graph]:
    """The graph once for each choice of the source, if the algorithm asks for one."""
    if "source" not in inputs_of(algorithm):
        return [graph]
    return [replace(graph, source=node) for node in range(graph.nodes)]
