"""The array player's rounds, looked up in the transition table.

A grid has a row for each node and a column for each trial. It holds the numbers of states, and
ASLEEP for a node that is not awake.
"""

from collections.abc import Callable, Hashable, Sequence
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from models.arrays.compiled import BEEPED, SIGNALS, THRESHOLD
from models.arrays.formulas import ArrayWorld
from models.arrays.neighbours import Neighbours
from models.arrays.round import ArrayRound
from models.arrays.states import ByState, Grid
from models.core.automaton import Measure, Observation
from models.core.quantities import Cost
from simulate.kernels import keys
from simulate.kernels.records import has_halted, measured_as_float
from simulate.run.draws import Draws
from simulate.run.experiment import Experiment


class Moves(NamedTuple):
    after: Grid
    beeps: Grid
    paid: list[Grid]
    """For each cost, what each node paid."""
    frozen: bool
    """Whether every later round would be the same, unless a node wakes or crashes."""


class TableRounds:
    """Plays rounds, and answers the player's questions about the states in a grid."""

    goal_may_differ = True
    """Whether the last round may have changed which nodes meet the goal."""

    def __init__(self, experiment: Experiment) -> None:
        self.experiment, self.table = experiment, experiment.table
        self.near, self.draws = Neighbours(experiment.graph), Draws(experiment.seed)
        self.round = ArrayRound(self.table)
        self._costs = experiment.questions.costs
        self._source: Any = self.table
        """It holds the states that the numbers in a grid stand for."""
        self._lookups: dict[Any, ByState] = {}
        observe = self.table.channel.observe
        self._by_signal = np.array([observe(s >= BEEPED, s % BEEPED) for s in range(SIGNALS)])

    def from_table(self, states: Grid) -> Grid:
        """Turn the table's numbers for some states into those that a grid holds."""
        return states

    def to_table(self, states: Grid) -> Grid:
        return states.copy()

    def play(self, states: Grid, trials: Grid, t: int) -> Moves:
        tossed = False

        def toss(rows: Grid) -> Grid:
            nonlocal tossed
            thresholds = self.round.compiled.rows[:, THRESHOLD][rows]
            tossed = bool(thresholds.any())
            return self.draws.toss(thresholds, trials, t)

        draw = partial(self.draws.at, keys.OUTCOME, trials=trials, t=t)
        after, beeps, random_steps, _ = self.round.play(self.near, states, t, toss, draw)
        paid = self._pay(self._costs, states, self._observations(beeps)) if self._costs else []
        still = not tossed and not len(random_steps) and np.array_equal(after, states)
        return Moves(after, beeps, paid, still and self.round.ignores_clock(states))

    def meeting_goal(self, states: Grid) -> Grid:
        world = ArrayWorld(self.table, self.near, states, predicates=self._lookups)
        return world.where(self.experiment.goal)

    def meets(self, predicate: Measure, states: Grid) -> Grid:
        def holds(state: int) -> bool:
            return bool(self._source.measure(predicate, state))

        return self._lookup(predicate, holds, False)(states)

    def measure(self, name: str, measure: Measure, states: Grid) -> Grid:
        value = partial(measured_as_float, self.table, name, measure)
        return self._lookup(("measure", name), value, -np.inf)(states)

    def halted(self, states: Grid) -> Grid:
        """Find the nodes that have halted or are not awake."""

        def halts(state: int) -> bool:
            return has_halted(self.table, self._source.states[state])

        return self._lookup("halted", halts, True)(states)

    def _lookup(self, key: Hashable, function: Callable[[int], Any], absent: Any) -> ByState:
        if key not in self._lookups:
            self._lookups[key] = ByState(self._source, function, absent)
        return self._lookups[key]

    def _observations(self, beeps: Grid) -> Grid:
        return self._by_signal.take(self.round.signals(self.near, beeps))

    def _pay(self, costs: Sequence[Cost], states: Grid, observations: Grid) -> list[Grid]:
        paid = [np.zeros(states.shape) for _ in costs]
        for observation in map(Observation, set(self._by_signal.tolist())):
            here = observations == observation
            for place, cost in enumerate(costs):
                price = partial(_price, cost, observation)
                prices = self._lookup(("cost", place, observation), price, 0.0)
                paid[place][here] = prices(states[here])
        return paid


def _price(cost: Cost, observation: Observation, state: int) -> float:
    return float(cost(state, observation))
