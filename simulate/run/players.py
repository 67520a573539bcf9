"""Who plays a job's trials: NumPy while that is quicker than starting the kernels, and then they.

The trials are the same either way, so a bad choice costs only time.
"""

import threading
import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace

import numpy as np

from models.base.budget import poll
from models.core.declarations import declared
from simulate.kernels.records import Array
from simulate.run.arrays.network import UnsuitedError
from simulate.run.arrays.player import ArrayPlayer
from simulate.run.experiment import Experiment
from simulate.run.tally import Tally

_MOST_NODE_TRIALS, _MOST_ARC_TRIALS = 100_000, 10_000_000
_WORK_OF_LOADING = 2_000_000_000
"""NumPy does about this much while Numba is imported and loads a kernel. Compiling takes ten times
as long, but only once, so a longer job repays it in later runs."""
_SLACK_OF_BOUNDS = 8
"""The shipped algorithms' time bounds are roughly so many times the rounds that they take."""


class Allowance:
    """The work that this process may yet do on arrays. The jobs of a sweep share it."""

    left = _WORK_OF_LOADING

    def spend(self, work: int) -> None:
        self.left -= work
        if self.left <= 0:
            raise UnsuitedError


_allowance = Allowance()


def play(
    experiment: Experiment,
    trials: int,
    *,
    jobs: int,
    report: Callable[[str, int, int], None] = lambda *_: None,
    stop: threading.Event | None = None,
) -> Tally:
    """Setting `stop` from another thread ends the work with KeyboardInterrupt."""
    graph = experiment.graph
    small = graph.nodes * trials <= _MOST_NODE_TRIALS
    if small and len(graph.targets) * trials <= _MOST_ARC_TRIALS and _allowance.left > 0:
        started, player = time.perf_counter(), ArrayPlayer(experiment, trials, _allowance.spend)
        allowed, rounds = _allowance.left, _likely_rounds(experiment)
        with suppress(UnsuitedError):
            for t in player.play():
                if (allowed - _allowance.left) * rounds > allowed * (t + 1):
                    raise UnsuitedError  # at this pace it would run out, so no more is wasted
                poll()
                if stop is not None and stop.is_set():
                    raise KeyboardInterrupt
                report(f"playing trials, now in round {t:,}", player.tally.done, trials)
            player.tally.seconds = time.perf_counter() - started
            return player.tally
    _allowance.left = 0
    report("loading the kernels", 0, 0)
    from simulate.run.trials import play_trials  # Numba is slow to import

    return play_trials(experiment, trials, jobs=jobs, report=report, stop=stop)


def _likely_rounds(experiment: Experiment) -> float:
    """A low guess. A user's bound may be far too generous, so it is not asked."""
    table = experiment.table
    bound = None if table.watched else declared(table.algorithm).time_bound
    to_goal = bound(experiment.graph.nodes) / _SLACK_OF_BOUNDS if bound else 0
    return min(to_goal + experiment.keep_running, experiment.max_rounds)


def first_trial_after(experiment: Experiment, rounds: int) -> Array:
    """The nodes' states, as `models.arrays.compiled` numbers them. The kernels do not keep them."""
    from simulate.kernels.plan import Batch
    from simulate.kernels.rows import GrowingRows
    from simulate.kernels.walk import Walk
    from simulate.run.trials import plan_of

    plan = plan_of(replace(experiment, max_rounds=rounds))
    rows = GrowingRows(experiment.table, experiment.graph, threading.Lock(), {}, experiment.until)
    walk, batch = Walk(plan, rows), Batch.blank(plan, 0)
    batch.clear()
    for _ in walk.play(range(1), batch):
        poll()
    return np.array(walk.states(0))
