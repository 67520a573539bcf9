"""Noticing states that grow for ever, such as a node's whole history, before memory runs out.

Many states are no fault: a counter has them. Nor is a tuple that grows for a while. So a table is
refused only if it holds much that has grown, and one path of its rules shows no end to the growth.
"""

from collections.abc import Callable, Iterable
from math import inf
from typing import Any

from models.base.budget import StoppedError, expect_no_end
from models.base.errors import DefinitionError
from models.base.values import parts_of, place_of
from models.core.automaton import State
from models.programs.states import VALUES, ProgramState

MAX_GROWN_PARTS = 500_000
MAX_CHECK_SECONDS = 10
"""For an engine that explores all runs, whose work explodes long before the table does."""
PARTS_BEFORE_PROBE = 500
PROBED_ROUNDS = 1_000

_LAST_ROUNDS, _LEAST_GROWTH, _HUGE = 100, 25, 20_000
_ROWS_BEFORE_SAMPLING, _SAMPLED = 1_000, 17


class GrowthCheck:
    """Is told of a table's new states."""

    def __init__(self, step: object, following: Callable[[State, int], Iterable[State]]) -> None:
        self.cause = ""
        """Set once some states seem to grow for ever."""
        self._step, self._following = step, following
        self._rows = 0
        self._grown_parts, self._next_probe = 0, PARTS_BEFORE_PROBE

    def note(self, states: list[State], parent: int, t: int, new: int, *, exhaustive: bool) -> None:
        """Look at the states from `new` on, which the parent's row for round t has brought.

        Raises StoppedError if the table holds too much that has grown, with no end in sight.
        """
        self._rows += 1
        weight = 1 if self._rows < _ROWS_BEFORE_SAMPLING else _SAMPLED
        if self._rows % weight:
            return
        before = size(states[parent])
        grown = [(parts, child) for child in states[new:] if (parts := size(child)) > before]
        self._grown_parts += weight * sum(parts for parts, _ in grown)
        if grown and not self.cause and self._grown_parts > self._next_probe:
            self._next_probe = 4 * self._grown_parts
            if grows_for_ever(grown[0][1], t + 1, self._following):
                self.cause = f"{place_of(self._step)}: the states keep growing"
        if self.cause:
            expect_no_end(self.cause, MAX_CHECK_SECONDS if exhaustive else inf)
        if grown and self.cause and self._grown_parts > MAX_GROWN_PARTS:
            if not grows_for_ever(grown[0][1], t + 1, self._following):
                self._grown_parts //= 2  # some states could grow for ever, but these do not
                return
            raise StoppedError(
                f"{self.cause} ({len(states):,} states so far, past the limit of "
                f"{MAX_GROWN_PARTS:,} parts in all); keep only what a node needs of its past"
            )


def size(state: Any) -> int:
    """The number of a state's parts. Each character counts, and each bit of a large number."""
    if isinstance(state, ProgramState):  # its first part only names the place in the program
        return size(state[VALUES:])
    if isinstance(state, int):
        return 1 if state < 65_536 else state.bit_length() - 15
    if type(state) in (str, bytes):
        return 1 + len(state)
    return 1 + sum(map(size, parts_of(state)))


def grows_for_ever(
    state: State, t: int, following: Callable[[State, int], Iterable[State]]
) -> bool:
    """Whether the path that always takes the largest next state still grows at the probe's end."""
    sizes: list[int] = []
    try:
        for later in range(t, t + PROBED_ROUNDS):
            parts, state = max(((size(s), s) for s in following(state, later)), key=lambda p: p[0])
            sizes.append(parts)
            if parts > _HUGE + sizes[0]:
                return True
    except RecursionError:  # each state holds the one before it
        return True
    except DefinitionError:  # a run that does get there will raise it
        return False
    return sizes[-1] - sizes[-_LAST_ROUNDS] >= _LEAST_GROWTH
