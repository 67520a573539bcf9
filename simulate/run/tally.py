"""The figures of a job's trials, as they come in."""

from typing import TYPE_CHECKING

import numpy as np

from simulate.kernels.keys import LANES
from simulate.kernels.records import TRIAL, Array, Times
from simulate.run.experiment import Experiment

if TYPE_CHECKING:
    from simulate.kernels.plan import Batch


class Tally:
    """Sums are whole numbers, so the order in which trials end does not matter."""

    def __init__(self, experiment: Experiment, trials: int) -> None:
        sizes = experiment.graph.nodes, len(experiment.watch), trials
        self.trials = np.zeros(trials, TRIAL)
        self.peaks = np.zeros((trials, len(experiment.measures)))
        self.stable = Times.blank(*sizes)
        self.goal = None if experiment.until is None else Times.blank(*sizes)
        self.first_mis: Array = np.zeros(0, np.int64)
        self.first_states: Array | None = None
        """Those in which trial 0 reached its goal, if its player kept them."""
        self.done = 0
        self.seconds = 0.0

    def add(self, trials: range, batch: "Batch") -> None:
        here = slice(trials.start, trials.stop)
        lanes = slice(trials.start % LANES, trials.start % LANES + len(trials))
        self.trials[here], self.peaks[here] = batch.trials[lanes], batch.peaks[lanes]
        for total, part in ((self.stable, batch.stable), (self.goal, batch.goal)):
            if total is not None:
                total.by_lane[here], total.watched[here] = part.by_lane[lanes], part.watched[lanes]
                if self.done:
                    total.add_by_node(part.by_node)
                else:
                    total.by_node[:] = part.by_node
        if trials.start == 0:
            self.first_mis = np.flatnonzero(batch.members & 1)
        self.done += len(trials)
