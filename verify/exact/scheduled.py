"""A node's state together with what the schedule still holds for it.

With the schedule inside the configuration, a symmetry of the graph is a symmetry of the chain, and
all schedules and starts on one graph share one chain. That is true with inputs too: they decide
only where a node starts, which is inside the configuration, so a symmetry may move the source.
"""

from fractions import Fraction
from math import lcm
from typing import NamedTuple

import numpy as np

from models.arrays.compiled import SIGNALS, observations_by_signal
from models.core.network import ASLEEP
from models.core.quantities import Cost
from models.core.table import Outcomes, Table
from verify.exact.arithmetic import Flags, Integers
from verify.exact.draws import Draw
from verify.explicit.configurations import ranked

_CERTAIN = Fraction(1)


class ScheduledState(NamedTuple):
    state: int | None
    """None for a node that is gone, or that draws its start state when it wakes."""
    wakes_in: int | None = None
    crashes_in: int | None = None
    """Rounds to go; 0 is the coming round."""
    draws_from: int | None = None
    """For a node that will draw its start state, the number of its list of them."""

    @property
    def pending(self) -> bool:
        return self.wakes_in is not None or self.crashes_in is not None


GONE = ScheduledState(None)
NEVER_WAKES = ScheduledState(None, crashes_in=0)
"""It is pending at first, as all nodes are, so that no event counts before round 0."""


class ScheduledStates:
    """Numbers them, and gives a round as two draws: a node's act, then its next scheduled state.

    An act's number is odd if it is a beep.
    """

    def __init__(self, table: Table) -> None:
        self.table = table
        self._observations = observations_by_signal(table.channel)
        self.listed: list[ScheduledState] = []
        self.period: int | None = 1
        """Of the states that have acted so far. None once one has read the whole clock."""
        self._numbers: dict[ScheduledState, int] = {}
        self._acts: dict[tuple[int, int], Draw] = {}
        self._results: list[list[Draw | None]] = []
        self._actors: dict[int, int] = {}
        """By position in `_results`, the state that acts, unless the node is absent."""
        self._start_lists: list[Outcomes] = []

    def start_list(self, starts: Outcomes) -> int:
        """The number of a list of start states with their chances."""
        if starts not in self._start_lists:
            self._start_lists.append(starts)
        return self._start_lists.index(starts)

    def number(self, entry: ScheduledState) -> int:
        if entry not in self._numbers:
            self._numbers[entry] = len(self.listed)
            self.listed.append(entry)
        return self._numbers[entry]

    def unpack(self, batch: Integers) -> tuple[Integers, Flags]:
        """The batch in the table's own states, and for each column whether its schedule is over."""
        present, ranks = ranked(batch)
        listed = [self.listed[number] for number in present]
        states = np.array([ASLEEP if e.state is None else e.state for e in listed], np.int32)
        pending = np.array([entry.pending for entry in listed])
        return states[ranks], np.asarray(~pending[ranks].any(axis=0))

    def act(self, number: int, t: int) -> Draw:
        state = self.listed[number].state
        period = None if state is None else self.table.periods[state]
        key = number, t % period if period else t
        if key not in self._acts:
            self._acts[key] = self._build_act(self.listed[number], t)
        return self._acts[key]

    def result(self, key: int) -> Draw:
        """The key is `act * SIGNALS + signal`."""
        act, signal = divmod(key, SIGNALS)
        draw = self._results[act // 2][signal]
        assert draw is not None, "the channel rules this signal out"
        return draw

    def price(self, key: int, cost: Cost) -> Fraction:
        """What a node pays for the round that the key of a `result` stands for."""
        act, signal = divmod(key, SIGNALS)
        if act // 2 not in self._actors:
            return Fraction(0)
        return cost(self._actors[act // 2], self._observations[signal])

    def _build_act(self, entry: ScheduledState, t: int) -> Draw:
        state, wakes_in, crashes_in, draws_from = entry
        if entry == GONE or crashes_in == 0:
            return self._absent(GONE)
        crashes_in = crashes_in and crashes_in - 1
        if wakes_in:
            return self._absent(ScheduledState(state, wakes_in - 1, crashes_in, draws_from))
        states = self._start_lists[draws_from or 0] if state is None else ((state, _CERTAIN),)
        acts = []
        for state, weight in states:
            period = self.table.periods[state]
            self.period = lcm(self.period, period) if self.period and period else None
            beep, outcomes = self.table.row(state, t)
            draws = {o: self._next(outcomes[o], crashes_in) for o in self._observations}
            listening = 2 * len(self._results)
            self._actors[len(self._results)] = state
            self._results.append([draws[observation] for observation in self._observations])
            acts += [(listening, weight * (1 - beep)), (listening + 1, weight * beep)]
        return Draw((act, chance) for act, chance in acts if chance)

    def _next(self, outcomes: Outcomes, crashes_in: int | None) -> Draw | None:
        weighted = [
            (self.number(ScheduledState(s, None, crashes_in)), chance) for s, chance in outcomes
        ]
        return Draw(weighted) if weighted else None

    def _absent(self, following: ScheduledState) -> Draw:
        self._results.append([Draw([(self.number(following), _CERTAIN)])] * SIGNALS)
        return Draw([(2 * len(self._results) - 2, _CERTAIN)])
