"""What one bounded check covers: the algorithm, the graphs, the adversary and the depth."""

from dataclasses import dataclass, replace
from itertools import takewhile

import numpy as np

from models.base.budget import StoppedError
from models.base.errors import InputError, require_range
from models.base.numbers import counted
from models.core.adversaries import Adversary, choose_adversary
from models.core.automaton import Setting
from models.core.declarations import declared
from models.core.schedule import MAX_ROUND
from models.core.table import Table
from models.graphs import Graph, GraphLike, load_graph
from models.loading.model import ModelLike, model
from verify.explicit.configurations import state_classes

MAX_NODES = 100
MAX_GRAPH_NODES = 2_000
MAX_DEPTH = 10_000

_LEAST_DEFAULT_DEPTH = 12
_ROUNDS_PER_HOP = 3
_ROUNDS_SURVEYED, _STATES_SURVEYED = 300, 2_000


@dataclass(frozen=True)
class Scope:
    table: Table
    nodes: int
    graph: Graph | None
    """None for every graph on `nodes` nodes."""
    adversary: Adversary
    depth: int

    @property
    def connected(self) -> bool:
        """It ranges over connected graphs only. A given graph is taken as it is."""
        return self.table.connected and self.graph is None

    def __str__(self) -> str:
        graphs = describe_networks(self.table, self.nodes, self.graph)
        idle = " (too short for any move after round 0)" * (
            self.depth <= (self.adversary.delta or 0)
        )
        return f"{graphs}, adversary {self.adversary}, every coin toss, to depth {self.depth}{idle}"


def describe_networks(table: Table, nodes: int | None, graph: Graph | None) -> str:
    """For a report's scope: one graph, every graph on so many nodes, or those of every size."""
    size = counted(nodes or 0, "node")
    if graph:
        unmeant = table.connected and not graph.is_connected
        graphs = f"the graph {graph.name} ({size}{', not connected' * unmeant})"
    else:
        sizes = f"on {size}" if nodes else "of every size"
        graphs = f"every {'connected ' * table.connected}graph {sizes}"
    return graphs + ", every source" * ("source" in table.inputs)


def make_scope(
    algorithm: ModelLike,
    *,
    nodes: int | None,
    graph: GraphLike | None,
    depth: int | None,
    adversary: str | None,
    delta: int | None,
) -> Scope:
    prepared = model(algorithm)
    if (nodes is None) == (graph is None):
        raise InputError("give either --nodes N, for every graph on N nodes, or --graph G")
    fixed = None if graph is None else load_graph(graph, max_nodes=MAX_GRAPH_NODES)
    size = fixed.nodes if fixed else require_range("--nodes", nodes or 0, 1, MAX_NODES)
    max_degree = fixed.max_degree if fixed else size - 1
    depth = None if depth is None else require_range("--depth", depth, 1, MAX_DEPTH)
    setting = Setting(nodes=size, max_degree=max_degree, depth=depth, exhaustive=True)
    graphs = [fixed] if fixed else []
    table = prepared.table(setting, graphs)
    chosen = choose_adversary(table.algorithm, adversary, delta)
    if depth is None:
        depth = default_depth(table, chosen, _hops_across(fixed) if fixed else size - 1)
        table = prepared.table(replace(setting, depth=depth), graphs)
    return Scope(table, size, fixed, chosen, depth)


def default_depth(table: Table, adversary: Adversary, hops: int = 0) -> int:
    """Long enough for every phase, even after waiting until a node is old.

    Without a status, the problem may be global, so a wave also gets time to travel so many hops.
    """
    is_local = table.has_status or declared(table.algorithm).depth is not None
    crossing = 0 if is_local else _ROUNDS_PER_HOP * hops
    allowed_for = declared(table.algorithm).delta or 0
    wait = max(0, adversary.delta - allowed_for) if adversary.delta else 0
    try:
        return min(max(_phases_depth(table), crossing) + wait, MAX_DEPTH)
    except StoppedError:  # the check will stop at once, and give the cause with each verdict
        return _LEAST_DEFAULT_DEPTH


def _hops_across(graph: Graph) -> int:
    """At least the diameter of each component, and at most twice the largest."""
    distance: dict[int, int] = {}
    for root in range(graph.nodes):
        component = [] if root in distance else [root]
        distance.setdefault(root, 0)
        for u in component:
            fresh = [v for v in graph.adjacency[u] if v not in distance]
            distance.update(dict.fromkeys(fresh, distance[u] + 1))
            component += fresh
    return min(2 * max(distance.values()), graph.nodes - 1)


def _phases_depth(table: Table) -> int:
    """The algorithm's own, or three times the rounds in which a node can meet all its states.

    If new states keep coming, it is six times the rounds in which it can meet all the kinds of
    state that the goal tells apart.
    """
    if (own := declared(table.algorithm).depth) is not None:
        return require_range("the algorithm's depth", own, 1, MAX_ROUND)
    first_met, live = dict.fromkeys(table.starts, 0), set(table.starts)
    last_new_state = 0
    for t in range(_ROUNDS_SURVEYED):
        surveyed = takewhile(lambda _: len(table.states) <= _STATES_SURVEYED, live)
        live = {target for state in surveyed for target in table.successors(state, t)}
        for state in live - first_met.keys():
            first_met[state] = last_new_state = t + 1
        if len(table.states) > _STATES_SURVEYED or 3 * last_new_state > 2 * _ROUNDS_SURVEYED:
            kinds = state_classes(table, list(first_met), [table.problem.goal])
            _, firsts = np.unique(kinds, return_index=True)
            last_new_kind = list(first_met.values())[firsts.max()]
            return max(_LEAST_DEFAULT_DEPTH, 6 * last_new_kind or t)
    return max(_LEAST_DEFAULT_DEPTH, 3 * last_new_state)
