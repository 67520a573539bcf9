"""Choosing how a job's trials are played: on arrays, on the kernels, or without a table.

A small job starts on arrays, which spares the time that Numba takes to load. A way that turns out
to be slow hands the job to another, which starts it again. All ways give the same trials, so a bad
choice costs only time.
"""

import threading
import time
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from enum import Enum, auto

import numpy as np

from models.arrays.states import present_in
from models.base.budget import poll
from models.base.errors import DefinitionError
from models.base.faults import guarded
from models.core.automaton import Observation
from models.core.declarations import declared
from models.core.inputs import ID
from models.core.schedule import NEVER
from simulate.kernels.records import Array, InexactError
from simulate.run.arrays.direct import DirectRounds
from simulate.run.arrays.player import ArrayPlayer
from simulate.run.arrays.rounds import TableRounds
from simulate.run.experiment import GOAL, HALTED, Experiment
from simulate.run.starts import Starts
from simulate.run.tally import Tally
from simulate.run.waste import RepetitionCheck, WasteCheck, WastedTableError

Report = Callable[[str, int, int], None]
"""It is told what is being done, how many trials have ended, and how many there are."""

_MOST_NODE_TRIALS, _MOST_ARC_TRIALS = 100_000, 10_000_000
"""The arrays play at most so much at a time."""
_ROUND_SECONDS, _NODE_ROUND_SECONDS = 200e-6, 30e-9
"""Roughly what the arrays take for a round, and for each node of each trial in it."""
_SLACK_OF_BOUNDS = 8
"""An algorithm's `time_bound` is taken to be so many times the rounds that it needs."""
_LONGEST_SILENCE = 10_000


class Way(Enum):
    ARRAYS = auto()
    KERNELS = auto()
    DIRECT = auto()
    """On arrays too, but calling the algorithm in each round instead of keeping a table."""


@dataclass
class Allowance:
    """The seconds that this process may still spend on arrays before it loads the kernels.

    Loading takes about half of the first allowance. Compiling takes ten times as long, but only
    once, so later runs repay it.
    """

    seconds: float = 2.0


_allowance = Allowance()


def play(
    experiment: Experiment,
    trials: int,
    *,
    jobs: int,
    report: Report = lambda *_: None,
    stop: threading.Event | None = None,
    way: Way | None = None,
    later_trials: int = 0,
) -> Tally:
    """Play the trials, in the best way unless a `way` is given.

    Setting `stop` from another thread ends the work with KeyboardInterrupt. If a job of
    `later_trials` may follow on this graph and would need the kernels, this one loads them.
    """
    tally = _Job(experiment, trials, jobs, report, stop, later_trials).play(way)
    if experiment.event == HALTED:  # whether a trial reached the goal first takes a second play
        to_goal = replace(experiment, event=GOAL, cost_names=(), keep_running=0, until=None)
        second = _Job(to_goal, trials, jobs, report, stop).play(way)
        tally.trials["failed"] = second.trials["failed"]
        tally.seconds += second.seconds
        tally.in_table &= second.in_table
    # That a node has halted is a claim about all rounds, and not just those that were played.
    is_endless = experiment.event == HALTED or bool(tally.trials["failed"].any())
    rounds = experiment.max_rounds if is_endless else int(tally.trials["played"].max())
    is_checked = experiment.table.check_period(rounds)
    tally.trusts_period = not is_checked or (is_endless and experiment.table.trusts_period)
    return tally


@dataclass
class _Job:
    experiment: Experiment
    trials: int
    jobs: int
    report: Report
    stop: threading.Event | None
    later_trials: int = 0

    def play(self, given: Way | None) -> Tally:
        way, may_switch, lost_seconds = given or self._first_way(), given is None, 0.0
        while True:
            started, tally, following = time.perf_counter(), None, Way.DIRECT
            try:
                if way is Way.KERNELS:
                    tally = self._on_kernels(may_switch)
                else:
                    tally = self._on_arrays(way, may_switch)
                    # A job that has come back from the direct way stays with its table.
                    following, may_switch = Way.KERNELS, way is Way.ARRAYS
            except InexactError:
                may_switch = False
            except WastedTableError:
                pass
            if tally is not None:
                tally.seconds += lost_seconds
                return tally
            if way is not Way.KERNELS:  # whose time would include the compiler's
                lost_seconds += time.perf_counter() - started
            way = following

    def _first_way(self) -> Way:
        experiment = self.experiment
        if _allowance.seconds <= 0 or experiment.graph.nodes > _MOST_NODE_TRIALS:
            return Way.KERNELS
        if ID in experiment.table.domains:  # the arrays will soon show if a table is of any use
            return Way.ARRAYS
        if self._trials_at_once() < max(self.trials, self.later_trials):
            return Way.KERNELS
        each_round = _ROUND_SECONDS + _NODE_ROUND_SECONDS * experiment.graph.nodes * self.trials
        is_long = _likely_rounds(experiment) * each_round > _allowance.seconds / 2
        return Way.KERNELS if is_long else Way.ARRAYS

    def _trials_at_once(self) -> int:
        graph = self.experiment.graph
        return min(_MOST_NODE_TRIALS // graph.nodes, _MOST_ARC_TRIALS // (len(graph.targets) + 1))

    def _on_kernels(self, may_switch: bool) -> Tally:
        _allowance.seconds = 0
        self.report("loading the kernels", 0, 0)
        from simulate.run.trials import play_trials  # Numba is slow to import

        waste = WasteCheck(self.experiment) if may_switch else None
        return play_trials(
            self.experiment, self.trials, jobs=self.jobs, report=self.report, stop=self.stop,
            waste=waste,
        )  # fmt: skip

    def _on_arrays(self, way: Way, may_switch: bool) -> Tally | None:
        """Play the job, or return None as soon as the kernels look quicker."""
        experiment, started = self.experiment, time.perf_counter()
        rounds = DirectRounds(experiment) if way is Way.DIRECT else TableRounds(experiment)
        tally = Tally(experiment, self.trials, in_table=way is Way.ARRAYS)
        waste, repetition = WasteCheck(experiment), RepetitionCheck()
        clock = time.thread_time()
        for t, player in self._rounds(rounds, tally):
            poll()
            if self.stop is not None and self.stop.is_set():
                raise KeyboardInterrupt
            self.report(f"playing trials, now in round {t:,}", tally.done, self.trials)
            if may_switch and isinstance(rounds, DirectRounds):
                if repetition.table_would_pay(rounds.sample_of_rows(t, repetition.ONE_IN)):
                    return None
                may_switch = not repetition.has_given_up
            elif may_switch:
                waste.note(len(rounds.round.compiled), 1, len(present_in(player.states)))
                clock, earlier = time.thread_time(), clock
                _allowance.seconds -= clock - earlier
                if _allowance.seconds <= 0:
                    return None
        tally.seconds = time.perf_counter() - started
        return tally

    def _rounds(self, rounds: TableRounds, tally: Tally) -> Iterator[tuple[int, ArrayPlayer]]:
        size = max(1, self._trials_at_once())
        for first in range(0, self.trials, size):
            player = ArrayPlayer(rounds, range(first, min(first + size, self.trials)), tally)
            for t in player.play():
                yield t, player


def _likely_rounds(experiment: Experiment) -> float:
    """Make a low guess at the length of a trial, which decides nothing but who plays it."""
    table, to_goal = experiment.table, 0.0
    with suppress(DefinitionError):
        if callable(bound := declared(table.algorithm).time_bound):
            nodes = experiment.graph.nodes
            to_goal = guarded("time_bound", bound, nodes, read=float) / _SLACK_OF_BOUNDS
    if not to_goal:
        to_goal = 2 * _rounds_of_listening(experiment)
    return min(to_goal + experiment.keep_running, experiment.max_rounds)


def _rounds_of_listening(experiment: Experiment) -> int:
    """Count the rounds for which the first node counts in silence after it wakes."""
    table, node = experiment.table, np.argmax(experiment.schedule.wake != NEVER)
    state, t = int(Starts(experiment).states(range(1))[0, node]), 0
    with suppress(DefinitionError):  # a run that does get there will raise it
        while t < min(_LONGEST_SILENCE, experiment.max_rounds) and not table.clocked:
            row = table.row(state, t)
            if row.beep or (following := row.outcomes[Observation.SILENCE][0][0]) <= state:
                break
            state, t = following, t + 1
    return t


def first_trial_after(experiment: Experiment, rounds: int) -> Array:
    """Play trial 0 again to find the states of its nodes, which the kernels do not keep."""
    from simulate.run.trials import states_at_the_end

    return states_at_the_end(replace(experiment, max_rounds=rounds))
