"""Small networks in exact arithmetic, played by the reference round."""

from collections import Counter
from fractions import Fraction
from functools import cache
from math import prod

import networkx as nx

from beepcheck import Status, load_graph
from models.core.network import Choices, possible_rounds


def connected_graphs(most_nodes):
    sized = (g for g in nx.graph_atlas_g()[2:] if len(g) <= most_nodes)
    return [load_graph(g) for g in sized if nx.is_connected(g)]


class Network:
    """Rounds with no wake-up or crash. The table must act on `t % period` alone."""

    def __init__(self, table, graph, period=1):
        self.table, self.graph, self.period = table, graph, period
        self.steps = cache(self._steps)

    def _steps(self, configuration, t):
        rounds = possible_rounds(self.table, self.graph, t, configuration, Choices())
        return [(step, prod(step.coins(), start=Fraction(1))) for step in rounds]

    def after(self, chances, rounds):
        """Push a distribution of configurations through these rounds."""
        for t in rounds:
            following = Counter()
            for configuration, chance in chances.items():
                for step, p in self.steps(configuration, t % self.period):
                    following[step.after] += chance * p
            chances = following
        return chances

    def having(self, status: Status, configuration):
        return {u for u, state in enumerate(configuration) if self.table.statuses[state] is status}

    def neighbours(self, u):
        return set(self.graph.adjacency[u])
