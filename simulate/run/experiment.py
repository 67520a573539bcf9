"""Everything that decides the trials of a run, checked and ready to be played."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from models.base.errors import DefinitionError
from models.core.adversaries import Adversary
from models.core.automaton import Measure
from models.core.declarations import declared
from models.core.quantities import cost_of, event_of
from models.core.schedule import NEVER, Schedule
from models.core.table import Table
from models.graphs import Graph
from models.logic.formulas import Formula, OverNodes
from simulate.kernels.records import Questions

GOAL, HALTED = "stable", "halted"
"""The names of two built-in events: the goal is reached, and every awake node has halted."""


@dataclass(frozen=True, eq=False, kw_only=True)
class Experiment:
    table: Table
    graph: Graph
    """It carries the source and the given inputs. Other inputs are drawn for each trial."""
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
    event: str = GOAL
    cost_names: tuple[str, ...] = ()

    @cached_property
    def goal(self) -> Formula:
        """The formula that every awake node meets when the event happens."""
        event = event_of(self.table, self.event)
        return event.body if isinstance(event, OverNodes) and not event.exists else event

    @property
    def questions(self) -> Questions:
        costs = [cost_of(self.table, name) for name in self.cost_names]
        return Questions(self.goal, self.until, self.measures, costs)

    @cached_property
    def measures(self) -> Mapping[str, Measure]:
        measures = declared(self.table.algorithm).measures
        if not isinstance(measures, Mapping) or not all(map(callable, measures.values())):
            raise DefinitionError(f"{self.table.name}: measures must map names to functions")
        return {str(name): measure for name, measure in measures.items()}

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
