"""From an algorithm on a graph to its Markov chain, by the search that the checkers use too."""

from collections import defaultdict
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import partial

import numpy as np

from models.arrays.compiled import SIGNALS
from models.arrays.formulas import ArrayWorld
from models.arrays.neighbours import Neighbours
from models.arrays.states import ByState
from models.base.errors import DefinitionError, LimitError, NotFiniteError
from models.base.options import option
from models.core.automaton import Measure
from models.core.quantities import Cost
from models.core.table import Table
from verify.exact import periodic_clock
from verify.exact.arithmetic import Arithmetic, Integers, Numbers
from verify.exact.chain import SINKS, TOO_LATE, Chain
from verify.exact.draws import BATCH_CELLS, Drawer, JointDraws
from verify.exact.events import AskedEvent
from verify.exact.limits import MAX_FLOAT_COST, SizeLimit, Tell
from verify.exact.scheduled import ScheduledStates
from verify.exact.twins import TwinGraph
from verify.explicit.configurations import Configurations, ranked
from verify.explicit.extent import common_period, few_states, require_an_end
from verify.explicit.search import breadth_first
from verify.shortcuts import Shortcuts

_FEW_STATES = 100


def whole_period(table: Table) -> int:
    """The period of all states that the rules allow. It refuses them if they do not end."""
    with advising_a_limit():
        return table.period


@contextmanager
def advising_a_limit() -> Iterator[None]:
    try:
        yield
    except NotFiniteError as error:
        raise DefinitionError(f"{error}; {option('within')} lifts that need") from error


@dataclass(frozen=True)
class Explorer:
    """A state of the chain is a configuration, up to symmetry, and the clock modulo a period."""

    scheduled: ScheduledStates
    twins: TwinGraph
    event: AskedEvent
    cost: Cost | None
    within: int | None
    arithmetic: Arithmetic
    limit: SizeLimit
    tell: Tell

    @advising_a_limit()
    def explore(self, roots: Integers, shortcuts: Shortcuts) -> tuple[Chain, Integers]:
        """The chain from these configurations, and the state that each of them is.

        Only the states that runs reach are explored. So the period is that of the states met so
        far, and the chain is built again if a later state does not fit it.
        """
        scheduled, within = self.scheduled, self.within
        table = scheduled.table
        if within is None and table.clocked:  # a good first guess spares most of those attempts
            states = few_states(table, range(len(table.states)), _FEW_STATES)
            scheduled.period = common_period(table, states or ())
        while True:
            if within is None:
                period = scheduled.period or table.period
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
        self._neighbours = Neighbours(explorer.twins.graph)
        self._predicates: dict[Measure, ByState] = {}
        self._size = SINKS
        self._levels: list[int] = []
        self._degrees: list[Integers] = [np.ones(SINKS, np.int64)]
        self._targets: list[Integers] = [np.arange(SINKS, dtype=np.int32)]
        self._chances = [explorer.arithmetic.full(SINKS, 1)]
        self._costs = [explorer.arithmetic.full(SINKS, 0)]
        self._most_merged = 0
        """The most terms of a sum that gave one chance or one cost."""

    def search(self, start: Configurations) -> bool:
        """It gives up, with False, if it meets a state that the guessed period does not fit."""
        scheduled, table = self._explorer.scheduled, self._explorer.scheduled.table
        for t, _ in enumerate(breadth_first(start, self._play, self._add_moves)):
            if self._explorer.within is None:
                require_an_end(table, t, self._period)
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
        if explorer.cost:
            self._costs.append(explorer.arithmetic.full(len(frontier), 0))
            terms = np.zeros(len(frontier), np.int64)
        for start, part in parts.items():
            for acts in drawer.outcomes(part, act):
                beeps = (acts.values & 1).astype(bool)
                keys = acts.values * SIGNALS + self._neighbours.signals(beeps)
                if explorer.cost:
                    payments = acts.chances * self._prices(keys, explorer.cost)
                    np.add.at(self._costs[-1], start + acts.sources, payments)
                    np.add.at(terms, start + acts.sources, 1)
                    self._most_merged = max(self._most_merged, int(terms.max()))
                for sources, batch, chances in drawer.outcomes(keys, explorer.scheduled.result):
                    chances *= acts.chances[sources]
                    yield JointDraws(start + acts.sources[sources], batch, chances)

    def _prices(self, keys: Integers, cost: Cost) -> Numbers:
        """For each column of acts and signals, what all nodes pay together."""
        explorer, (present, ranks) = self._explorer, ranked(keys)
        prices = [explorer.scheduled.price(key, cost) for key in present]
        if explorer.arithmetic.floats and max(prices) > MAX_FLOAT_COST:
            raise LimitError("with floats, a node's cost for one round is limited to 10^18")
        return np.asarray(explorer.arithmetic.array(prices)[ranks].sum(axis=0))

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
        states, first_new = self._sinks(distinct), self._size
        is_open = states == TOO_LATE
        if t != explorer.within:
            rows = np.ascontiguousarray(distinct.T[is_open])
            keys = rows.view(f"V{rows.itemsize * len(batch)}").ravel().tolist()
            numbers = self._numbers[t % self._period]
            shift = self._size - len(numbers)
            states[is_open] = [numbers.setdefault(key, shift + len(numbers)) for key in keys]
            self._size = shift + len(numbers)
            explorer.limit.require_states(self._size - SINKS)
        return states[which], Configurations.ageless(distinct[:, states >= first_new])

    def _sinks(self, batch: Integers) -> Integers:
        """The sink in which each configuration ends a run, or TOO_LATE if the run goes on."""
        explorer, sinks = self._explorer, np.full(batch.shape[1], TOO_LATE)
        plain, schedule_over = explorer.scheduled.unpack(batch)
        for formula, sink in explorer.event.endings:
            if len(asked := np.flatnonzero(schedule_over & (sinks == TOO_LATE))):
                table, states = explorer.scheduled.table, plain.states.take(asked, axis=1)
                world = ArrayWorld(table, self._neighbours, states, predicates=self._predicates)
                sinks[asked] = np.where(world.shows(formula), sink, TOO_LATE)
        return sinks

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
            np.concatenate(self._costs) if self._explorer.cost else None,
        )
