"""A breadth-first search for a life of one node on which two tables differ.

A life is a sequence of observations, each with the status and output that follow it. After a life,
each algorithm is in each of its states with some probability, and these together form a vector.
The chance of anything that happens later is linear in that vector. So a life whose vector is a
linear combination of earlier ones can show no difference that they do not show at least as soon,
and need not be continued. There are at most as many independent vectors as states, so the search
ends. Without random steps a vector is just a pair of states. All arithmetic is exact.
"""

from collections import defaultdict, deque
from collections.abc import Hashable, Iterator
from enum import Enum
from fractions import Fraction
from itertools import pairwise
from typing import Any, NamedTuple

from models.base.budget import poll
from models.base.errors import LimitError
from models.base.values import canonical_key, identity
from models.core.automaton import Observation
from models.core.table import Table
from models.programs.replay import replay_node
from verify.same.result import Difference, Shown

MAX_LIVES = 300_000
MAX_WORK = 5_000_000
"""The most products of two probabilities, each counted once for every 64 bits that it has."""

Vector = dict[tuple[int, int], Fraction]
"""By a state's number and its table's position, 0 or 1, the probability of that state."""


class Start(NamedTuple):
    """How a node wakes: with which inputs, in which round, and in which states."""

    inputs: tuple[dict[str, Any], dict[str, Any]]
    """As each table has them, since two files may each define their values."""
    t: int
    vector: Vector


class _Life(NamedTuple):
    start: Start
    observations: int
    vector: Vector
    before: "_Life | None" = None
    last: Observation = Observation.SILENCE


class Search:
    """Compares two tables whose clocks, if any, repeat after `period` rounds."""

    def __init__(self, tables: tuple[Table, Table], period: int) -> None:
        self._tables, self._period = tables, period
        self._bases: dict[int, dict[tuple[int, int], Vector]] = defaultdict(dict)
        """By the phase of the clock, independent vectors, each under its largest key."""
        self._queue: deque[_Life] = deque()
        self._lives = self._work = 0
        self.agreed = 0
        """They differ on no life with fewer observations than this."""

    def difference(self, starts: Iterator[Start]) -> Difference | None:
        """A shortest difference, if there is one. Raises a LimitError if it cannot tell."""
        for start in starts:
            if found := self._examine(_Life(start, 0, start.vector)):
                return found
        while self._queue:
            life = self._queue.popleft()
            self.agreed = life.observations + 1
            for observation in Observation:
                if vector := self._after(life, observation):
                    longer = _Life(life.start, life.observations + 1, vector, life, observation)
                    if found := self._examine(longer):
                        return found
        return None

    def _after(self, life: _Life, observation: Observation) -> Vector:
        """The probabilities of the next states, given that the node makes this observation."""
        vector: Vector = defaultdict(Fraction)
        for (state, side), chance in life.vector.items():
            row = self._tables[side].row(state, self._phase(life))
            if outcomes := row.outcomes[observation]:
                acts = chance * (row.beep if observation.beeped else 1 - row.beep)
                self._spend(len(outcomes), acts)
                for target, weight in outcomes:
                    vector[target, side] += acts * weight
        return _normalized(vector)

    def _examine(self, life: _Life) -> Difference | None:
        """Compare the two at the end of a life, and queue its parts by what they show."""
        poll()
        parts: dict[Hashable, Vector] = defaultdict(dict)
        for key, chance in life.vector.items():
            status, output = self._shown(key)
            parts[status, _by_names(identity(output))][key] = chance
        unequal = [part for part in parts.values() if _total(part, 0) != _total(part, 1)]
        if unequal:
            shown = tuple((self._shown(min(p)), _total(p, 0), _total(p, 1)) for p in unequal)
            return self._report(life, shown=shown)
        for part in parts.values():
            life = life._replace(vector=_normalized(part) if len(parts) > 1 else part)
            beeps = [Fraction(0), Fraction(0)]
            for (state, side), chance in life.vector.items():
                beeps[side] += chance * self._tables[side].row(state, self._phase(life)).beep
            if beeps[0] != beeps[1]:
                return self._report(life, beeps=(beeps[0], beeps[1]))
            if self._is_independent(life):
                self._queue.append(life)
                self._lives += 1
                if self._lives > MAX_LIVES:
                    raise LimitError(f"they have over {MAX_LIVES:,} states, which is the limit")
        return None

    def _is_independent(self, life: _Life) -> bool:
        """Gaussian elimination. What remains of an independent vector joins the basis."""
        basis, rest = self._bases[self._phase(life)], dict(life.vector)
        while rest:
            pivot = max(rest)
            if pivot not in basis:
                basis[pivot] = rest
                return True
            factor = rest[pivot] / basis[pivot][pivot]
            self._spend(len(basis[pivot]), factor)
            for key, value in basis[pivot].items():
                if remainder := rest.pop(key, 0) - factor * value:
                    rest[key] = remainder
        return False

    def _spend(self, products: int, number: Fraction) -> None:
        poll()
        self._work += products * (1 + number.denominator.bit_length() // 64)
        if self._work > MAX_WORK:
            raise LimitError("their states and random steps give too many cases to compare")

    def _phase(self, life: _Life) -> int:
        return (life.start.t + life.observations) % self._period

    def _shown(self, key: tuple[int, int]) -> Shown:
        state, side = key
        return Shown(self._tables[side].statuses[state], self._tables[side].outputs[state])

    def _report(self, life: _Life, **how: Any) -> Difference:
        lives = [life]
        while lives[-1].before:
            lives.append(lives[-1].before)
        lives.reverse()
        agreeing = lives if "beeps" in how else lives[:-1]
        first, second = (self._replayed(lives, side) for side in (0, 1))
        return Difference(
            life.start.inputs[0],
            life.start.t,
            tuple(step.last for step in lives[1:]),
            tuple(self._shown(min(step.vector)) for step in agreeing),
            (first, second),
            **how,
        )

    def _replayed(self, lives: list[_Life], side: int) -> Any:
        """A last state of one table. A program's own generator must be able to reach it so."""
        table = self._tables[side]
        state = last = min(state for state, own in lives[-1].vector if own == side)
        rounds = []
        for before, after in reversed(list(pairwise(lives))):
            sources = (source for source, own in before.vector if own == side)
            rows = ((source, table.row(source, self._phase(before))) for source in sources)
            source = next(s for s, row in rows if state in dict(row.outcomes[after.last]))
            rounds.append((source, after.last, state))
            state = source
        replay_node(table, lives[0].start.inputs[side], state, rounds[::-1])
        return table.states[last]


def _total(vector: Vector, side: int) -> Fraction:
    return sum((chance for (_, own), chance in vector.items() if own == side), Fraction(0))


def _normalized(vector: Vector) -> Vector:
    """The two tables have given the life the same probability, so either one's total serves."""
    total = _total(vector, 0)
    return {key: chance / total for key, chance in vector.items()}


def _by_names(key: Any) -> Hashable:
    """An output's identity with names for its types, since two files may each define one."""
    if isinstance(key, type):
        return key.__name__
    if type(key) in (tuple, frozenset):
        named: Hashable = type(key)(map(_by_names, key))
        return named
    return canonical_key(key) if isinstance(key, Enum) else key
