"""The configurations that `wait-bound` searches: which states a node may be in, and when.

Three words recur in its files. A *root* is a configuration in which a wait may start. A node is
*fresh* if it may have just woken. A run's *rating* is twice its wait, plus one if it then reaches
the goal instead of a conflict, so that the highest rating belongs to the run that is wanted.
"""

from collections.abc import Sequence
from math import lcm
from typing import NamedTuple

import numpy as np

from models.arrays.formulas import state_classes
from models.core.adversaries import Adversary
from models.core.table import Table
from verify import tuning
from verify.explicit.pairs import Beside, PairInvariant
from verify.scope import Scope

ENDS_IN_CONFLICT, ENDS_STABLE, PER_ROUND = 0, 1, 2


class NoBoundError(Exception):
    """A wait from some root reaches the horizon, or the search has grown too large."""


class Roots(NamedTuple):
    """The roots, by phase of the clock. Two neighbours must also fit `Space.neighbours`."""

    states: Sequence[Sequence[int]]
    """Every node is in one of these."""
    fresh: Sequence[Sequence[int]]
    """Some node is in one of these."""


class Space:
    """The states that a node may be in during a wait, and their rows, by phase of the clock."""

    def __init__(self, table: Table, starts: Sequence[int], neighbours: Sequence[Beside]) -> None:
        self.table, self._starts, self.neighbours = table, starts, neighbours
        """By phase and state, the states of a node's neighbours."""
        self.states = [[*starts, *sorted(set(p) - set(starts))] for p in neighbours]
        """By phase, the states of a node. Those in which it may wake come first."""
        self.period = len(self.states)
        self.radix = max(map(len, self.states))
        """The most states that any phase has."""
        observe = table.channel.observe
        self.observations = sorted({observe(b, heard) for b in (False, True) for heard in range(3)})
        self._rows = [{s: table.row(s, t) for s in states} for t, states in enumerate(self.states)]
        rows = (row for phase in self._rows for row in phase.values())
        self.has_random_steps = any(len(options) > 1 for row in rows for options in row.outcomes)
        states, problem = sorted(set().union(*self.states)), table.problem
        classes = state_classes(table, states, (problem.reached, problem.conflict))
        _, firsts, kinds = np.unique(classes, return_index=True, return_inverse=True)
        self.kinds = dict(zip(states, kinds.tolist(), strict=True))
        """The kind of each state. The problem's formulas cannot tell states of one kind apart."""
        self.samples = [states[first] for first in firsts]
        """A state of each kind."""

    def configurations(self, nodes: int) -> int:
        return int(self.period * self.radix**nodes)

    def targets(self, phase: int, state: int, observation: int) -> list[int]:
        """List the next states, without those that only a conflict leads to."""
        following = self.neighbours[(phase + 1) % self.period]
        return [s for s, _ in self._rows[phase][state].outcomes[observation] if s in following]

    def roots(self, adversary: Adversary, *, all_awake: bool) -> Roots:
        starts = [self._starts] * self.period
        if not adversary.wakes_late:
            return Roots([starts[0], *[()] * (self.period - 1)], starts)
        may_end_with_crash = adversary.crashes and not all_awake
        return Roots(self.states, self.states if may_end_with_crash else starts)


def space_of(scope: Scope, pairs: PairInvariant | None) -> Space | None:
    """Give None if the algorithm has too many states, or too long a period."""
    phases = pairs.phases if pairs else _all_pairs(scope)
    return (
        None
        if phases is None or len(phases) > tuning.MAX_SURVEYED_PERIOD
        else Space(scope.table, scope.starts, phases)
    )


def _all_pairs(scope: Scope) -> list[Beside] | None:
    """Without a pair invariant, let any state stand beside any other."""
    table, states, period = scope.table, list(scope.starts), 1
    for state in states:
        own = table.periods[state]
        period = lcm(period, own or tuning.MAX_SURVEYED_PERIOD + 1)
        if period > tuning.MAX_SURVEYED_PERIOD or len(states) > tuning.MAX_SURVEYED_STATES:
            return None
        for t in range(own or 0):
            states += [s for s in table.successors(state, t) if s not in states]
    anything = set(states)
    return [dict.fromkeys(states, anything)] * period
