"""Many configurations of one network at once, as the explicit searches keep them."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import reduce
from typing import Any

import numpy as np
from numpy.typing import NDArray

from models.arrays.formulas import ArrayWorld, Truths
from models.arrays.formulas import fold as fold
from models.arrays.formulas import state_classes as state_classes
from models.arrays.neighbours import Neighbours
from models.arrays.states import present_in
from models.base.errors import DefinitionError, LimitError
from models.core.network import ASLEEP, CRASHED
from models.core.table import Table
from models.graphs import Graph
from models.logic.formulas import Formula

Numbers = NDArray[np.int64]

HAD_CONFLICT, NOT_WAITING = -2, -1


@dataclass(frozen=True)
class Configurations:
    states: NDArray[np.int32]
    """By node and configuration: a state's number, ASLEEP or CRASHED."""
    ages: NDArray[np.int32]
    """Likewise: the rounds that an awake node has taken part in, up to a cap; otherwise 0."""
    waits: Numbers | None = None
    """If a search follows it: by configuration, the wait of its run, or one of the marks above."""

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
        """A number for each configuration, given a rising list of the states that may occur.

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
    """The distinct keys in rising order, and each key's place among them."""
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
    """With so many copies of each position: the source of each copy, and which copy it is."""
    source = np.repeat(np.arange(len(copies)), copies)
    return source, np.arange(len(source)) - (np.cumsum(copies) - copies)[source]


def signals(graph: Graph, beeps: Truths) -> NDArray[np.int32]:
    return Neighbours(graph).signals(beeps)


class Snapshots(ArrayWorld):
    def __init__(self, table: Table, graph: Graph, batch: Configurations) -> None:
        super().__init__(table, Neighbours(graph), batch.states)

    def value(self, formula: Formula, node: int) -> Truths:
        if self._inside:
            return super().value(formula, node)
        self._inside = True
        found = self._everywhere(formula)
        self._inside = False
        return found

    _inside = False

    def neighbours(self, node: int) -> Any:
        raise DefinitionError("this engine cannot follow a subclass of Formula")
