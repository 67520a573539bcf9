"""The search of `wait-bound` over all the networks that the awake nodes may form, size by size.

Each graph is rated with decision diagrams (`wait_sets.py`). Where the graphs are many and their
configurations few, it is quicker to compile a loop that visits each one (`wait_cells.py`).
"""

from collections.abc import Callable, Collection, Iterator
from concurrent.futures import FIRST_COMPLETED, Future, ThreadPoolExecutor, wait
from functools import partial
from itertools import combinations
from math import comb, inf
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
from numpy.typing import NDArray

from models.base.budget import usable_cores
from models.base.numbers import counted
from verify import tuning
from verify.explicit import graph_masks, isomorphism
from verify.explicit.configurations import Numbers
from verify.job import Job
from verify.scope import Scope
from verify.stabilization.shortcuts.wait_space import PER_ROUND, Roots, Space

if TYPE_CHECKING:
    from verify.stabilization.shortcuts.wait_sets import Diagrams, WaitSets

_Task = Callable[[], Collection[int]]
"""A function that any thread may call, and that gives the ratings of some graphs."""


class SurveyedGraph(NamedTuple):
    """The awake nodes, and for each a number whose bit i says if `members[i]` is a neighbour."""

    members: tuple[int, ...]
    near: tuple[int, ...]


class Survey:
    def __init__(self, scope: Scope, space: Space, horizon: int, job: Job) -> None:
        self._scope, self.space, self._horizon, self._job = scope, space, horizon, job
        self.sizes = list(range(1 if scope.adversary.wakes_late else scope.nodes, scope.nodes + 1))
        """The numbers of awake nodes that are still to be searched."""
        self.best = -1
        """The highest rating so far."""
        self.slowest: list[SurveyedGraph] = []
        """The networks that have the best rating so far, the simplest first."""
        self._diagrams: Diagrams | None = None

    @property
    def wait(self) -> int:
        return self.best // PER_ROUND

    def work(self, size: int) -> float:
        """Count the configurations of all graphs of this size, or give infinity for too many."""
        scope, each = self._scope, self.space.configurations(size)
        if (scope.nodes if scope.graph else size) >= len(graph_masks.CLASSES):
            return inf
        if scope.graph:
            return comb(scope.nodes, size) * each
        if scope.table.single_hop:
            return each
        if self._job.shortcuts.allows(isomorphism.NAME):
            return graph_masks.CLASSES[size] * each
        return int(2 ** comb(size, 2)) * each if size <= isomorphism.MAX_NUMBERED_NODES else inf

    def search(self, most_work: float) -> None:
        """Search the next sizes, for as long as none has more configurations than this."""
        while self.sizes and self.work(self.sizes[0]) <= most_work:
            members, graphs = self._networks(self.sizes[0])
            for nodes, near, rating in zip(members, graphs, self._ratings(graphs), strict=True):
                if rating > self.best:
                    self.best, self.slowest = int(rating), []
                if rating == self.best:
                    self.slowest.append(SurveyedGraph(nodes, tuple(near.tolist())))
            del self.sizes[0]

    def sets(self, near: Numbers) -> "WaitSets":
        from verify.stabilization.shortcuts.wait_sets import Diagrams, WaitSets

        # Graphs share a BDD manager to save set-up time, but on large diagrams threads contend.
        is_large = self.space.configurations(len(near)) > tuning.FEW_CONFIGURATIONS
        if self._diagrams is None or len(self._diagrams.nodes) != len(near) or is_large:
            self._diagrams = Diagrams(self.space, len(near))
        return WaitSets(self._diagrams, near, self._roots(len(near)), self._horizon)

    def _roots(self, size: int) -> Roots:
        return self.space.roots(self._scope.adversary, all_awake=size == self._scope.nodes)

    def _networks(self, size: int) -> tuple[list[tuple[int, ...]], Numbers]:
        scope = self._scope
        if scope.graph:
            near, members = scope.graph.adjacency, list(combinations(range(scope.nodes), size))
            masks = [
                [sum((v in near[u]) << i for i, v in enumerate(m)) for u in m] for m in members
            ]
            return members, np.array(masks, np.int64)
        if scope.table.single_hop:
            graphs = (2**size - 1 - 2 ** np.arange(size))[None]
        elif size < 3 or self._job.shortcuts.use(isomorphism.NAME):
            graphs = graph_masks.one_of_each_class(size)
        else:
            graphs = graph_masks.every_numbering(size)
        if scope.connected and size == scope.nodes:
            graphs = graphs[graph_masks.are_connected(graphs)]
        return [tuple(range(size))] * len(graphs), graphs

    def _ratings(self, graphs: Numbers) -> list[int]:
        """Rate the graphs in worker threads.

        The calling thread prepares the tasks, because preparing them calls a user's code.
        """
        doing = f"stabilizes: graphs on {counted(graphs.shape[1], 'node')} searched"
        stop, threads = np.zeros(1, np.uint8), min(tuning.MAX_THREADS, usable_cores())
        submitted: list[Future[Collection[int]]] = []
        running: set[Future[Collection[int]]] = set()
        searched = 0

        def finish_all_but(count: int) -> None:
            nonlocal running, searched
            while len(running) > count:
                self._job.progress.update(doing, searched, len(graphs))
                done, running = wait(running, tuning.POLL_SECONDS, FIRST_COMPLETED)
                self._job.budget.check()
                searched += sum(len(future.result()) for future in done)

        with ThreadPoolExecutor(threads) as pool:
            try:
                for task in self._tasks(graphs, stop):
                    submitted.append(pool.submit(task))
                    running.add(submitted[-1])
                    finish_all_but(threads)
                finish_all_but(0)
            finally:
                stop[0] = 1
        return [rating for future in submitted for rating in future.result()]

    def _tasks(self, graphs: Numbers, stop: NDArray[np.uint8]) -> Iterator[_Task]:
        space, size = self.space, graphs.shape[1]
        each = max(space.configurations(size), len(space.samples) ** size)
        if (
            len(graphs) < tuning.GRAPHS_TO_COMPILE
            or each > tuning.FEW_CONFIGURATIONS
            or space.has_random_steps
        ):
            for sets in map(self.sets, graphs):
                yield partial(lambda sets: [sets.rating(stop.any)], sets)
            return
        from verify.stabilization.shortcuts.wait_cells import Cells

        cells = Cells(space, size, self._roots(size), self._horizon)
        at_once = min(tuning.GRAPHS_AT_ONCE, tuning.CONFIGURATIONS_AT_ONCE // each)
        for first in range(0, len(graphs), at_once):
            yield cells.task(graphs[first : first + at_once], stop)
