"""The nodes' moves in a round of many trials, with the coins that the kernels would toss."""

from typing import Any

import numpy as np

from models.arrays.compiled import BEEPED, CERTAIN, FIRST_TARGET, THRESHOLD, CompiledTable
from models.core.automaton import Observation
from simulate.kernels import keys
from simulate.kernels.keys import FAIR, LANES
from simulate.run.arrays.network import CALL_WORK, ArrayNetwork, Grid, distinct
from simulate.run.experiment import Experiment

_UNKNOWN = -1


class ArrayRounds:
    def __init__(self, experiment: Experiment, network: ArrayNetwork) -> None:
        self._network, self._table = network, experiment.table
        self._start_lists, self._list_of = experiment.start_options()
        self._compiled = CompiledTable(self._table)
        self._seed = np.array([keys.seed_key(experiment.seed)])
        self._counts = self._table.channel.observe(False, 2) is Observation.COLLISION
        self._timeless_rows = np.zeros(1, np.int64)
        """By state, the row of one that ignores the clock."""
        self._rows: dict[tuple[int, int], int] = {}

    def draws(self, purpose: int, trials: Grid, t: int, nodes: Any) -> Grid:
        """Uniform below CERTAIN."""
        return _word(self._keys(purpose, trials, t), nodes) & (CERTAIN - 1)

    def _keys(self, purpose: int, trials: Grid, t: int) -> Grid:
        return _word(_word(_word(self._seed, purpose), trials), t)

    def starts(self, node: int, trials: Grid) -> Any:
        """The node's first state in each trial."""
        choice = self._start_lists[self._list_of[node]]
        if len(choice) == 1:
            return choice[0] + 1
        return np.array(choice)[self.draws(keys.START, trials, 0, node) % len(choice)] + 1

    def play(self, states: Grid, trials: Grid, t: int) -> tuple[Grid, Grid, bool]:
        """The next states, who beeped, and whether all later rounds would be the same."""
        rows, timeless = self._rows_of(states, t)
        table = self._compiled.rows
        chances = table[:, THRESHOLD][rows]
        beeps = self._toss(chances, trials, t)
        near = self._network
        heard = np.minimum(near.count_near(beeps), 2) if self._counts else near.some_near(beeps)
        signals = beeps.view(np.uint8) * np.uint8(BEEPED) + heard
        targets = table.take(rows * table.shape[1] + FIRST_TARGET + signals)
        frozen = timeless and not chances.any() and np.array_equal(targets, states)
        if self._compiled.has_random_steps:
            self._draw_lotteries(targets, trials, t)
        return targets, beeps, frozen

    def _rows_of(self, states: Grid, t: int) -> tuple[Grid, bool]:
        if (lacking := len(self._table.states) + 1 - len(self._timeless_rows)) > 0:
            self._timeless_rows = np.append(self._timeless_rows, np.full(2 * lacking, _UNKNOWN))
        rows = self._timeless_rows.take(states)
        if rows.min() != _UNKNOWN:
            return rows, True
        by_state, timeless = self._timeless_rows.copy(), True
        for state in distinct(states[rows == _UNKNOWN]):
            period = self._table.periods[state - 1]
            key = state, t % period if period else t
            if key not in self._rows:  # the table keeps it, so the kernels would gain by this too
                self._rows[key] = self._compiled.row(state - 1, t)
            by_state[state] = self._rows[key]
            if period == 1:
                self._timeless_rows[state] = by_state[state]
            timeless &= period == 1
            self._network.spend(CALL_WORK // 2)
        return by_state.take(states), timeless

    def _toss(self, chances: Grid, trials: Grid, t: int) -> Grid:
        beeps: Grid = chances == CERTAIN
        fair = chances == FAIR
        if fair.any():
            groups = self._keys(keys.FAIR_BEEP, np.arange(trials[-1] // LANES + 1), t)
            words = _word(groups, np.arange(len(chances))[:, None]).astype("<i8")
            heads = np.unpackbits(words.view(np.uint8), axis=1, bitorder="little").view(bool)
            beeps |= fair & heads.take(trials, 1)
        if len(biased := np.flatnonzero((chances != 0) & (chances != CERTAIN) & ~fair)):
            drawn = self._draws_at(keys.BIASED_BEEP, biased, trials, t)
            beeps.put(biased, drawn < chances.take(biased))
        return beeps

    def _draw_lotteries(self, targets: Grid, trials: Grid, t: int) -> None:
        places, lotteries = np.flatnonzero(targets < 0), self._compiled.lotteries
        entries, drawn = ~targets.take(places), self._draws_at(keys.OUTCOME, places, trials, t)
        while (beyond := drawn >= lotteries[entries, 0]).any():
            self._network.spend(CALL_WORK + 4 * len(places))
            entries += beyond
        targets.put(places, lotteries[entries, 1])

    def _draws_at(self, purpose: int, places: Grid, trials: Grid, t: int) -> Grid:
        """For these places of a flattened array."""
        self._network.spend(8 * (CALL_WORK + len(places)))
        nodes = places // len(trials)
        by_trial = self._keys(purpose, trials, t)
        return _word(by_trial.take(places - nodes * len(trials)), nodes) & (CERTAIN - 1)


def _word(key: Grid, index: Any) -> Grid:
    """The kernels' `word`, on arrays."""
    step = (np.array(index, np.uint64, ndmin=1) + np.uint64(1)) * np.uint64(keys.STRIDE)
    z = key.view(np.uint64) + step
    z = (z ^ z >> np.uint64(30)) * np.uint64(keys.FIRST_FACTOR)
    z = (z ^ z >> np.uint64(27)) * np.uint64(keys.SECOND_FACTOR)
    word: Grid = (z ^ z >> np.uint64(31)).view(np.int64)
    return word
