"""From an algorithm on a graph to its Markov chain, a breadth-first level at a time."""

from collections import defaultdict
from collections.abc import Callable, Iterator
from functools import partial

import numpy as np

from models.compiled import BEEPED, SIGNALS
from models.errors import DefinitionError, NotFiniteError
from models.formulas import Formula
from models.table import Table
from verify.exact.arithmetic import Arithmetic, Integers
from verify.exact.chain import GOAL, SINKS, TOO_LATE, Chain
from verify.exact.draws import BATCH_CELLS, Drawer, JointDraws
from verify.exact.events import holds
from verify.exact.limits import SizeLimit
from verify.exact.orbits import Symmetry
from verify.exact.periodic_clock import NAME as PERIODIC_CLOCK
from verify.exact.periodic_clock import guess_period, still_fits
from verify.exact.scheduled import ScheduledStates
from verify.shortcuts import Shortcuts


def whole_period(table: Table) -> int:
    try:
        return table.period
    except NotFiniteError as error:
        raise DefinitionError(f"{error}; --within lifts that need") from error


class Explorer:
    """A state of the chain is a configuration, up to symmetry, and the clock modulo a period."""

    def __init__(
        self,
        scheduled: ScheduledStates,
        symmetry: Symmetry,
        event: Formula,
        arithmetic: Arithmetic,
        limit: SizeLimit,
        tell: Callable[[str], None],
        shortcuts: Shortcuts,
    ) -> None:
        self._scheduled = scheduled
        self._symmetry = symmetry
        self._event = event
        self._arithmetic = arithmetic
        self._limit = limit
        self._tell = tell
        self._shortcuts = shortcuts
        self._drawer = Drawer(symmetry.follows_twin, arithmetic, limit)
        self._size = SINKS

    def explore(self, roots: Integers, within: int | None) -> tuple[Chain, Integers]:
        """The chain from these configurations, and the state that each of them is."""
        while True:
            if within is None:
                self._tell("listing the algorithm's states")
                period = whole_period(self._scheduled.table)
            else:
                period = guess_period(self._scheduled, within, self._shortcuts)
            found = self._search(roots, within, period)
            if found:
                return found

    def _search(
        self, roots: Integers, within: int | None, period: int
    ) -> tuple[Chain, Integers] | None:
        wraps = within is None or period <= within
        self._size, self._limit.outcomes = SINKS, 0
        known: dict[int, dict[bytes, int]] = defaultdict(dict)
        root_states, frontier = self._states_of(roots, known[0])
        targets: list[Integers] = [np.arange(SINKS, dtype=np.int32)]
        degrees: list[Integers] = [np.zeros(1, np.int64), np.ones(SINKS, np.int64)]
        chances = [self._arithmetic.full(SINKS, 1)]
        levels: list[int] = []
        most_merged = 0
        while frontier.size:
            t = len(levels)
            self._tell(f"round {t}: {self._size - SINKS:,} states")
            levels.append(self._size - frontier.shape[1])
            numbers = None if t + 1 == within else known[(t + 1) % period] if wraps else {}
            degree, following = np.zeros(frontier.shape[1], np.int64), []
            for sources, batch, weights in self._round(frontier, t):
                states, fresh = self._states_of(batch, numbers)
                following.append(fresh)
                moves = sources << 32 | states
                order = np.argsort(moves)
                moves = moves[order]
                firsts = np.flatnonzero(np.diff(moves, prepend=-1))
                most_merged = max(most_merged, int(np.diff(firsts, append=len(moves)).max()))
                chances.append(np.add.reduceat(weights[order], firsts))
                targets.append(moves[firsts].astype(np.int32))
                np.add.at(degree, moves[firsts] >> 32, 1)
            if wraps and not still_fits(self._scheduled, period):
                return None
            degrees.append(degree)
            frontier = np.concatenate(following, axis=1)
        known.clear()
        if within and within > period <= len(levels):
            self._shortcuts.record(PERIODIC_CLOCK)
        chain = Chain(
            np.cumsum(np.concatenate(degrees)),
            np.concatenate(targets),
            np.concatenate(chances),
            self._arithmetic,
            4 * len(roots) + most_merged,  # two draws for each node, then the sum of like moves
            levels,
        )
        return chain, root_states

    def _round(self, frontier: Integers, t: int) -> Iterator[JointDraws]:
        """Every way in which round t can go from each configuration."""
        step = BATCH_CELLS // len(frontier)
        parts = {at: frontier[:, at : at + step] for at in range(0, frontier.shape[1], step)}
        act = partial(self._scheduled.act, t=t)
        if len(parts) > 1:
            self._limit.foresee(sum(self._drawer.count(part, act) for part in parts.values()))
        for start, part in parts.items():
            for acts in self._drawer.outcomes(part, act):
                beeps = acts.values & 1
                heard = np.minimum(self._symmetry.count_neighbours(beeps.astype(bool)), 2)
                keys = acts.values * SIGNALS + BEEPED * beeps + heard
                for sources, batch, chances in self._drawer.outcomes(keys, self._scheduled.result):
                    chances *= acts.chances[sources]
                    yield JointDraws(start + acts.sources[sources], batch, chances)

    def _states_of(
        self, batch: Integers, numbers: dict[bytes, int] | None
    ) -> tuple[Integers, Integers]:
        """Each configuration's state, and those that are new. With no `numbers`, time is up."""
        distinct, which = self._symmetry.representatives(batch)
        is_open = ~holds(self._event, distinct, self._scheduled, self._symmetry)
        states = np.where(is_open, TOO_LATE, GOAL)
        if numbers is None:
            return states[which], distinct[:, :0]
        rows = np.ascontiguousarray(distinct.T[is_open])
        keys = rows.view(f"V{rows.itemsize * len(batch)}").ravel().tolist()
        first_new, shift = self._size, self._size - len(numbers)
        states[is_open] = [numbers.setdefault(key, shift + len(numbers)) for key in keys]
        self._size = shift + len(numbers)
        self._limit.require_states(self._size - SINKS)
        return states[which], distinct[:, states >= first_new]
