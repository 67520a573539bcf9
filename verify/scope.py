"""What a bounded check covers: the algorithm, graphs, inputs, adversary and depth."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import product, takewhile
from math import prod
from typing import Any

import numpy as np

from models.arrays.formulas import state_classes
from models.base.budget import StoppedError
from models.base.errors import InputError, LimitError, require_range
from models.base.numbers import counted
from models.base.options import option
from models.core.adversaries import Adversary, choose_adversary
from models.core.automaton import Setting
from models.core.declarations import declared, is_single_hop
from models.core.inputs import ID, Domains, InputsLike, value_texts, with_inputs
from models.core.schedule import MAX_ROUND
from models.core.table import Table
from models.graphs import Graph, GraphLike, load_graph
from models.loading.model import ModelLike, model
from verify import tuning

MAX_NODES = 100
MAX_GRAPH_NODES = 2_000
MAX_DEPTH = 10_000
MAX_INPUT_VALUES = 10_000


@dataclass(frozen=True)
class Scope:
    table: Table
    nodes: int
    graph: Graph | None
    """None for every graph on `nodes` nodes that the algorithm is meant for."""
    adversary: Adversary
    depth: int
    inputs_without_graph: Mapping[str, Sequence[Any]] = field(default_factory=dict)
    """By name, the inputs that the user gave to the nodes 0, 1, … of every such graph."""

    @property
    def given_inputs(self) -> Mapping[str, Sequence[Any]]:
        """By name, each node's value. Every assignment of the other inputs is tried."""
        return self.graph.inputs if self.graph else self.inputs_without_graph

    @property
    def connected(self) -> bool:
        """Whether it ranges over connected graphs only. A given graph is taken as it is."""
        return self.table.connected and self.graph is None

    @property
    def is_symmetric(self) -> bool:
        """Whether renumbering the nodes of a run within the scope always gives another one."""
        return self.graph is None and not self.inputs_without_graph

    @cached_property
    def only_graph(self) -> Graph | None:
        """The graph with the given inputs, if the edges leave no choice."""
        if self.graph or not self.table.single_hop:
            return self.graph
        return replace(load_graph(f"complete:{self.nodes}"), inputs=self.given_inputs)

    @cached_property
    def open_inputs(self) -> Domains:
        """The possible values of the further inputs that are not given."""
        domains = {n: v for n, v in self.table.domains.items() if n not in self.given_inputs}
        if prod(map(len, domains.values())) > MAX_INPUT_VALUES:
            raise LimitError(
                f"a node has over {MAX_INPUT_VALUES:,} possible inputs, which are too many to try: "
                f"choose them with {option('inputs')}, or let an input have fewer values"
            )
        return domains

    @cached_property
    def starts(self) -> tuple[int, ...]:
        """The states in which some node may wake, and perhaps a few more."""
        table, _ = self.table, self.open_inputs
        if not self.given_inputs:
            return table.starts
        degrees = table.degrees if table.degrees and "degree" in table.inputs else [0]
        given = ({n: v[u] for n, v in self.given_inputs.items()} for u in range(self.nodes))
        cases = product(degrees, (False, True), given)
        return tuple(dict.fromkeys(state for case in cases for state in table.starts_for(*case)))

    @property
    def details(self) -> dict[str, Any]:
        """The same as JSON keys."""
        return scope_details(self.table, self.nodes, self.graph, self.adversary) | {
            "inputs": _input_texts(self.table, self.given_inputs),
            "tried": _describe_starts(self.table, self.given_inputs),
            "depth": self.depth,
        }

    def __str__(self) -> str:
        networks = describe_networks(self.table, self.nodes, self.graph, self.given_inputs)
        text = f"{networks}, adversary {self.adversary}, every coin toss, to depth {self.depth}"
        if self.depth <= (self.adversary.delta or 0):
            text += " (too short for any move after round 0)"
        return text


def scope_details(
    table: Table, nodes: int | None, graph: Graph | None, adversary: Adversary
) -> dict[str, Any]:
    """Give the JSON keys that the scopes of `bmc` and `prove` share."""
    return {
        "nodes": nodes,
        "graph": graph.name if graph else None,
        "connected": table.connected and graph is None,
        "single_hop": table.single_hop and graph is None,
        "every_source": "source" in table.inputs,
        "adversary": adversary.name,
        "delta": adversary.delta,
    }


def describe_networks(
    table: Table,
    nodes: int | None,
    graph: Graph | None,
    given: Mapping[str, Sequence[Any]] | None = None,
) -> str:
    """Name the graphs, inputs and start states of a check. Call it once the table is explored.

    Without a graph or a number of nodes, it is about graphs of every size. The `given` inputs are
    by default those that the graph carries.
    """
    size = counted(nodes or 0, "node")
    kind = "complete " if table.single_hop else "connected " if table.connected else ""
    if graph:
        is_meant = graph.is_complete if table.single_hop else not kind or graph.is_connected
        graphs = f"the graph {graph.name} ({size if is_meant else f'{size}, not {kind.strip()}'})"
    else:
        graphs = f"every {kind}graph {f'on {size}' if nodes else 'of every size'}"
    given = given or (graph.inputs if graph else {})
    # For every size, a table that was made for one size stands in, and its number of ids misleads.
    counts_ids = bool(nodes or graph) or table.nodes is None
    return ", ".join([graphs, *_describe_starts(table, given, counts_ids=counts_ids)])


def _describe_starts(
    table: Table, given: Mapping[str, Sequence[Any]], *, counts_ids: bool = True
) -> list[str]:
    parts = ["every source"] if "source" in table.inputs else []
    for name, text in _input_texts(table, given).items():
        values = counted(len(table.domains[name]), "value")
        if text is not None:
            parts.append(f"the input {name}={text if len(text) < 80 else text[:80] + '…'}")
        elif name == ID:
            parts.append(
                "every assignment of distinct ids" + (f" ({values})" if counts_ids else "")
            )
        else:
            parts.append(f"every assignment of the input {name} ({values})")
    if table.any_start:
        parts.append(table.start_scope)
    elif table.has_random_start:
        parts.append("every outcome of the random start")
    return parts


def _input_texts(table: Table, given: Mapping[str, Sequence[Any]]) -> dict[str, str | None]:
    """Give each further input's values as text, or None if they are left open."""
    return {
        name: ",".join(value_texts(domain, given[name])) if name in given else None
        for name, domain in table.domains.items()
    }


def make_scope(
    algorithm: ModelLike,
    *,
    nodes: int | None,
    graph: GraphLike | None,
    depth: int | None,
    adversary: str | None,
    delta: int | None,
    inputs: InputsLike = None,
) -> Scope:
    """Check a user's arguments, and choose what they leave open."""
    prepared = model(algorithm)
    if graph is not None and nodes is None:
        fixed: Graph | None = load_graph(graph, max_nodes=MAX_GRAPH_NODES)
    elif nodes is not None and graph is None:
        fixed, nodes = None, require_range(option("nodes"), nodes, 1, MAX_NODES)
    else:
        raise InputError(
            f"give either {option('nodes', 'N')}, for every graph on N nodes, or "
            f"{option('graph', 'G')}"
        )
    # Without a given graph, the complete one has the largest degree, and holds the given inputs.
    example = fixed or load_graph(f"complete:{nodes}")
    graphs = [example] if fixed or is_single_hop(prepared.algorithm) else []
    depth = None if depth is None else require_range(option("depth"), depth, 1, MAX_DEPTH)

    def scope_for(depth: int | None) -> Scope:
        size, degree = example.nodes, example.max_degree
        setting = Setting(nodes=size, max_degree=degree, depth=depth, exhaustive=True)
        table = prepared.table(setting, graphs)
        chosen = choose_adversary(table.algorithm, adversary, delta)
        given = with_inputs(example, table.domains, inputs)
        if fixed:
            return Scope(table, size, given, chosen, depth or 0)
        return Scope(table, size, None, chosen, depth or 0, given.inputs)

    if depth is None:
        draft = scope_for(None)
        hops = _hops_across(example) if graphs else example.nodes - 1
        depth = default_depth(draft.table, draft.adversary, hops, lambda: draft.starts)
    return scope_for(depth)


def default_depth(
    table: Table,
    adversary: Adversary,
    hops: int = 0,
    starts: Callable[[], Sequence[int]] | None = None,
) -> int:
    """Choose a depth that allows for every phase, even after waiting until a node is old.

    Without a status, the problem may be global, so a wave also gets time to travel so many hops.
    `starts` gives the start states, if they are not all of the table's.
    """
    is_local = table.has_status or declared(table.algorithm).depth is not None
    crossing = 0 if is_local else tuning.ROUNDS_PER_HOP * hops
    allowed_for = declared(table.algorithm).delta or 0
    wait = max(0, adversary.delta - allowed_for) if adversary.delta else 0
    try:
        return min(max(_phases_depth(table, starts), crossing) + wait, MAX_DEPTH)
    except StoppedError:  # the check will stop at once, and give the cause with each verdict
        return tuning.LEAST_DEFAULT_DEPTH


def _hops_across(graph: Graph) -> int:
    """Estimate the diameter from above, within a factor of two, by one search of each component."""
    distance: dict[int, int] = {}
    for root in range(graph.nodes):
        component = [] if root in distance else [root]
        distance.setdefault(root, 0)
        for u in component:
            fresh = [v for v in graph.adjacency[u] if v not in distance]
            distance.update(dict.fromkeys(fresh, distance[u] + 1))
            component += fresh
    return min(2 * max(distance.values()), graph.nodes - 1)


def _phases_depth(table: Table, starts: Callable[[], Sequence[int]] | None) -> int:
    """Give the algorithm's `depth`, or three times the rounds a node needs to meet every state.

    If new states keep coming, it is six times the rounds in which it can meet all the kinds of
    state that the goal tells apart.
    """
    if (own := declared(table.algorithm).depth) is not None:
        return require_range("the algorithm's depth", own, 1, MAX_ROUND)
    first_met = dict.fromkeys(starts() if starts else table.starts, 0)
    live, last_new_state = set(first_met), 0
    for t in range(tuning.ROUNDS_SURVEYED):
        surveyed = takewhile(lambda _: len(table.states) <= tuning.STATES_SURVEYED, live)
        live = {target for state in surveyed for target in table.successors(state, t)}
        for state in live - first_met.keys():
            first_met[state] = last_new_state = t + 1
        if (
            len(table.states) > tuning.STATES_SURVEYED
            or 3 * last_new_state > 2 * tuning.ROUNDS_SURVEYED
        ):
            kinds = state_classes(table, list(first_met), [table.problem.goal])
            _, firsts = np.unique(kinds, return_index=True)
            last_new_kind = list(first_met.values())[firsts.max()]
            return max(tuning.LEAST_DEFAULT_DEPTH, 6 * last_new_kind or t)
    return max(tuning.LEAST_DEFAULT_DEPTH, 3 * last_new_state)
