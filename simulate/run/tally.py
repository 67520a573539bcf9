"""The figures of a job's trials, collected as the trials end."""

from typing import TYPE_CHECKING

import numpy as np

from simulate.kernels.keys import LANES
from simulate.kernels.records import TRIAL, Array, Times
from simulate.run.experiment import Experiment

if TYPE_CHECKING:
    from simulate.kernels.plan import Batch


class Tally:
    """Sums are whole numbers, so the order in which trials end does not matter."""

    def __init__(self, experiment: Experiment, trials: int, *, in_table: bool = True) -> None:
        sizes = experiment.graph.nodes, len(experiment.watch), trials
        self.trials = np.zeros(trials, TRIAL)
        self.peaks = np.zeros((trials, len(experiment.measures)), float if in_table else object)
        """By trial, the largest value of each measure."""
        self.costs = np.zeros((trials, len(experiment.cost_names), 2))
        """By trial and cost, what all nodes paid together, and the most that one paid."""
        self.stable = Times.blank(*sizes)
        self.until = None if experiment.until is None else Times.blank(*sizes)
        self.first_mis: Array = np.zeros(0, np.int64)
        self.first_states: Array | None = None
        """The table's states in which trial 0 reached its goal, if its player kept them."""
        self.in_table = in_table
        """Whether the table holds every row that the trials used."""
        self.trusts_period = False
        """Whether the figures rest on a declared period that could not be checked in full."""
        self.done = 0
        self.seconds = 0.0

    def add(self, trials: range, batch: "Batch") -> None:
        """Take in the trials that a kernel has played."""
        here = slice(trials.start, trials.stop)
        lanes = slice(trials.start % LANES, trials.start % LANES + len(trials))
        self.trials[here], self.peaks[here] = batch.trials[lanes], batch.peaks[lanes]
        self.costs[here] = batch.costs[lanes]
        for total, part in ((self.stable, batch.stable), (self.until, batch.until)):
            if total is not None:
                total.by_lane[here], total.watched[here] = part.by_lane[lanes], part.watched[lanes]
                if self.done:
                    total.add_by_node(part.by_node)
                else:
                    total.by_node[:] = part.by_node
        if trials.start == 0:
            self.first_mis = np.flatnonzero(batch.members & 1)
        self.done += len(trials)
