"""From an algorithm on a graph to its Markov chain, by the search that the checkers use too."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial

import numpy as np

from models.arrays.compiled import SIGNALS
from models.base.errors import DefinitionError, NotFiniteError
from models.core.table import Table
from models.logic.formulas import Formula
from verify.exact import periodic_clock
from verify.exact.arithmetic import Arithmetic, Integers
from verify.exact.chain import GOAL, SINKS, TOO_LATE, Chain
from verify.exact.draws import BATCH_CELLS, Drawer, JointDraws
from verify.exact.limits import SizeLimit, Tell
from verify.exact.scheduled import ScheduledStates
from verify.exact.twins import TwinGraph
from verify.explicit.configurations import Configurations, Snapshots, signals
from verify.explicit.search import breadth_first
from verify.shortcuts import Shortcuts


def whole_period(table: Table) -> int:
    try:
        return table.period
    except NotFiniteError as error:
        raise DefinitionError(f"{error}; --within lifts that need") from error


@dataclass(frozen=True)
class Explorer:
    """A state of the chain is a configuration, up to symmetry, and the clock modulo a period."""

    scheduled: ScheduledStates
    twins: TwinGraph
    event: Formula
    within: int | None
    arithmetic: Arithmetic
    limit: SizeLimit
    tell: Tell

    def explore(self, roots: Integers, shortcuts: Shortcuts) -> tuple[Chain, Integers]:
        """The chain from these configurations, and the state that each of them is."""
        scheduled, within = self.scheduled, self.within
        while True:
            if within is None:
                self.tell("listing the algorithm's states")
                period = whole_period(scheduled.table)
            else:
                period = periodic_clock.guess_period(scheduled, within, shortcuts)
            builder = _ChainBuilder(self, period)
            root_states, start = builder.number(0, roots)
            if builder.search(start):
                break
        chain = builder.finish()
        if within and within > period <= len(chain.levels):
            shortcuts.record(periodic_clock.NAME)
        return chain, root_states


class _ChainBuilder:
    """Numbers the states in the order in which the search meets them, and lists their moves."""

    def __init__(self, explorer: Explorer, period: int) -> None:
        self._explorer, self._period = explorer, period
        self._wraps = explorer.within is None or period <= explorer.within
        explorer.limit.outcomes = 0
        self._drawer = Drawer(explorer.twins.follows_twin, explorer.arithmetic, explorer.limit)
        self._numbers: dict[int, dict[bytes, int]] = defaultdict(dict)  # by phase of the clock
        self._size = SINKS
        self._levels: list[int] = []
        self._degrees: list[Integers] = [np.ones(SINKS, np.int64)]
        self._targets: list[Integers] = [np.arange(SINKS, dtype=np.int32)]
        self._chances = [explorer.arithmetic.full(SINKS, 1)]
        self._most_merged = 0

    def search(self, start: Configurations) -> bool:
        """It gives up, with False, if it meets a state that the guessed period does not fit."""
        scheduled = self._explorer.scheduled
        for _ in breadth_first(start, self._play, self._add_moves):
            if self._wraps and not periodic_clock.still_fits(scheduled, self._period):
                return False
        return True

    def _play(self, t: int, frontier: Configurations) -> Iterator[JointDraws]:
        """Every way in which round t can go from each configuration: the acts, then the results."""
        explorer, drawer = self._explorer, self._drawer
        explorer.tell(f"round {t}: {self._size - SINKS:,} states")
        self._levels.append(self._size - len(frontier))
        self._degrees.append(np.zeros(len(frontier), np.int64))
        if not self._wraps:
            self._numbers.clear()  # no later round has these phases
        step = BATCH_CELLS // len(frontier.states)
        parts = {at: frontier.states[:, at : at + step] for at in range(0, len(frontier), step)}
        act = partial(explorer.scheduled.act, t=t)
        if len(parts) > 1:
            explorer.limit.foresee(sum(drawer.count(part, act) for part in parts.values()))
        for start, part in parts.items():
            for acts in drawer.outcomes(part, act):
                beeps = (acts.values & 1).astype(bool)
                keys = acts.values * SIGNALS + signals(explorer.twins.graph, beeps)
                for sources, batch, chances in drawer.outcomes(keys, explorer.scheduled.result):
                    chances *= acts.chances[sources]
                    yield JointDraws(start + acts.sources[sources], batch, chances)

    def _add_moves(self, t: int, outcomes: JointDraws) -> Configurations:
        """Outcomes with the same source and target make one move. It returns the new states."""
        targets, fresh = self.number(t, outcomes.values)
        moves = outcomes.sources << 32 | targets
        order = np.argsort(moves)
        moves = moves[order]
        firsts = np.flatnonzero(np.diff(moves, prepend=-1))
        self._most_merged = max(self._most_merged, int(np.diff(firsts, append=len(moves)).max()))
        self._chances.append(np.add.reduceat(outcomes.chances[order], firsts))
        self._targets.append(moves[firsts].astype(np.int32))
        np.add.at(self._degrees[-1], moves[firsts] >> 32, 1)
        return fresh

    def number(self, t: int, batch: Integers) -> tuple[Integers, Configurations]:
        """The state that each configuration is after t rounds, and those that are new."""
        explorer = self._explorer
        distinct, which = explorer.twins.representatives(batch)
        plain, schedule_over = explorer.scheduled.unpack(distinct)
        world = Snapshots(explorer.scheduled.table, explorer.twins.graph, plain)
        is_open = ~(schedule_over & world.value(explorer.event, 0))
        states, first_new = np.where(is_open, TOO_LATE, GOAL), self._size
        if t != explorer.within:
            rows = np.ascontiguousarray(distinct.T[is_open])
            keys = rows.view(f"V{rows.itemsize * len(batch)}").ravel().tolist()
            numbers = self._numbers[t % self._period]
            shift = self._size - len(numbers)
            states[is_open] = [numbers.setdefault(key, shift + len(numbers)) for key in keys]
            self._size = shift + len(numbers)
            explorer.limit.require_states(self._size - SINKS)
        return states[which], Configurations.ageless(distinct[:, states >= first_new])

    def finish(self) -> Chain:
        self._numbers.clear()  # to make room for the copies below
        nodes = self._explorer.twins.graph.nodes
        return Chain(
            np.cumsum(np.concatenate([[0], *self._degrees])),
            np.concatenate(self._targets),
            np.concatenate(self._chances),
            self._explorer.arithmetic,
            4 * nodes + self._most_merged,  # two draws for each node, then the sum of like moves
            self._levels,
        )
