"""One round of two neighbours, each of which may also hear any beeps from other nodes."""

from collections.abc import Iterator
from fractions import Fraction
from itertools import product
from typing import NamedTuple

from models.core.table import Outcomes, Table

Pair = tuple[int, int]


class Reaction(NamedTuple):
    """What one node does, given whether it beeps and whether its partner does."""

    chance: Fraction
    """The probability that it acts in this way, which is to beep or to listen."""
    options: tuple[Outcomes, ...]
    """The distributions of its next state, among which the beeps from outside choose."""

    @property
    def states(self) -> set[int]:
        return {state for outcomes in self.options for state, _ in outcomes}


class Toss(NamedTuple):
    """One way in which the two nodes' coins for beeping can fall."""

    first: Reaction
    second: Reaction

    @property
    def chance(self) -> Fraction:
        return self.first.chance * self.second.chance

    def pairs(self) -> Iterator[Pair]:
        """List the pairs of states that may follow."""
        return product(self.first.states, self.second.states)


class PairRound:
    """Plays that round from a table, and remembers each node's reactions."""

    def __init__(self, table: Table) -> None:
        self._table = table
        self._reactions: dict[tuple[int, int, bool, bool], dict[bool, Reaction]] = {}

    def tosses(
        self, pair: Pair, t: int, exposed: tuple[bool, bool] = (True, True)
    ) -> Iterator[Toss]:
        """List the tosses that can occur. Only an `exposed` node can hear a beep from outside."""
        for beeps, other_beeps in product((False, True), repeat=2):
            first = self.reactions(pair[0], t, other_beeps, exposed[0]).get(beeps)
            second = self.reactions(pair[1], t, beeps, exposed[1]).get(other_beeps)
            if first and second:
                yield Toss(first, second)

    def reactions(
        self, state: int, t: int, partner_beeps: bool, exposed: bool
    ) -> dict[bool, Reaction]:
        """Map each possible action, False to listen or True to beep, to its `Reaction`."""
        key = state, t, partner_beeps, exposed
        if key not in self._reactions:
            row, observe = self._table.row(state, t), self._table.channel.observe
            sounds = range(partner_beeps, 3 if exposed else partner_beeps + 1)
            self._reactions[key] = {
                beeps: Reaction(
                    chance, tuple(row.outcomes[o] for o in {observe(beeps, n) for n in sounds})
                )
                for beeps, chance in ((False, 1 - row.beep), (True, row.beep))
                if chance
            }
        return self._reactions[key]
