"""The states that one node can be in, round by round, whatever it hears."""

from collections import defaultdict
from collections.abc import Collection, Hashable, Iterable

from models.base.budget import poll
from models.base.errors import LimitError, NotFiniteError
from models.core.table import Table
from verify.risk.starts import Starts

MAX_ROUNDS = 200_000
MAX_ENTRIES = 500_000
"""States, summed over the rounds that are listed one by one."""
MAX_ENDLESS_STATES = 5_000
"""Past this many states, the table is first asked whether they end."""

Origin = tuple[int, int, int, int]
"""How a state first arose: from which state, in which round, observation and outcome."""


class TooLongError(LimitError):
    """The rounds are too many to be taken one by one."""


class Timeline:
    """A node's states at the start of each round, before the adversary wakes anyone.

    Sleep counts as a state, with a negative number, as `Starts` explains. Rounds in which the
    nodes act alike share a *frame*: all rounds if there is no clock, and those of one phase if
    the timeline is a cycle.
    """

    def __init__(self, table: Table, late: bool, period: int | None) -> None:
        self.table, self.late, self.period = table, late, period
        self.starts = Starts(table, late)
        self.origins: dict[int, Origin | None] = dict.fromkeys(table.starts)
        self.frames: dict[int, set[int]] = defaultdict(set)
        self._layers: list[set[int]] = []
        self.earliest: dict[int, int] = {}
        """For each state, the first round that a node can begin in it."""
        self.changes: set[tuple[int, int]] = set()
        """Every change of state that an awake node can make."""
        self._successors: dict[Hashable, Collection[int]] = {}
        self._sources: dict[int, dict[int, list[int]]] = {}

    @classmethod
    def cycle(cls, table: Table, late: bool) -> "Timeline":
        """List the states of a finite table for all rounds at once, by the phase."""
        line = cls(table, late, table.period)
        line.frames[0].update(line.starts.first)
        queue = [(state, 0) for state in line.starts.first]
        for state, t in queue:
            poll()
            following = line.frames[line.frame(t + 1)]
            fresh = [s for s in line.successors(state, line.frame(t)) if s not in following]
            following.update(fresh)
            queue += [(s, t + 1) for s in fresh]
            line.earliest.setdefault(state, t)
        return line

    @classmethod
    def unrolled(cls, table: Table, late: bool, rounds: int) -> "Timeline":
        """List the states of the first rounds, which are few even in an endless table."""
        if rounds > MAX_ROUNDS:
            raise TooLongError(f"{rounds:,} rounds are too many to take one by one")
        line = cls(table, late, None)
        # Without a clock, a node that wakes later can do the same later, so the layers only grow.
        growing = late and not table.clocked
        layer, entries, finite = set(line.starts.first), 0, False
        for t in range(rounds):
            entries += len(layer)
            if not finite and len(line.origins) + 3 * len(layer) > MAX_ENDLESS_STATES:
                finite = _is_finite(table)
                entries += 0 if finite else MAX_ENTRIES
            if entries > MAX_ENTRIES:
                raise TooLongError(f"a node can be in too many states within {t + 1:,} rounds")
            line.frames[line.frame(t)] |= layer
            following: set[int] = set()
            for state in layer:
                poll()
                line.earliest.setdefault(state, t)
                following.update(line.successors(state, t))
            if growing:
                following -= line.frames[0]
            else:
                line._layers.append(layer)
            layer = following
        return line

    def frame(self, t: int) -> int:
        return t % self.period if self.period else t * self.table.clocked

    def among(self, states: Iterable[int], t: int) -> set[int]:
        """Those of the frame's states that a node can be in at round t of an unrolled timeline."""
        if self._layers:
            return self._layers[t].intersection(states)
        return {state for state in states if self.earliest[state] <= t}

    def key(self, state: int, t: int) -> Hashable:
        """Give a key that is equal for two rounds only if the state acts alike in them."""
        if state < 0:
            return state, *(self.key(start, t) for start in self.starts.states(state))
        if self.table.trusts_period:
            self.table.row(state, t)  # which finds out if the declared period is wrong here
        period = self.table.periods[state]
        return state, t % period if period else t

    def successors(self, state: int, t: int) -> Collection[int]:
        key = self.key(state, t)
        if key not in self._successors:
            self._successors[key] = self._explore(state, t)
        return self._successors[key]

    def sources(self, t: int) -> dict[int, list[int]]:
        """For each state, those of round t's frame from which it can follow."""
        frame = self.frame(t)
        if frame not in self._sources:
            found = self._sources[frame] = defaultdict(list)
            for state in self.frames[frame]:
                for target in self.successors(state, t):
                    found[target].append(state)
        return self._sources[frame]

    def _explore(self, state: int, t: int) -> Collection[int]:
        if state < 0:
            asleep = {state} if self.late else set()
            return asleep.union(*(self.successors(s, t) for s in self.starts.states(state)))
        for observation, outcomes in enumerate(self.table.row(state, t).outcomes):
            for position, (target, _) in enumerate(outcomes):
                self.origins.setdefault(target, (state, t, observation, position))
                self.changes.add((state, target))
        return self.table.successors(state, t)


def _is_finite(table: Table) -> bool:
    try:
        table.require_finite()
    except NotFiniteError:
        return False
    return True
