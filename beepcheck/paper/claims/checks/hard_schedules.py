"""Schedules that aim at an algorithm's weak spots, beside the simulator's own families."""

import numpy as np

from models.core.schedule import NEVER, Schedule
from models.graphs import Graph
from simulate.schedules import ScheduleLike

LATE_JOINERS = "late joiners"
STAGGERED = "staggered"
CHURN_BEYOND_NEIGHBOURS = "churn beyond one hop"
CHURN_BEYOND_LOG = "churn beyond log n hops"

_JOINING_ROUND = 500  # by then the first nodes have had their ties, and raised their k
_CHURN = 0.3


def hard_schedule(name: str, graph: Graph, allowed: int, seed: int) -> ScheduleLike:
    """`allowed` is the time in which the algorithm should settle. Other names are passed on."""
    rng = np.random.default_rng([seed, 2])
    if name == LATE_JOINERS:
        return _late_joiners(graph, rng)
    if name == STAGGERED:
        return f"uniform:{allowed // 2}"
    if name in (CHURN_BEYOND_NEIGHBOURS, CHURN_BEYOND_LOG):
        radius = graph.nodes.bit_length() - 1 if name == CHURN_BEYOND_LOG else 1
        return _churn_beyond(graph, radius, allowed, rng)
    return name


def watched_node(graph: Graph) -> int:
    """The node from which the churn keeps its distance."""
    return graph.nodes // 2


def _late_joiners(graph: Graph, rng: np.random.Generator) -> Schedule:
    """Up to half the nodes wake late, each beside an old one, as simple wake-ups demand.

    They start with the least k and no knowledge of time, and must catch up before they can join.
    """
    late = rng.random(graph.nodes) < 0.5
    sources = np.repeat(np.arange(graph.nodes), np.diff(graph.offsets))
    late &= np.bincount(sources, ~late[graph.targets], graph.nodes) > 0
    return Schedule(np.where(late, _JOINING_ROUND, 0), np.full(graph.nodes, NEVER, np.int64))


def _churn_beyond(graph: Graph, radius: int, allowed: int, rng: np.random.Generator) -> Schedule:
    """The watched node and its surroundings wake late, and all beyond keeps waking and crashing."""
    near = {watched_node(graph)}
    for _ in range(radius):
        near |= {v for u in near for v in graph.neighbours(u)}
    fate, when = rng.random(graph.nodes), 1 + rng.integers(allowed // 2, size=graph.nodes)
    wake, crash = np.where(fate < _CHURN, when, 0), np.where(fate > 1 - _CHURN, when, NEVER)
    wake[list(near)], crash[list(near)] = allowed // 8, NEVER
    return Schedule(wake, crash)
