"""From an algorithm on a graph to its Markov chain, by the search that the checkers use too."""

from collections import defaultdict
from collections.abc import Iterator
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
from verify.exact import periodic_clock
from verify.exact.arithmetic import Arithmetic, Integers, Numbers
from verify.exact.chain import SINKS, TOO_LATE, Chain
from verify.exact.draws import BATCH_CELLS, Drawer, JointDraws
from verify.exact.limits import MAX_FLOAT_COST, SizeLimit, Tell
from verify.exact.question import Question
from verify.exact.scheduled import ScheduledStates
from verify.exact.twins import TwinGraph
from verify.explicit.configurations import Configurations, ranked
from verify.explicit.extent import common_period, few_states, require_an_end
from verify.explicit.search import breadth_first

_FEW_STATES = 100


def explore(
    question: Question,
    roots: Integers,
    scheduled: ScheduledStates,
    twins: TwinGraph,
    limit: SizeLimit,
    tell: Tell,
) -> tuple[Chain, Integers]:
    """Build the chain from these configurations, and give the state that each of them is.

    A state of the chain is a configuration, up to symmetry, and the clock modulo a period. Only
    the states that runs reach are explored. So the period is that of the states met so far, and
    the chain is built again if a later state does not fit it.
    """
    table, within = question.table, question.within
    try:
        if within is None and table.clocked:  # a good first guess spares most of those attempts
            states = few_states(table, range(len(table.states)), _FEW_STATES)
            scheduled.period = common_period(table, states or ())
        while True:
            if within is None:
                period = scheduled.period or table.period
            else:
                period = periodic_clock.guess_period(scheduled, within, question.shortcuts)
            builder = _ChainBuilder(question, period, scheduled, twins, limit, tell)
            root_states, start = builder.number(0, roots)
            if builder.search(start):
                break
    except NotFiniteError as error:
        raise DefinitionError(f"{error}; {option('within')} lifts that need") from error
    chain = builder.finish()
    if within and within > period <= len(chain.levels):
        question.shortcuts.record(periodic_clock.NAME)
    return chain, root_states


@dataclass
class _ChainBuilder:
    """Numbers the states in the order in which the search meets them, and lists their moves."""

    question: Question
    period: int
    scheduled: ScheduledStates
    twins: TwinGraph
    limit: SizeLimit
    tell: Tell

    def __post_init__(self) -> None:
        self._wraps = self.question.within is None or self.period <= self.question.within
        self.limit.outcomes = 0
        self._arithmetic = Arithmetic(self.question.floats)
        self._drawer = Drawer(self.twins.follows_twin, self._arithmetic, self.limit)
        self._numbers: dict[int, dict[bytes, int]] = defaultdict(dict)  # by phase of the clock
        self._neighbours = Neighbours(self.twins.graph)
        self._predicates: dict[Measure, ByState] = {}
        self._size = SINKS
        self._levels: list[int] = []
        self._degrees: list[Integers] = [np.ones(SINKS, np.int64)]
        self._targets: list[Integers] = [np.arange(SINKS, dtype=np.int32)]
        self._chances = [self._arithmetic.full(SINKS, 1)]
        self._costs = [self._arithmetic.full(SINKS, 0)]
        self._most_merged = 0
        """The most terms of a sum that gave one chance or one cost."""

    def search(self, start: Configurations) -> bool:
        """It gives up, with False, if it meets a state that the guessed period does not fit."""
        for t, _ in enumerate(breadth_first(start, self._play, self._add_moves)):
            if self.question.within is None:
                require_an_end(self.question.table, t, self.period)
            if self._wraps and not periodic_clock.still_fits(self.scheduled, self.period):
                return False
        return True

    def _play(self, t: int, frontier: Configurations) -> Iterator[JointDraws]:
        """Every way in which round t can go from each configuration: the acts, then the results."""
        cost, drawer = self.question.cost, self._drawer
        self.tell(f"round {t}: {self._size - SINKS:,} states")
        self._levels.append(self._size - len(frontier))
        self._degrees.append(np.zeros(len(frontier), np.int64))
        if not self._wraps:
            self._numbers.clear()  # no later round has these phases
        step = BATCH_CELLS // len(frontier.states)
        parts = {at: frontier.states[:, at : at + step] for at in range(0, len(frontier), step)}
        act = partial(self.scheduled.act, t=t)
        if len(parts) > 1:
            self.limit.foresee(sum(drawer.count(part, act) for part in parts.values()))
        if cost:
            self._costs.append(self._arithmetic.full(len(frontier), 0))
            terms = np.zeros(len(frontier), np.int64)
        for start, part in parts.items():
            for acts in drawer.outcomes(part, act):
                beeps = (acts.values & 1).astype(bool)
                keys = acts.values * SIGNALS + self._neighbours.signals(beeps)
                if cost:
                    payments = acts.chances * self._prices(keys, cost)
                    np.add.at(self._costs[-1], start + acts.sources, payments)
                    np.add.at(terms, start + acts.sources, 1)
                    self._most_merged = max(self._most_merged, int(terms.max()))
                for sources, batch, chances in drawer.outcomes(keys, self.scheduled.result):
                    chances *= acts.chances[sources]
                    yield JointDraws(start + acts.sources[sources], batch, chances)

    def _prices(self, keys: Integers, cost: Cost) -> Numbers:
        """For each column of acts and signals, what all nodes pay together."""
        present, ranks = ranked(keys)
        prices = [self.scheduled.price(key, cost) for key in present]
        if self._arithmetic.floats and max(prices) > MAX_FLOAT_COST:
            raise LimitError("with floats, a node's cost for one round is limited to 10^18")
        return np.asarray(self._arithmetic.array(prices)[ranks].sum(axis=0))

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
        distinct, which = self.twins.representatives(batch)
        states, first_new = self._sinks(distinct), self._size
        is_open = states == TOO_LATE
        if t != self.question.within:
            rows = np.ascontiguousarray(distinct.T[is_open])
            keys = rows.view(f"V{rows.itemsize * len(batch)}").ravel().tolist()
            numbers = self._numbers[t % self.period]
            shift = self._size - len(numbers)
            states[is_open] = [numbers.setdefault(key, shift + len(numbers)) for key in keys]
            self._size = shift + len(numbers)
            self.limit.require_states(self._size - SINKS)
        return states[which], Configurations.ageless(distinct[:, states >= first_new])

    def _sinks(self, batch: Integers) -> Integers:
        """The sink in which each configuration ends a run, or TOO_LATE if the run goes on."""
        sinks = np.full(batch.shape[1], TOO_LATE)
        plain, schedule_over = self.scheduled.unpack(batch)
        for formula, sink in self.question.event.endings:
            if len(asked := np.flatnonzero(schedule_over & (sinks == TOO_LATE))):
                table, states = self.question.table, plain.take(asked, axis=1)
                world = ArrayWorld(table, self._neighbours, states, predicates=self._predicates)
                sinks[asked] = np.where(world.shows(formula), sink, TOO_LATE)
        return sinks

    def finish(self) -> Chain:
        self._numbers.clear()  # to make room for the copies below
        nodes = self.twins.graph.nodes
        return Chain(
            np.cumsum(np.concatenate([[0], *self._degrees])),
            np.concatenate(self._targets),
            np.concatenate(self._chances),
            self._arithmetic,
            4 * nodes + self._most_merged,  # two draws for each node, then the sum of like moves
            self._levels,
            np.concatenate(self._costs) if self.question.cost else None,
        )
