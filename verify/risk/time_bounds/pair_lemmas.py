"""The local lemmas of the proof by doubling, checked on every run of two neighbours.

The rest of the network is an adversary, which may wake either node and make it hear a beep in any
round. A matrix holds, for each two states, the least value of a counter over all runs to them.
"""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from models.base.budget import poll
from models.core.automaton import Status
from verify.risk.time_bounds.argument import ConditionError

APART = "L1. Unless t mod 3 = 1, no round starts with a competing node beside an MIS node."
TIES = "L2. A node's k passes K only after it has tied with a neighbour for K/6 coins in a row."
SPREADS = "L3. In the K rounds from a multiple of K, a node's k reaches that of each neighbour."
LEMMAS = APART, TIES, SPREADS

ASLEEP, START = 0, 1
"""The first two positions in a list of states."""
PASSED = -1

_Matrix = NDArray[np.float64]


class Transition(NamedTuple):
    """One node's step, between two positions in a list of states."""

    old: int
    new: int
    """It is PASSED if k passes the limit."""
    beeps: bool
    hears: bool
    tosses: bool


def check_pair_lemmas(
    states: Sequence[tuple[Status | None, int]],
    transitions: Mapping[int, Sequence[Transition]],
    *,
    limit: int,
    tied_coins: int,
    late: bool,
) -> None:
    """Each state is given as its status and its k, and the transitions by the clock's phase."""
    members = np.array([status is Status.MIS for status, _ in states])
    rivals = np.array([status is Status.COMPETING for status, _ in states])
    ks = np.array([k for _, k in states])
    sleeps = Transition(ASLEEP, ASLEEP, beeps=False, hears=True, tosses=False)
    rounds = [_Round([sleeps, *transitions[t]]) for t in range(len(transitions))]
    # The equal coins in a row so far, and minus the second node's k at the last multiple of K.
    # Both are infinite for two states that cannot occur together.
    streak = np.full((len(states), len(states)), np.inf)
    streak[(ASLEEP, ASLEEP) if late else (START, START)] = 0
    owed = streak.copy()
    lap_start = np.full_like(streak, np.inf)
    while (streak < lap_start).any():
        lap_start = np.minimum(streak, lap_start)
        streak = lap_start.copy()
        for t, step in enumerate(rounds):
            poll()
            for matrix in (streak, streak.T, owed, owed.T):
                matrix[START] = np.minimum(matrix[START], matrix[ASLEEP])
            if t % limit == 0:
                owed = np.where(np.isfinite(streak), -np.outer(ks > 0, ks), np.inf)
            _require(t % 3 == 1 or np.isinf(streak[members][:, rivals]).all(), APART, t)
            counts = step.before(streak)
            _require((counts[step.passes] >= tied_coins).all(), TIES, t)
            if t % 3 == 2:
                counts = np.where(step.ties | np.isinf(counts), counts + 1, 0)
            streak, owed = step.after(counts, len(ks)), step.after(step.before(owed), len(ks))
            _require(bool((t + 1) % limit) or (ks[:, None] >= -owed).all(), SPREADS, t)


class _Round:
    """One round, as matrices with a row and a column for each transition of the two nodes."""

    def __init__(self, transitions: Sequence[Transition]) -> None:
        self._old, self._new, *flags = np.array(transitions).T
        beeps, hears, tosses = (flag.astype(bool) for flag in flags)
        misses = np.outer(~beeps & ~hears, beeps)
        self._possible = ~misses & ~misses.T
        self.passes = np.outer(self._new == PASSED, beeps)
        """The first node's k passes the limit on hearing the second node."""
        self.ties = np.outer(tosses, tosses) & np.equal.outer(beeps, beeps)

    def before(self, values: _Matrix) -> _Matrix:
        return np.where(self._possible, values[self._old][:, self._old], np.inf)

    def after(self, values: _Matrix, size: int) -> _Matrix:
        least = np.full((size + 1, size + 1), np.inf)  # PASSED is the last row and column
        np.minimum.at(least, np.ix_(self._new, self._new), values)
        return least[:size, :size]


def _require(holds: bool | np.bool_, lemma: str, t: int) -> None:
    if not holds:
        raise ConditionError(f"{lemma}\n  It fails for two neighbours in the clock's phase {t:,}.")
