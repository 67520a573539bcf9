"""The shortcut `enumeration`: on a tiny network, list every configuration of every round.

Under the `simple` adversary runs are deep but have few choices. A breadth-first search takes every
legal move and every toss of the coins on every graph, so it finds exactly the states that occur in
each round, and the longest wait. Of the runs that meet in a configuration, the one that has waited
longest stands for all, as they have the same futures. Z3 still has to find each run that is shown.

The graphs are those of the scope, each with every source and every assignment of the open inputs.
The search lists one numbering of each graph, and so is not used if inputs are given but the graph
is not.
"""

from collections.abc import Iterator
from dataclasses import replace
from itertools import islice
from typing import NamedTuple

import numpy as np

from models.arrays.formulas import ArrayWorld
from models.base.errors import LimitError
from models.graphs import Graph
from verify import tuning
from verify.explicit.configurations import HAD_CONFLICT, NOT_WAITING, Configurations
from verify.explicit.isomorphism import every_assignment, every_network
from verify.explicit.search import breadth_first
from verify.explicit.stepping import Stepper
from verify.explicit.subsumption import without_subsumed
from verify.explicit.symmetry import least_images, node_orders
from verify.job import Job
from verify.scope import Scope

NAME = "enumeration"


class Summary(NamedTuple):
    """The states of awake nodes after a round, and the longest wait that is still going on."""

    states: set[int]
    wait: int


class Enumeration:
    """A lazy search, round by round. Its methods return None once there is too much to list."""

    def __init__(self, scope: Scope, job: Job) -> None:
        self._scope, self._job = scope, job
        fits = scope.adversary.delta is not None and scope.nodes <= tuning.MAX_ENUMERATED_NODES
        fits &= scope.is_symmetric or scope.only_graph is not None
        self._rounds = self._summaries() if fits and job.shortcuts.allows(NAME) else iter(())
        self._known: list[Summary] = []

    def longest_wait(self, horizon: int) -> tuple[int, int] | None:
        """Give the longest wait, up to the horizon, and the first round that starts such a wait."""
        longest, last_move, t = 0, 0, 0
        while longest < horizon:
            if (summary := self.summary(t)) is None:
                return None
            if summary.wait > longest:
                longest, last_move = summary.wait, t + 1 - summary.wait
            if t + 1 >= self._scope.depth and summary.wait < 0:
                break
            t += 1
        return longest, last_move

    def summary(self, t: int) -> Summary | None:
        while len(self._known) <= t:
            if (summary := next(self._rounds, None)) is None:
                return None
            self._known.append(summary)
        self._job.shortcuts.record(NAME)
        return self._known[t]

    def _summaries(self) -> Iterator[Summary]:
        try:
            graphs = list(islice(self._networks(), tuning.MAX_ENUMERATED_NETWORKS + 1))
            if len(graphs) > tuning.MAX_ENUMERATED_NETWORKS:
                return
            for batches in zip(*map(self._search, graphs), strict=True):
                if sum(map(len, batches)) > tuning.MAX_ENUMERATED_PER_ROUND:
                    return
                states = {state for batch in batches for state in batch.present()}
                waits = (int(batch.waits.max()) for batch in batches if batch.waits is not None)
                yield Summary(states, max(waits))
        except LimitError:
            self._job.budget.check()

    def _networks(self) -> Iterator[Graph]:
        scope, shortcuts = self._scope, self._job.shortcuts
        for graph in every_network(scope.table.algorithm, scope.nodes, shortcuts, scope.only_graph):
            yield from every_assignment(scope.table, graph, shortcuts)

    def _search(self, graph: Graph) -> Iterator[Configurations]:
        table, shortcuts = self._scope.table, self._job.shortcuts
        stepper = Stepper(table, graph, self._scope.adversary)
        orders = node_orders(table, graph, shortcuts)

        def count_waits(t: int, batch: Configurations) -> Configurations:
            batch = least_images(batch, orders, shortcuts)
            batch = without_subsumed(batch, stepper.oldest, shortcuts)
            world, waits = ArrayWorld(table, stepper.neighbours, batch.states), batch.waits
            assert waits is not None
            longer = np.where(world.shows(table.problem.reached), NOT_WAITING, waits + 1)
            waits = np.where(waits >= 0, longer, waits)
            conflict = world.shows(table.problem.conflict)
            return replace(batch, waits=np.where(conflict, HAD_CONFLICT, waits))

        start = replace(Configurations.all_asleep(graph.nodes), waits=np.array([NOT_WAITING]))
        return breadth_first(start, lambda t, b: stepper.play(t, b, self._scope.depth), count_waits)
