"""What a node is told when it wakes: its degree, whether it is the source, and further inputs.

A `Graph` carries the source and each node's further inputs, so a graph is a whole case to study.
"""

import inspect
import re
import warnings
from collections.abc import Callable, Iterator, Mapping, Sequence, Set
from contextlib import suppress
from dataclasses import replace
from itertools import permutations, product
from math import perm, prod
from typing import Any, TypeAlias

from models.base.errors import DefinitionError, FaultError, InputError, LimitError, unknown_name
from models.base.numbers import counted, whole_number
from models.base.options import option
from models.base.values import canonical_key, fingerprint, place_of, quote
from models.core.automaton import Algorithm
from models.core.declarations import declared
from models.graphs import Graph
from models.graphs.graph import Label
from models.programs.machine import machine_of

FROM_THE_GRAPH = ("degree", "source")
ID = "id"
"""The input whose value no two nodes share."""
MAX_VALUES = 2**62
MAX_LISTED = 1_000_000
"""The most values, or assignments of values to nodes, that are tried one by one."""

Domains: TypeAlias = Mapping[str, Sequence[Any]]
"""By name, the possible values of each further input that an algorithm asks for."""
InputsLike: TypeAlias = Mapping[str, str | Sequence[Any]] | None
"""By name, each node's value in the order of the nodes, as a list or as text such as `0,3,1`."""

_UNFIT = re.compile(r"[,#]| at 0x|^\s*$")


def asked_by(method: Callable[..., Any]) -> tuple[str, ...]:
    """The inputs that a method names. A further input counts only if it has no default."""
    return tuple(
        name
        for name, parameter in _parameters(method).items()
        if name in FROM_THE_GRAPH or parameter.default is parameter.empty
    )


def _parameters(method: Callable[..., Any]) -> dict[str, inspect.Parameter]:
    try:
        parameters = inspect.signature(method).parameters
    except ValueError:  # a built-in, as in `start = int`
        return {}
    return {n: p for n, p in parameters.items() if p.kind not in (p.VAR_POSITIONAL, p.VAR_KEYWORD)}


def inputs_of(algorithm: Algorithm) -> frozenset[str]:
    """The names of all inputs that the algorithm asks for."""
    machine = machine_of(algorithm)
    states = declared(machine).states
    return frozenset(asked_by(machine.start) + (asked_by(states) if callable(states) else ()))


def domains_of(algorithm: Algorithm, nodes: int | None) -> Domains:
    """The further inputs of an algorithm on so many nodes, where None stands for any number."""
    machine = machine_of(algorithm)
    asked, place = inputs_of(machine), place_of(machine.start)
    listed = inspect.getattr_static(algorithm, "inputs", None)
    for name in _parameters(machine.start).keys() - asked:
        if isinstance(listed, Mapping) and name in listed:
            message = f"{place}: the input {name} is ignored, as start gives it a default"
            warnings.warn(message, stacklevel=2)
    further = sorted(asked.difference(FROM_THE_GRAPH))
    offered = (declared(algorithm).inputs or {}) if further else {}
    if not isinstance(offered, Mapping):
        raise DefinitionError(f"{place}: `inputs` must be a dict from names to possible values")
    domains = {}
    for name in further:
        if name in offered:
            domains[name] = _domain(f"{place}: the input {name}", offered[name])
        elif name != ID:
            raise DefinitionError(
                f"{place}: there is no input {name!r}; a node can ask for degree, source, id, "
                f"and what the algorithm lists, as in inputs = {{{name!r}: (0, 1)}}"
            )
        elif nodes is None:
            raise LimitError(
                "a node reads its id, which has no bound on networks of every size: give a size, "
                'or list the identifiers, as in inputs = {"id": range(16)}'
            )
        else:
            domains[name] = range(nodes)
    return domains


def _domain(subject: str, values: Any) -> Sequence[Any]:
    if isinstance(values, range):
        if values[MAX_VALUES:]:
            raise DefinitionError(f"{subject} is limited to 2^62 values")
    elif isinstance(values, str | bytes | Mapping) or not hasattr(values, "__len__"):
        raise DefinitionError(f"{subject} needs a list or a range of values, not {quote(values)}")
    else:
        try:
            distinct = {fingerprint(value): value for value in values}.values()
        except FaultError as fault:
            raise DefinitionError(f"{subject}: {fault}") from None
        values = tuple(sorted(distinct, key=canonical_key) if isinstance(values, Set) else distinct)
    if not values:
        raise DefinitionError(f"{subject} has no possible value")
    return values  # type: ignore[no-any-return]


def require_enough_ids(domains: Domains, nodes: int) -> None:
    if ID in domains and len(domains[ID]) < nodes:
        raise InputError(
            f"the algorithm has {counted(len(domains[ID]), 'identifier')}, which are too few for "
            f"{nodes:,} nodes"
        )


def with_inputs(graph: Graph, domains: Domains, given: InputsLike) -> Graph:
    """The graph with these inputs at its nodes. Inputs that are not given stay open."""
    require_enough_ids(domains, graph.nodes)
    if given is not None and not isinstance(given, Mapping):
        raise InputError(f"{option('inputs')} takes a dict from names to each node's value")
    read = {name: _read(graph, domains, name, values) for name, values in (given or {}).items()}
    return replace(graph, inputs={**graph.inputs, **read}) if read else graph


def _read(graph: Graph, domains: Domains, name: str, given: Any) -> tuple[Any, ...]:
    if name not in domains:
        raise unknown_name("input", str(name), domains)
    if isinstance(given, Mapping | Set) or not hasattr(given, "__len__"):
        raise InputError(f"the input {name} takes a list with a value for each node, in order")
    domain, is_text = domains[name], isinstance(given, str)
    entries = given.split(",") if is_text else list(given)
    if len(entries) != graph.nodes:
        raise InputError(
            f"the input {name} has {counted(len(entries), 'value')}, but the graph has "
            f"{counted(graph.nodes, 'node')}"
        )
    find = _position_of_text(domain) if is_text else _position_of_value(domain)
    holders: dict[int, Label] = {}
    values = []
    for label, entry in zip(graph.labels, entries, strict=True):
        if (position := find(entry)) is None:
            some = ", ".join(value_texts(domain, domain[:6])) + (", …" if domain[6:] else "")
            raise InputError(
                f"node {label} cannot have the input {name}={quote(entry)}; its values are {some}"
            )
        if name == ID and holders.setdefault(position, label) != label:
            raise InputError(
                f"nodes {holders[position]} and {label} both have the id {quote(domain[position])}"
                ", but no two nodes may share one"
            )
        values.append(domain[position])
    return tuple(values)


def _position_of_value(domain: Sequence[Any]) -> Callable[[Any], int | None]:
    listed = () if isinstance(domain, range) else domain
    positions = {fingerprint(value): position for position, value in enumerate(listed)}

    def find(value: Any) -> int | None:
        with suppress(FaultError, ValueError, KeyError):
            if (key := fingerprint(value)) not in positions and hasattr(value, "item"):
                value = value.item()  # an entry of a NumPy array
                key = fingerprint(value)
            return domain.index(value) if not listed and type(value) is int else positions[key]
        return None

    return find


def _position_of_text(domain: Sequence[Any]) -> Callable[[str], int | None]:
    listed = () if isinstance(domain, range) else domain
    positions = {text: position for position, text in enumerate(value_texts(domain, listed))}

    def find(text: str) -> int | None:
        with suppress(ValueError, KeyError):
            return positions[text.strip()] if listed else domain.index(whole_number(text))
        return None

    return find


def value_texts(domain: Sequence[Any], values: Sequence[Any]) -> list[str]:
    """Values as text that is read back. If any would be unclear, each is `#` and its position."""
    if isinstance(domain, range):
        return list(map(str, values))
    texts = [value if type(value) is str else quote(value) for value in domain]
    texts = [str(v) if "/" in str(v) else text for v, text in zip(domain, texts, strict=True)]
    unfit = (
        _UNFIT.search(text) or text != text.strip() or not text.isprintable() for text in texts
    )
    if len(set(texts)) < len(texts) or any(unfit):
        texts = [f"#{position}" for position in range(len(domain))]
    by_identity = dict(zip(map(fingerprint, domain), texts, strict=True))
    return [by_identity[fingerprint(value)] for value in values]


def input_texts(graph: Graph, domains: Domains) -> dict[str, str]:
    """The graph's further inputs, in the form that `with_inputs` takes back."""
    return {
        name: ",".join(value_texts(domain, graph.inputs[name]))
        for name, domain in domains.items()
        if name in graph.inputs
    }


def count_assignments(graph: Graph, domains: Domains) -> int:
    """The number of ways to give the nodes those inputs that the graph leaves open."""
    return prod(
        perm(len(domain), graph.nodes) if name == ID else len(domain) ** graph.nodes
        for name, domain in domains.items()
        if name not in graph.inputs
    )


def with_each_assignment(graph: Graph, domains: Domains) -> Iterator[Graph]:
    """The graph once for each of those ways. Raises a LimitError if they are too many."""
    require_enough_ids(domains, graph.nodes)
    if count_assignments(graph, domains) > MAX_LISTED:
        raise LimitError(
            f"there are over {MAX_LISTED:,} ways to give {graph.nodes:,} nodes their inputs: "
            f"choose one with {option('inputs')}, or let an input have fewer values"
        )
    ways = {
        name: permutations(domain, graph.nodes)
        if name == ID
        else product(domain, repeat=graph.nodes)
        for name, domain in domains.items()
        if name not in graph.inputs
    }
    for chosen in product(*ways.values()):
        added = dict(zip(ways, chosen, strict=True))
        yield replace(graph, inputs={**graph.inputs, **added}) if added else graph


def with_drawn_inputs(graph: Graph, domains: Domains, below: Callable[[int], int]) -> Graph:
    """The graph with its open inputs drawn uniformly. `below(n)` draws a number from 0 to n − 1."""
    require_enough_ids(domains, graph.nodes)
    drawn: dict[str, Sequence[Any]] = {}
    for name, domain in domains.items():
        if name not in graph.inputs:
            size, nodes = len(domain), graph.nodes
            if name == ID:
                drawn[name] = [domain[at] for at in _sample(size, nodes, below)]
            else:
                drawn[name] = [domain[below(size)] for _ in range(nodes)]
    return replace(graph, inputs={**graph.inputs, **drawn}) if drawn else graph


def _sample(size: int, count: int, below: Callable[[int], int]) -> Iterator[int]:
    """Distinct numbers, by the first steps of a Fisher–Yates shuffle that stores only its swaps."""
    swapped: dict[int, int] = {}
    for first in range(count):
        other = first + below(size - first)
        yield swapped.get(other, other)
        swapped[other] = swapped.get(first, first)


def with_source(graph: Graph, algorithm: Algorithm, label: Label | None) -> Graph:
    """The graph with the node of this label as its source. None leaves the graph as it is."""
    if label is None:
        return graph
    if "source" not in inputs_of(algorithm):
        raise InputError(
            f"{option('source')} is for an algorithm whose `start` has a parameter `source`"
        )
    for node, own in enumerate(graph.labels):
        if str(own) == str(label):
            return replace(graph, source=node)
    raise InputError(f"{option('source')}: the graph has no node {str(label)[:40]!r}")


def with_each_source(graph: Graph, algorithm: Algorithm) -> list[Graph]:
    """The graph once for each choice of the source, if the algorithm asks for one."""
    if "source" not in inputs_of(algorithm):
        return [graph]
    return [replace(graph, source=node) for node in range(graph.nodes)]
