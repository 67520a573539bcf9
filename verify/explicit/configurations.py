"""Many configurations of one network at once, as the explicit searches keep them."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import reduce
from typing import Any

import numpy as np
from numpy.typing import NDArray

from models.arrays.states import present_in
from models.base.errors import LimitError
from models.core.network import ASLEEP, CRASHED

Numbers = NDArray[np.int64]

HAD_CONFLICT, NOT_WAITING = -2, -1


@dataclass(frozen=True)
class Configurations:
    """Each array has a row for each node and a column for each configuration."""

    states: NDArray[np.int32]
    """A state's number in the table, ASLEEP or CRASHED."""
    ages: NDArray[np.int32]
    """The rounds that an awake node has taken part in, up to a cap. Other nodes have 0."""
    waits: Numbers | None = None
    """For each configuration, how many rounds its run has waited for the goal since the last move.

    It is NOT_WAITING once the goal is reached, and HAD_CONFLICT once the run has had a conflict.
    Only a search for the longest wait keeps this.
    """

    @classmethod
    def ageless(cls, states: NDArray[Any]) -> "Configurations":
        return cls(states, np.zeros(states.shape, np.int32))

    @classmethod
    def all_asleep(cls, nodes: int, copies: int = 1) -> "Configurations":
        return cls.ageless(np.full((nodes, copies), ASLEEP, np.int32))

    @classmethod
    def joined(cls, parts: Sequence["Configurations"]) -> "Configurations":
        if len(parts) == 1:
            return parts[0]
        states, ages = np.hstack([p.states for p in parts]), np.hstack([p.ages for p in parts])
        waits = [p.waits for p in parts if p.waits is not None]
        return cls(states, ages, np.concatenate(waits) if waits else None)

    def __len__(self) -> int:
        return int(self.states.shape[1])

    def take(self, which: Numbers) -> "Configurations":
        waits = None if self.waits is None else self.waits[which]
        return Configurations(self.states.take(which, axis=1), self.ages.take(which, axis=1), waits)

    def in_pieces(self, most: int) -> Iterator["Configurations"]:
        if len(self) <= most:
            yield self
            return
        for first in range(0, len(self), most):
            yield self.take(np.arange(first, min(first + most, len(self))))

    def present(self) -> list[int]:
        """List the states that some awake node is in."""
        found: list[int] = present_in(self.states).tolist()
        return found

    def codes(self, states: Sequence[int], oldest: int = 0) -> Numbers:
        """Number the configurations, given a rising list of the states that may occur.

        Each node's state and age are one digit. `oldest` = 0 leaves the ages out.
        """
        rank = np.zeros(max(states, default=0) + 3, np.int64)
        rank[[CRASHED, ASLEEP, *states]] = range(len(states) + 2)
        radix = (len(states) + 2) * (oldest + 1)
        if radix ** len(self.states) >= 2**63:
            raise LimitError("the configurations are too many to number")
        digits = rank[self.states] * (oldest + 1) + self.ages if oldest else rank[self.states]
        return np.asarray(reduce(lambda code, digit: code * radix + digit, digits))


def ranked(keys: NDArray[Any]) -> tuple[list[int], NDArray[np.int32]]:
    """List the distinct keys in rising order, and find each key's place among them."""
    if not keys.size:
        return [], keys.astype(np.int32)
    least, span = int(keys.min()), int(keys.max()) - int(keys.min()) + 1
    if span > 1000 + 8 * keys.size:  # otherwise a table of the whole span beats a sort
        distinct, inverse = np.unique(keys, return_inverse=True)
        return distinct.tolist(), inverse.astype(np.int32).reshape(keys.shape)
    shifted = np.subtract(keys, least, dtype=np.intp)
    places = np.zeros(span, np.int32)
    places[shifted] = 1
    present = np.flatnonzero(places)
    places[present] = np.arange(len(present))
    return (present + least).tolist(), places[shifted]


def number_copies(copies: Numbers) -> tuple[Numbers, Numbers]:
    """Repeat each index i `copies[i]` times, and number the copies of each index from 0.

    For the counts [2, 1] it gives the positions [0, 0, 1] and the numbers [0, 1, 0].
    """
    source = np.repeat(np.arange(len(copies)), copies)
    return source, np.arange(len(source)) - (np.cumsum(copies) - copies)[source]
