"""How many runs the bound of `stabilizes` leaves out, since they have a conflict first.

This is an estimate from seeded runs on the reference round. It warns, and changes no verdict.
"""

from dataclasses import replace
from itertools import combinations
from random import Random
from typing import NamedTuple

from models.base.budget import Budget
from models.core.inputs import with_drawn_inputs
from models.core.network import Choices, all_asleep, random_round
from models.core.table import Table
from models.graphs import Graph
from verify import tuning
from verify.scope import Scope


class Excused(NamedTuple):
    runs: int
    sampled: int

    @property
    def nearly_all(self) -> bool:
        return self.runs >= tuning.NEARLY_ALL * self.sampled


def sample_excused(scope: Scope, bound: int, budget: Budget) -> Excused:
    """Sample runs in which all nodes wake in round 0, which every adversary allows."""
    sampled = max(
        tuning.LEAST_SAMPLED_RUNS,
        min(tuning.MOST_SAMPLED_RUNS, tuning.SAMPLED_NODE_ROUNDS // (scope.nodes * bound)),
    )
    rng = Random(0)
    return Excused(sum(_is_excused(scope, bound, rng, budget) for _ in range(sampled)), sampled)


def _is_excused(scope: Scope, bound: int, rng: Random, budget: Budget) -> bool:
    table, nodes = scope.table, range(scope.nodes)
    graph = replace(scope.only_graph or _random_graph(scope, rng), inputs=scope.given_inputs)
    graph = with_drawn_inputs(graph, table.domains, rng.randrange)
    if "source" in table.inputs:
        graph = replace(graph, source=rng.choice(nodes))
    starts = {u: _random_start(table, graph, u, rng) for u in nodes}
    configuration, moves = all_asleep(scope.nodes), Choices(tuple(nodes), starts=starts)
    for t in range(bound):
        budget.check()
        step = random_round(table, graph, t, configuration, moves, rng)
        if step.shows(table.problem.conflict):
            return True
        if step.shows(table.problem.reached):
            break
        configuration, moves = step.after, Choices()
    return False


def _random_start(table: Table, graph: Graph, node: int, rng: Random) -> int:
    count, chances = len(table.starts_at(graph, node)), table.start_chances(graph, node)
    return rng.choices(range(count), chances)[0] if chances and count > 1 else rng.randrange(count)


def _random_graph(scope: Scope, rng: Random) -> Graph:
    """Draw a graph of the scope, with an edge if possible, since a conflict needs one."""
    while True:
        edges = [pair for pair in combinations(range(scope.nodes), 2) if rng.random() < 0.5]
        graph = Graph.from_edges(scope.nodes, edges)
        if graph.is_connected or (edges and not scope.connected):
            return graph
