"""The game on two neighbours, one round at a time.

Before each round the adversary may wake either node, and decides how many beeps each gets from
outside. Then the two toss their coins. The adversary wins if the round shows a violation. It never
gains by a crash, after which the edge shows nothing. The two nodes run the same algorithm, so a
pair of states has no order. `Starts` says how they begin.

The adversary must choose before it sees the coins. That is why the game is not built on
`verify/explicit/pair_round.py`, which lists what can follow for each fall of the coins apart.
"""

from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from itertools import product
from math import lcm
from typing import NamedTuple

from models.arrays.compiled import BEEPED, observations_by_signal
from models.base.budget import poll
from models.core.table import Outcomes
from models.logic.properties import Property
from verify.risk.certificate import RiskCertificate
from verify.risk.edge import Violations
from verify.risk.timeline import Timeline

OUTSIDE_BEEPS = (0, 1, 2)
"""No channel tells two beeps from more."""

Pair = tuple[int, int]
Values = Mapping[int, Mapping[int, int]]
"""`values[a][b]`, in both orders, in units of some power of two. What is missing is 0."""
Layers = list[dict[Pair, Fraction]]

Branches = tuple[tuple[int, int, int], ...]
"""Next states, each with its weight and the kind of the change."""
Move = tuple[Branches, ...]
"""What one choice of the adversary does to one node, at `2 * it beeps + its partner beeps`."""
MIRRORED = (0, 2, 1, 3)
"""The partner's index for the same beeps."""


class Side(NamedTuple):
    """One node's part in a round. A branch's probability is its weight over the denominator."""

    denominator: int
    moves: tuple[Move, ...]
    """The first move adds no beep, and leaves the node asleep if it may stay so."""
    kinds: frozenset[int]


class Game:
    """The moves of each state, and what a round is worth to a pair of states."""

    def __init__(self, timeline: Timeline, rule: Property) -> None:
        self.timeline, self.table, self.rule = timeline, timeline.table, rule
        self._observations = observations_by_signal(self.table.channel)
        violations = Violations(rule, self.table, timeline.changes)
        self._kind, self.partners = violations.kind, violations.partners
        self.openings = timeline.starts.openings
        self._sides: dict[Hashable, Side] = {}
        self._suspects: dict[int, dict[frozenset[int], list[int]]] = {}

    def side(self, state: int, t: int) -> Side:
        key = self.timeline.key(state, t)
        side = self._sides.get(key)
        if side is None:
            side = self._asleep(state, t) if state < 0 else self.start_side(((state, _CERTAIN),), t)
            self._sides[key] = side
        return side

    def value(self, a: int, b: int, t: int, later: Values, one: int) -> int:
        """The best move's chance to win in round t or by `later` after it, rounded up to a unit."""
        left, right, partners = self.side(a, t), self.side(b, t), self.partners
        best = 0
        for mine in left.moves:
            # Most branches lead to pairs of no value, and most states show no violation.
            live = [
                (MIRRORED[beeps], weight, later.get(target, _NONE), partners[kind])
                for beeps, branches in enumerate(mine)
                for target, weight, kind in branches
                if target in later or partners[kind]
            ]
            for theirs in right.moves if live else ():
                total = 0
                for beeps, weight, values, violating in live:
                    for target, other_weight, kind in theirs[beeps]:
                        if kind in violating:
                            total += weight * other_weight * one
                        elif target in values:
                            total += weight * other_weight * values[target]
                if total > best:
                    best = total
        return -(-best // (left.denominator * right.denominator))

    def outcomes(self, mine: Move, theirs: Move) -> dict[Pair | None, int]:
        """The weights of the next pairs, and of None for a violation."""
        found: dict[Pair | None, int] = defaultdict(int)
        for beeps, mirrored in enumerate(MIRRORED):
            for (a, weight, kind), (b, other, its) in product(mine[beeps], theirs[mirrored]):
                violated = its in self.partners[kind]
                found[None if violated else (a, b) if a <= b else (b, a)] += weight * other
        return found

    def choices(self, a: int, b: int, t: int) -> Iterator[dict[Pair | None, int]]:
        """The outcomes of each move of the adversary."""
        for mine, theirs in product(self.side(a, t).moves, self.side(b, t).moves):
            yield self.outcomes(mine, theirs)

    def suspects(self, t: int) -> dict[frozenset[int], list[int]]:
        """The frame's states that can take part in a violation at once, by their kinds."""
        frame = self.timeline.frame(t)
        if frame not in self._suspects:
            found = self._suspects[frame] = defaultdict(list)
            for state in self.timeline.frames[frame]:
                poll()
                kinds = frozenset(k for k in self.side(state, t).kinds if self.partners[k])
                if kinds:
                    found[kinds].append(state)
        return self._suspects[frame]

    def dangers(self, t: int) -> Iterator[tuple[list[int], list[int]]]:
        """Groups of states, such that only a pair of one from each can violate in round t."""
        for (kinds, left), (others, right) in product(self.suspects(t).items(), repeat=2):
            if any(self.partners[kind] & others for kind in kinds):
                yield left, right

    def start_side(self, way: Outcomes, t: int) -> Side:
        """Give the part of a node that wakes in round t, and draws its state from this way.

        The outside's beeps in that round cannot depend on the draw.
        """
        by_signal: list[list[tuple[int, int, int, int]]] = [[] for _ in range(2 * BEEPED)]
        for state, drawn in way:
            row = self.table.row(state, t)
            beeps, total = row.beep.as_integer_ratio()
            for signal, observation in enumerate(self._observations):
                acts = drawn.numerator * (total - beeps if signal < BEEPED else beeps)
                below = drawn.denominator * total
                by_signal[signal] += [
                    (new, acts * p.numerator, below * p.denominator, self._kind[state, new])
                    for new, p in row.outcomes[observation]
                ]
        denominator = lcm(*(branch[2] for branches in by_signal for branch in branches))
        branches = [
            tuple((new, above * (denominator // below), kind) for new, above, below, kind in found)
            for found in by_signal
        ]
        moves = (
            tuple(
                branches[own + min(2, outside + other)] for own in (0, BEEPED) for other in (0, 1)
            )
            for outside in OUTSIDE_BEEPS
        )
        return _side(denominator, moves)

    def _asleep(self, sleeper: int, t: int) -> Side:
        woken = [self.start_side(way, t) for way in self.timeline.starts.ways[sleeper]]
        denominator = lcm(*(side.denominator for side in woken))
        stays = ((sleeper, denominator, 0),)
        moves: list[Move] = [(stays, stays, (), ())] if self.timeline.late else []
        for side in woken:
            factor = denominator // side.denominator
            moves += [
                tuple(tuple((s, w * factor, kind) for s, w, kind in branches) for branches in move)
                for move in side.moves
            ]
        return _side(denominator, moves)


@dataclass(frozen=True, kw_only=True)
class Solution:
    """A bound with the values that prove it. `RiskCertificate` explains the fields."""

    game: Game
    bound: Fraction
    layers: Callable[[], Layers]
    drift: Fraction = Fraction(0)
    elsewhere: int = 0

    def certificate(self, within: int) -> RiskCertificate:
        line = self.game.timeline
        return RiskCertificate(
            table=line.table,
            rule=self.game.rule,
            late=line.late,
            within=within,
            upper=self.bound,
            drift=self.drift,
            cyclic=bool(line.period),
            elsewhere=self.elsewhere,
            layers=self.layers(),
            origins=line.origins,
        )


_NONE: Mapping[int, int] = {}
_CERTAIN = Fraction(1)


def pairs(left: Iterable[int], right: Iterable[int]) -> set[Pair]:
    return {(a, b) if a <= b else (b, a) for a, b in product(left, right)}


def put(values: dict[int, dict[int, int]], a: int, b: int, value: int) -> None:
    values.setdefault(a, {})[b] = values.setdefault(b, {})[a] = value


def get(values: Values, a: int, b: int) -> int:
    return values.get(a, _NONE).get(b, 0)


def as_fractions(layers: Sequence[Values], one: int) -> Layers:
    return [
        {(a, b): Fraction(v, one) for a, row in layer.items() for b, v in row.items() if a <= b}
        for layer in layers
    ]


def _side(denominator: int, moves: Iterable[Move]) -> Side:
    distinct = tuple(dict.fromkeys(moves))
    kinds = frozenset(kind for move in distinct for branches in move for _, _, kind in branches)
    return Side(denominator, distinct, kinds)
