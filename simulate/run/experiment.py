"""All that decides a run's trials, checked and ready for the kernels."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from models.base.errors import DefinitionError
from models.core.adversaries import Adversary
from models.core.automaton import Measure
from models.core.declarations import declared
from models.core.schedule import NEVER, Schedule
from models.core.table import Table
from models.graphs import Graph


@dataclass(frozen=True, eq=False, kw_only=True)
class Experiment:
    table: Table
    graph: Graph
    schedule: Schedule
    schedule_name: str
    adversary: Adversary
    seed: int
    max_rounds: int
    keep_running: int
    crash_mis: float
    watch: tuple[int, ...]
    until: Measure | None
    start_positions: tuple[int, ...] | None = None
    """For each node, the place of its given state in `Table.starts_at`. None draws them."""

    @cached_property
    def measures(self) -> Mapping[str, Measure]:
        measures = declared(self.table.algorithm).measures
        if not isinstance(measures, Mapping) or not all(map(callable, measures.values())):
            raise DefinitionError(f"{self.table.name}: measures must map names to functions")
        return {str(name): measure for name, measure in measures.items()}

    def start_options(self) -> tuple[list[tuple[int, ...]], NDArray[np.intp]]:
        """Lists of states to wake in, and for each node that wakes the number of its list."""
        table, graph = self.table, self.graph
        waking = np.flatnonzero(self.schedule.wake != NEVER)
        numbers = np.zeros(graph.nodes, np.intp)
        if (given := self.start_positions) is not None:
            chosen = [table.starts_at(graph, u)[given[u]] for u in waking.tolist()]
            states, numbers[waking] = np.unique(chosen, return_inverse=True)
            return [(state,) for state in states.tolist()], numbers
        examples = waking[:1]
        if table.inputs:
            inputs = 2 * graph.degrees[waking].astype(np.int64) + (waking == graph.source)
            _, firsts, numbers[waking] = np.unique(inputs, return_index=True, return_inverse=True)
            examples = waking[firsts]
        return [table.starts_at(graph, u) for u in examples.tolist()], numbers

    @cached_property
    def woken(self) -> int:
        """The number of nodes that ever wake."""
        return int(np.count_nonzero(self.schedule.wake != NEVER))

    @cached_property
    def survivors(self) -> NDArray[np.bool_]:
        awake: NDArray[np.bool_] = (self.schedule.wake != NEVER) & (self.schedule.crash == NEVER)
        return awake

    @property
    def earliest_crash(self) -> int:
        """MIS nodes are crashed only when all nodes are old, as the simple adversary requires."""
        wake = self.schedule.wake
        return int(wake[wake != NEVER].max()) + (self.adversary.delta or 0)
