"""All the trials of a small job, round by round together, with the figures of each."""

from collections.abc import Callable, Iterator
from functools import partial

import numpy as np

from models.base.errors import DefinitionError
from models.core.schedule import NEVER
from simulate.kernels import keys
from simulate.kernels.records import BLANK_TRIAL, NOT_YET, Times, measured
from simulate.run.arrays.network import CALL_WORK, ArrayNetwork, ByState, Grid, UnsuitedError
from simulate.run.arrays.rounds import ArrayRounds
from simulate.run.experiment import Experiment
from simulate.run.tally import Tally

_ROUND_WORK, _NODE_WORK = 60 * CALL_WORK, 16


class ArrayPlayer:
    """The arrays by node have a column for each trial that is still being played."""

    def __init__(self, experiment: Experiment, trials: int, spend: Callable[[int], None]) -> None:
        self._experiment, table = experiment, experiment.table
        self.tally = Tally(experiment, trials)
        self.tally.trials.fill(BLANK_TRIAL)
        self.tally.peaks.fill(-np.inf)
        self._network = ArrayNetwork(table, experiment.graph, spend)
        self._rounds = ArrayRounds(experiment, self._network)
        self._measures = [
            ByState(table, partial(measured, table, name, measure), -np.inf)
            for name, measure in experiment.measures.items()
        ]
        self._trials, self._records = np.arange(trials), self.tally.trials.copy()
        shape = experiment.graph.nodes, trials
        self._states, self._first_stable, self._first_met = np.zeros((3, *shape), np.int64)
        self._members, self._was_stable, self._relapsed = np.zeros((3, *shape), bool)

    def play(self) -> Iterator[int]:
        """Fill the tally, yielding before each round."""
        experiment, schedule, t = self._experiment, self._experiment.schedule, 0
        events = sorted({*schedule.wake.tolist(), *schedule.crash.tolist(), NEVER}, reverse=True)
        while len(self._trials):
            yield t
            self._network.spend(_ROUND_WORK + _NODE_WORK * self._states.size)
            if t == events[-1]:
                self._wake_and_crash(events.pop())
            self._states, beeps, frozen = self._rounds.play(self._states, self._trials, t)
            self._records["beeps"] += beeps.sum(axis=0)
            t += 1
            self._raise_peaks()
            self._note_members(t)
            self._note_stable(t)
            short = self._note_met(t)
            if experiment.crash_mis and experiment.earliest_crash <= t < experiment.max_rounds:
                self._crash_members(t)
            if frozen and (self._records["rounds"] == NOT_YET).all():
                t = min(events[-1], experiment.max_rounds)
            if (over := self._are_over(t, short)).any():
                self._retire(over, t)

    def _wake_and_crash(self, t: int) -> None:
        moves = self._experiment.schedule.moves(t)
        self._states[list(moves.crash)] = 0
        for node in moves.wake:
            self._states[node] = self._rounds.starts(node, self._trials)
        self._raise_peaks()

    def _raise_peaks(self) -> None:
        for peaks, measure in zip(self.tally.peaks.T, self._measures, strict=True):
            peaks[self._trials] = np.maximum(peaks[self._trials], measure(self._states).max(axis=0))

    def _note_members(self, t: int) -> None:
        member, records, near = self._experiment.table.problem.member, self._records, self._network
        old = self._members
        if member is None or np.array_equal(old, members := near.meets(member, self._states)):
            return
        self._members = members
        watching = (records["rounds"] != NOT_YET) & (records["crash_round"] == NOT_YET)
        records["mis_changes"] += watching * (members ^ old).sum(axis=0)
        clashing = np.flatnonzero((members & ~old & near.some_near(members)).any(axis=0))
        if len(clashing):
            now, kept = members[:, clashing], (members & old)[:, clashing]
            arcs = now * near.count_near(now) - kept * near.count_near(kept)
            records["conflicts"][clashing] += arcs.sum(axis=0) // 2
            records["first_conflict"][clashing[records["first_conflict"][clashing] == NOT_YET]] = t

    def _note_stable(self, t: int) -> None:
        experiment, records = self._experiment, self._records
        try:
            stable = self._network.where(experiment.table.problem.goal, self._states)
        except DefinitionError as error:  # arrays ask about every state, and the goal may not
            raise UnsuitedError from error
        unstable = (self._states != 0) & ~stable
        self._first_stable[stable & ~self._was_stable] = t
        self._relapsed |= unstable & self._was_stable
        self._was_stable |= stable
        reached = ~unstable.any(axis=0)
        if t <= experiment.schedule.last_event or not reached.any():
            return
        first = reached & (records["rounds"] == NOT_YET)
        records["rounds"][first] = t
        records["mis_size"][first] = self._members[:, first].sum(axis=0)
        if first[0] and self._trials[0] == 0:
            self.tally.first_mis = np.flatnonzero(self._members[:, 0])
            self.tally.first_states = self._states[:, 0].copy()
        again = reached & (records["crash_round"] != NOT_YET) & (records["recovery"] == NOT_YET)
        records["recovery"][again] = t - records["crash_round"][again]

    def _note_met(self, t: int) -> Grid:
        """Returns the trials in which an awake node has yet to meet `until`."""
        if (until := self._experiment.until) is None:
            return np.zeros(len(self._trials), bool)
        self._first_met[self._network.meets(until, self._states) & (self._first_met == 0)] = t
        return np.asarray(((self._states != 0) & (self._first_met == 0)).any(axis=0))

    def _crash_members(self, t: int) -> None:
        """A uniform sample of the members, in the trials whose time for it has come."""
        due = self._have_waited(t) & (self._records["crash_round"] == NOT_YET)
        self._records["crash_round"][due] = t
        for column in np.flatnonzero(due):
            members = np.flatnonzero(self._members[:, column])
            wanted = max(1, int(self._experiment.crash_mis * len(members) + 0.5))
            draws = self._rounds.draws(keys.VICTIM, self._trials[[column]], 0, members).tolist()
            for passed, node in enumerate(members):
                if draws[passed] % (len(members) - passed) < wanted:
                    wanted -= 1
                    self._states[node, column] = 0

    def _have_waited(self, t: int) -> Grid:
        rounds = self._records["rounds"]
        return np.asarray((rounds != NOT_YET) & (t >= rounds + self._experiment.keep_running))

    def _are_over(self, t: int, short: Grid) -> Grid:
        recovered = self._records["recovery"] != NOT_YET
        done = recovered if self._experiment.crash_mis else self._have_waited(t)
        return np.asarray(done & ~short | (t >= self._experiment.max_rounds))

    def _retire(self, over: Grid, t: int) -> None:
        tally, trials, rest = self.tally, self._trials[over], ~over
        self._records["played"] = t
        self._records["relapses"] = self._relapsed.sum(axis=0)
        tally.trials[trials] = self._records[over]
        self._add_times(tally.stable, self._first_stable[:, over], trials)
        if tally.goal is not None:
            self._add_times(tally.goal, self._first_met[:, over], trials)
        tally.done += len(trials)
        self._trials, self._records = self._trials[rest], self._records[rest]
        keep = partial(np.compress, rest, axis=1)
        self._states, self._members = keep(self._states), keep(self._members)
        self._first_stable, self._first_met = keep(self._first_stable), keep(self._first_met)
        self._was_stable, self._relapsed = keep(self._was_stable), keep(self._relapsed)

    def _add_times(self, times: Times, first: Grid, trials: Grid) -> None:
        elapsed = np.where(first, first - self._experiment.schedule.wake[:, None], 0)
        by_trial, by_node = (
            np.column_stack([(first != 0).sum(axis), elapsed.sum(axis), elapsed.max(axis)])
            for axis in (0, 1)
        )
        times.by_lane[trials] = by_trial
        times.watched[trials] = elapsed[list(self._experiment.watch)].T
        times.add_by_node(by_node)
