"""How many runs the bound of `stabilizes` leaves out, since they have a conflict first.

This is an estimate from seeded runs on the reference round. It warns, and changes no verdict.
"""

from dataclasses import replace
from itertools import combinations
from random import Random
from typing import NamedTuple

from models.base.budget import Budget
from models.core.network import Choices, all_asleep, random_round
from models.graphs import Graph
from verify.bmc.scope import Scope

_MOST_RUNS, _LEAST_RUNS, _NODE_ROUNDS = 100, 20, 20_000
_NEARLY_ALL = 0.9


class Excused(NamedTuple):
    runs: int
    sampled: int

    @property
    def nearly_all(self) -> bool:
        return self.runs >= _NEARLY_ALL * self.sampled


def sample_excused(scope: Scope, bound: int, budget: Budget) -> Excused:
    """All nodes wake in round 0, which every adversary allows."""
    sampled = max(_LEAST_RUNS, min(_MOST_RUNS, _NODE_ROUNDS // (scope.nodes * bound)))
    rng = Random(0)
    return Excused(sum(_is_excused(scope, bound, rng, budget) for _ in range(sampled)), sampled)


def _is_excused(scope: Scope, bound: int, rng: Random, budget: Budget) -> bool:
    table, nodes = scope.table, range(scope.nodes)
    graph = scope.graph or _random_graph(scope, rng)
    if "source" in table.inputs:
        graph = replace(graph, source=rng.choice(nodes))
    starts = {u: rng.randrange(len(table.starts_at(graph, u))) for u in nodes}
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


def _random_graph(scope: Scope, rng: Random) -> Graph:
    """It has an edge if it can, as a graph without one has no conflict to show."""
    while True:
        edges = [pair for pair in combinations(range(scope.nodes), 2) if rng.random() < 0.5]
        graph = Graph.from_edges(scope.nodes, edges)
        if graph.is_connected or (edges and not scope.connected):
            return graph
