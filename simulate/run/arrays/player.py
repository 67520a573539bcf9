"""The array player: many trials played together, round by round, with the figures of each."""

from collections.abc import Iterator
from functools import partial

import numpy as np

from models.arrays.states import Grid
from models.core.network import ASLEEP
from models.core.schedule import NEVER
from simulate.kernels import keys
from simulate.kernels.records import BLANK_TRIAL, NOT_YET, Times
from simulate.run.arrays.rounds import TableRounds
from simulate.run.draws import draw
from simulate.run.starts import Starts
from simulate.run.tally import Tally


class ArrayPlayer:
    """Each grid has a row for each node, and a column for each trial that is still being played."""

    def __init__(self, rounds: TableRounds, trials: range, tally: Tally) -> None:
        self._rounds, self._tally = rounds, tally
        self._experiment = experiment = rounds.experiment
        shape = experiment.graph.nodes, len(trials)
        self._trials, self._records = np.array(trials), np.full(len(trials), BLANK_TRIAL)
        self._starts = np.broadcast_to(Starts(experiment).states(trials).T, shape)
        self.states = np.full(shape, ASLEEP)
        self._first_stable, self._first_met = np.zeros((2, *shape), np.int64)
        self._members, self._relapsed = np.zeros((2, *shape), bool)
        self._paid = np.zeros((len(experiment.cost_names), *shape))
        self._peaks: Grid = np.full_like(tally.peaks[trials].T, -np.inf)
        self._busy_node = np.zeros(len(trials), np.intp)
        """In each trial, a node that had not halted when the player last looked."""
        self._shuffled = np.argsort(draw(np.zeros(1, np.int64), np.arange(shape[0])))

    def play(self) -> Iterator[int]:
        """Fill the tally, and yield the number of each round before it is played."""
        experiment, schedule, t = self._experiment, self._experiment.schedule, 0
        events = sorted({*schedule.wake.tolist(), *schedule.crash.tolist(), NEVER}, reverse=True)
        disturbed = False
        while len(self._trials):
            yield t
            if t == events[-1]:
                self._wake_and_crash(events.pop())
                disturbed = True
            self.states, beeps, paid, frozen = self._rounds.play(self.states, self._trials, t)
            self._records["beeps"] += beeps.sum(axis=0)
            if paid:
                self._paid += paid
            t += 1
            self._raise_peaks()
            self._note_members(t)
            if disturbed or self._rounds.goal_may_differ:
                self._note_stable(t)
            if t > schedule.last_event:
                self._note_failures(t)
            short, disturbed = self._note_met(t), False
            if experiment.crash_mis and experiment.earliest_crash <= t < experiment.max_rounds:
                disturbed = self._crash_members(t)
            if frozen and not np.any(paid) and self._all_seek_the_goal():
                t = min(events[-1], experiment.max_rounds)
            if (over := self._are_over(t, short)).any():
                self._retire(over, t)

    def _wake_and_crash(self, t: int) -> None:
        moves = self._experiment.schedule.moves(t)
        self.states[list(moves.crash)] = ASLEEP
        self.states[list(moves.wake)] = self._rounds.from_table(self._starts[list(moves.wake)])
        self._raise_peaks()

    def _raise_peaks(self) -> None:
        for peaks, named in zip(self._peaks, self._experiment.measures.items(), strict=True):
            np.maximum(peaks, self._rounds.measure(*named, self.states).max(axis=0), out=peaks)

    def _note_members(self, t: int) -> None:
        member, old = self._experiment.table.problem.member, self._members
        if member is None or np.array_equal(old, now := self._rounds.meets(member, self.states)):
            return
        self._members, records, near = now, self._records, self._rounds.near
        watching = (records["rounds"] != NOT_YET) & (records["crash_round"] == NOT_YET)
        records["mis_changes"] += watching * (now ^ old).sum(axis=0)
        clashing = np.flatnonzero((now & ~old & near.some(now)).any(axis=0))
        if len(clashing):
            now, kept = now[:, clashing], (now & old)[:, clashing]
            arcs = now * near.count(now) - kept * near.count(kept)
            records["conflicts"][clashing] += arcs.sum(axis=0) // 2
            records["first_conflict"][clashing[records["first_conflict"][clashing] == NOT_YET]] = t

    def _note_stable(self, t: int) -> None:
        records, stable = self._records, self._rounds.meeting_goal(self.states)
        unstable, was_stable = (self.states >= 0) & ~stable, self._first_stable != 0
        self._first_stable[stable & ~was_stable] = t
        self._relapsed |= unstable & was_stable
        reached = ~unstable.any(axis=0)
        if t <= self._experiment.schedule.last_event or not reached.any():
            return
        first = reached & (records["rounds"] == NOT_YET)
        records["rounds"][first] = t
        records["mis_size"][first] = self._members[:, first].sum(axis=0)
        if first[0] and self._trials[0] == 0:
            self._tally.first_mis = np.flatnonzero(self._members[:, 0])
            self._tally.first_states = self._rounds.to_table(self.states[:, 0])
        again = reached & (records["crash_round"] != NOT_YET) & (records["recovery"] == NOT_YET)
        records["recovery"][again] = t - records["crash_round"][again]

    def _note_failures(self, t: int) -> None:
        """Mark the trials in which all nodes have halted short of the goal.

        One busy node shows that a trial has not failed, so the others are asked only when that one
        halts. It is chosen in a shuffled order, since nodes may well halt in their own order.
        """
        halted = self._rounds.halted(self.states[self._busy_node, np.arange(len(self._trials))])
        if not halted.any():
            return
        # A trial that has just ended is looked at too, which checks the period of halted states.
        rounds = self._records["rounds"]
        if len(columns := np.flatnonzero(halted & ((rounds == NOT_YET) | (rounds == t)))):
            busy = ~self._rounds.halted(self.states[np.ix_(self._shuffled, columns)])
            self._busy_node[columns] = self._shuffled[busy.argmax(axis=0)]
            self._records["failed"][columns] = (rounds[columns] == NOT_YET) & ~busy.any(axis=0)

    def _all_seek_the_goal(self) -> bool:
        return bool(
            (self._records["rounds"] == NOT_YET).all() and not self._records["failed"].any()
        )

    def _note_met(self, t: int) -> Grid:
        """Note who meets `until`, and return the trials in which an awake node has yet to."""
        if (until := self._experiment.until) is None:
            return np.zeros(len(self._trials), bool)
        self._first_met[self._rounds.meets(until, self.states) & (self._first_met == 0)] = t
        return np.asarray(((self.states >= 0) & (self._first_met == 0)).any(axis=0))

    def _crash_members(self, t: int) -> bool:
        """Crash a uniform sample of the members where that is due, and say if it was anywhere."""
        due = self._have_waited(t) & (self._records["crash_round"] == NOT_YET)
        self._records["crash_round"][due] = t
        for column in np.flatnonzero(due):
            members = np.flatnonzero(self._members[:, column])
            wanted = max(1, int(self._experiment.crash_mis * len(members) + 0.5))
            key = self._rounds.draws.keys(keys.VICTIM, self._trials[[column]])
            for passed, drawn in enumerate(draw(key, members).tolist()):
                if drawn % (len(members) - passed) < wanted:
                    wanted -= 1
                    self.states[members[passed], column] = ASLEEP
        return bool(due.any())

    def _have_waited(self, t: int) -> Grid:
        rounds = self._records["rounds"]
        return np.asarray((rounds != NOT_YET) & (t >= rounds + self._experiment.keep_running))

    def _are_over(self, t: int, short: Grid) -> Grid:
        recovered, failed = self._records["recovery"] != NOT_YET, self._records["failed"] != 0
        done = recovered if self._experiment.crash_mis else self._have_waited(t)
        return np.asarray(done & ~short | failed | (t >= self._experiment.max_rounds))

    def _retire(self, over: Grid, t: int) -> None:
        """Hand the figures of the trials that are over to the tally, and drop their columns."""
        tally, trials = self._tally, self._trials[over]
        self._records["played"] = t
        self._records["relapses"] = self._relapsed.sum(axis=0)
        tally.trials[trials], tally.peaks[trials] = self._records[over], self._peaks[:, over].T
        paid = self._paid[:, :, over]
        totals = paid.cumsum(axis=1)[:, -1]  # node by node, so that it rounds as the kernel does
        tally.costs[trials] = np.stack([totals, paid.max(axis=1)]).T
        self._add_times(tally.stable, self._first_stable[:, over], trials)
        if tally.until is not None:
            self._add_times(tally.until, self._first_met[:, over], trials)
        tally.done += len(trials)
        keep = partial(np.compress, ~over, axis=-1)
        self._trials, self._records = keep(self._trials), keep(self._records)
        self.states, self._starts = keep(self.states), keep(self._starts)
        self._members, self._relapsed = keep(self._members), keep(self._relapsed)
        self._first_stable, self._first_met = keep(self._first_stable), keep(self._first_met)
        self._paid, self._peaks = keep(self._paid), keep(self._peaks)
        self._busy_node = keep(self._busy_node)

    def _add_times(self, times: Times, first: Grid, trials: Grid) -> None:
        elapsed = np.where(first, first - self._experiment.schedule.wake[:, None], 0)
        by_trial, by_node = (
            np.column_stack([(first != 0).sum(axis), elapsed.sum(axis), elapsed.max(axis)])
            for axis in (0, 1)
        )
        times.by_lane[trials] = by_trial
        times.watched[trials] = elapsed[list(self._experiment.watch)].T
        times.add_by_node(by_node)
