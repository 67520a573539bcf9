"""One round of the network in many configurations at once.

An engine that samples runs calls `play` with its own coins. One that lists every outcome takes the
same three steps itself, `rows`, `targets` and `outcomes`, and copies columns between them.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from models.arrays.compiled import FIRST_TARGET, CompiledTable
from models.arrays.neighbours import Neighbours
from models.arrays.states import ByState, Grid, present_in
from models.core.automaton import Observation
from models.core.table import Table

Flat = NDArray[Any]
"""One number for each node that takes a random step, in the order of the flattened array."""


class Played(NamedTuple):
    after: Grid
    """The next states. A node that is not awake is ASLEEP here, even if it has crashed."""
    beeps: Grid
    places: Flat
    """Where a step was random, as positions in the flattened array."""
    picks: Flat
    """For each of those steps, the position of its outcome in the table's row."""


_NONE = np.zeros(0, np.int64)


class ArrayRound:
    """It serves any graph, and keeps the rows of the table that it has needed."""

    def __init__(self, table: Table) -> None:
        self.table, self.compiled = table, CompiledTable(table)
        self._counts_beeps = table.channel.observe(False, 2) is Observation.COLLISION
        self._t = 0
        self._timed: list[int] = []
        """The states whose rows, as `_rows` holds them, are good for round `_t` alone."""
        self._rows = ByState(table, self._row, np.intp(0))

    def play(
        self,
        neighbours: Neighbours,
        before: Grid,
        t: int,
        toss: Callable[[Grid], Grid],
        draw: Callable[[Flat], Flat],
    ) -> Played:
        """Play round t.

        `toss` is given each node's row of `compiled`, and says who beeps. `draw` is given the
        places of the random steps, and returns a whole number below CERTAIN for each.
        """
        rows = self.rows(before, t)
        beeps = toss(rows)
        targets = self.targets(rows, self.signals(neighbours, beeps))
        if not self.compiled.has_random_steps or not len(places := np.flatnonzero(targets < 0)):
            return Played(targets - 1, beeps, _NONE, _NONE)
        picks = self._picks(targets.take(places), draw(places))
        targets.put(places, self.outcomes(targets.take(places), picks))
        return Played(targets - 1, beeps, places, picks)

    def rows(self, states: Grid, t: int) -> Grid:
        """Look up each node's row of `compiled` for round t."""
        if t != self._t and self._timed:
            self._rows.forget(self._timed)
            self._timed = []
        self._t = t
        return self._rows(states)

    def signals(self, neighbours: Neighbours, beeps: Grid) -> Grid:
        """Find what each node hears, as far as the channel tells it."""
        return neighbours.signals(beeps, counted=self._counts_beeps)

    def targets(self, rows: Grid, signals: Grid) -> Grid:
        """Look up each node's next state plus one, or a negative number for a random step."""
        table = self.compiled.rows
        places = rows * table.shape[1]
        places += signals
        return np.asarray(table.ravel()[FIRST_TARGET:].take(places))

    def ways(self, targets: Grid) -> Grid:
        """Count the outcomes of each target."""
        return np.where(targets < 0, self.compiled.lotteries[np.maximum(~targets, 0), 2], 1)

    def outcomes(self, targets: Grid, picks: Grid) -> Grid:
        """Replace each random step by the outcome at the given position."""
        drawn = self.compiled.lotteries[np.maximum(~targets, 0) + picks, 1]
        return np.where(targets < 0, drawn, targets)

    def ignores_clock(self, states: Grid) -> bool:
        """Say whether all these states act alike in every round."""
        return all(map(self._is_timeless, present_in(states).tolist()))

    def _row(self, state: int) -> int:
        row = self.compiled.row(state, self._t)
        if not self._is_timeless(state):
            self._timed.append(state)
        return row

    def _is_timeless(self, state: int) -> bool:
        # A period that is in doubt must be checked again in each round.
        return self.table.periods[state] == 1 and not self.table.trusts_period

    def _picks(self, targets: Flat, draws: Flat) -> Flat:
        """Find, by bisection, the first outcome whose threshold is above each draw."""
        thresholds, first = self.compiled.lotteries[:, 0], ~targets
        low, left = first.copy(), self.compiled.lotteries[first, 2]
        while (half := left >> 1).any():
            low += half * (draws >= thresholds[low + half - 1])
            left -= half
        return np.asarray(low - first)
