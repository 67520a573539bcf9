"""Coins that may be loaded, so that coincidences which fair coins make rare become common."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from models.base.errors import InputError
from simulate.run.draws import word

BEEP, PICK, START = range(3)
"""What a draw decides."""

_ALMOST_ONE = 1 - 2.0**-53
_EVERYONE = 2**40


@dataclass(frozen=True, kw_only=True)
class Tosses:
    """All the coin tosses of a run. `Tosses(seed=s)` is fair.

    Loading changes which runs are likely, never which are possible.
    """

    seed: int = 0
    shared: float = 0.0
    """How often a node takes the round's common toss in place of its own. This makes ties."""
    lean: float = 0.0
    """How often a toss is forced: to beep if this is positive, to listen if it is negative."""
    fair_from: int | None = None
    """The round from which the coins are fair, so that ties can also get resolved."""

    def __post_init__(self) -> None:
        if not (0 <= self.shared <= 1 and -1 <= self.lean <= 1):
            raise InputError("shared must be between 0 and 1, and lean between -1 and 1")

    def draws(self, purpose: int, rounds: int, nodes: Sequence[int]) -> NDArray[np.float64]:
        """Numbers in [0, 1) by round and node. None depends on which others are asked for."""
        key = _mix(_mix(np.array([int(self.seed) % 2**64], np.uint64)) + np.uint64(purpose))
        by_node = _mix(key + np.array([*nodes, _EVERYONE], np.uint64))
        words = _mix(by_node + np.arange(rounds, dtype=np.uint64)[:, None])
        # One word gives a node's own toss (32 bits), and whether it is forced or copied (16 each).
        fair = (words >> 32) * 2.0**-32
        forced = words.astype(np.uint16) < abs(self.lean) * 2**16
        copies = (words >> 16).astype(np.uint16) < self.shared * 2**16
        own = np.where(forced, (self.lean < 0) * _ALMOST_ONE, fair)
        loaded = np.where(copies, own[:, -1:], own)
        if self.fair_from is not None:
            loaded[self.fair_from :] = fair[self.fair_from :]
        return loaded[:, :-1]


def _mix(words: NDArray[np.uint64]) -> NDArray[np.uint64]:
    """Give SplitMix64's output for these counters."""
    return word(np.zeros(1, np.uint64), words).view(np.uint64)
