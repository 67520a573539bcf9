"""Turning any requested wake-ups and crashes into a schedule that an adversary allows."""

import heapq
from collections.abc import Sequence

import numpy as np

from models.core.adversaries import Adversary
from models.core.schedule import NEVER, Schedule
from models.graphs import Graph

_CRASH, _WAKE = range(2)  # in this order within a round


def legal_schedule(
    graph: Graph, adversary: Adversary, wake: Sequence[int], crash: Sequence[int], last_round: int
) -> Schedule:
    """Each move comes as requested, or as soon after as it may, or never if that is past
    `last_round`. At least one node wakes.
    """
    if not adversary.wakes_late:
        return Schedule.simultaneous(graph.nodes)
    wakes = np.array(wake, np.int64)
    crashes = np.array(crash if adversary.crashes else [NEVER] * graph.nodes, np.int64)
    if wakes.min() > (last_round if adversary.delta is None else 0):
        wakes[wakes.argmin()] = 0
    if adversary.delta is not None:
        return _simple(graph, adversary.delta, wakes.tolist(), crashes.tolist(), last_round)
    wakes[wakes > last_round] = NEVER
    crashes = np.maximum(crashes, wakes + 1)
    crashes[crashes > last_round] = NEVER
    return Schedule(wakes, crashes)


def _simple(
    graph: Graph, delta: int, requested_wake: list[int], requested_crash: list[int], last_round: int
) -> Schedule:
    wake, crash = [NEVER] * graph.nodes, [NEVER] * graph.nodes
    agenda = [(0, _WAKE, u) for u, t in enumerate(requested_wake) if t == 0]
    while agenda and agenda[0][0] <= last_round:
        t, move, u = heapq.heappop(agenda)
        near = graph.adjacency[u]
        if move == _CRASH:
            young = [v for v in near if t - delta < wake[v] <= t <= crash[v]]
            if young:
                heapq.heappush(agenda, (max(wake[v] for v in young) + delta, _CRASH, u))
            else:
                crash[u] = t
        elif wake[u] != NEVER:
            continue
        elif delta and any(crash[v] == t for v in near):  # that crash would now be illegal
            heapq.heappush(agenda, (t + 1, _WAKE, u))
        elif t == 0 or any(wake[v] <= t - delta and crash[v] > t for v in near):
            wake[u] = t
            heapq.heappush(agenda, (max(requested_crash[u], t + 1), _CRASH, u))
            for v in near:  # each neighbour gets a chance once this node is old
                heapq.heappush(agenda, (max(requested_wake[v], t + delta), _WAKE, v))
    return Schedule(np.array(wake, np.int64), np.array(crash, np.int64))
