"""A finite Markov chain with a goal, and what its graph alone decides."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import numpy as np

from verify.exact.arithmetic import Arithmetic, Flags, Integers, Numbers

GOAL, TOO_LATE, MISSED = 0, 1, 2
"""The absorbing states: the event, all that lies past the rounds asked about, and a run that can no
longer meet the event."""
SINKS = 3


@dataclass(frozen=True, eq=False)
class Chain:
    """State s moves to `targets[offsets[s]:offsets[s + 1]]`, which is never empty.

    Every listed move has a positive probability, even where its float has underflowed to 0.
    """

    offsets: Integers
    targets: Integers
    chances: Numbers
    arithmetic: Arithmetic
    roundings: int
    """The most roundings that any float among the chances and costs has been through."""
    levels: Sequence[int] = ()
    """Where each level of a breadth-first search begins. It only speeds the solvers up."""
    costs: Numbers | None = None
    """If a cost is asked for: per state, what all nodes together expect to pay for its move."""

    @property
    def size(self) -> int:
        return len(self.offsets) - 1

    @cached_property
    def product_roundings(self) -> int:
        """What one `average` adds."""
        return self.roundings + int(np.diff(self.offsets).max())

    @cached_property
    def blocks(self) -> list[slice]:
        """The states, deepest level first: the order in which news from the goal spreads best."""
        cuts = sorted({0, *self.levels, self.size})
        return [slice(*pair) for pair in pairwise(cuts)][::-1]

    def moves(self, states: slice) -> tuple[slice, Integers]:
        """The moves of a range of states, and where each state's begin among them."""
        first = self.offsets[states.start]
        return slice(first, self.offsets[states.stop]), self.offsets[states] - first

    def average(self, values: Numbers, states: slice) -> Numbers:
        """Per state of the range, the expected value after one move."""
        moves, starts = self.moves(states)
        terms = values.take(self.targets[moves])
        terms *= self.chances[moves]
        return np.add.reduceat(terms, starts)

    def averages(self, values: Numbers) -> Numbers:
        return np.concatenate([self.average(values, block) for block in reversed(self.blocks)])

    def may_enter(self, flags: Flags, states: slice) -> Flags:
        """Per state of the range, whether one move may lead to a flagged state."""
        moves, starts = self.moves(states)
        entered: Flags = np.logical_or.reduceat(flags.take(self.targets[moves]), starts)
        return entered

    def may_reach(self, flags: Flags) -> Flags:
        reach, count = flags.copy(), -1
        while count != (count := int(reach.sum())):
            for block in self.blocks:
                if not reach[block].all():
                    reach[block] |= self.may_enter(reach, block)
        return reach

    def never_and_surely(self, sink: int = GOAL) -> tuple[Flags, Flags]:
        """The states from which the sink has probability 0, and probability 1."""
        never = ~self.may_reach(np.arange(self.size) == sink)
        return never, ~self.may_reach(never)
