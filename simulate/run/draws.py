"""The random numbers of `simulate.kernels.coins`, computed with NumPy for many trials at once."""

from typing import Any

import numpy as np

from models.arrays.compiled import CERTAIN
from simulate.kernels import keys
from simulate.kernels.keys import FAIR, LANES
from simulate.kernels.records import Array


class Draws:
    def __init__(self, seed: int) -> None:
        self._seed = np.array([keys.seed_key(seed)])

    def keys(self, purpose: int, trials: Array, t: int = 0) -> Array:
        """Give each trial's key for one purpose in round t."""
        return word(word(word(self._seed, purpose), trials), t)

    def at(self, purpose: int, places: Array, trials: Array, t: int) -> Array:
        """Draw for these places of a flattened array of nodes by trials."""
        nodes = places // len(trials)
        return draw(self.keys(purpose, trials, t).take(places - nodes * len(trials)), nodes)

    def toss(self, thresholds: Array, trials: Array, t: int) -> Array:
        """Decide who beeps, given the threshold of each node's chance in each trial."""
        beeps: Array = thresholds == CERTAIN
        fair = thresholds == FAIR
        if fair.any():
            batches = np.arange(trials[0] // LANES, trials[-1] // LANES + 1)
            nodes = np.arange(len(thresholds))[:, None]
            words = word(self.keys(keys.FAIR_BEEP, batches, t), nodes).astype("<i8")
            heads = np.unpackbits(words.view(np.uint8), axis=1, bitorder="little").view(bool)
            beeps |= fair & heads.take(trials - batches[0] * LANES, 1)
        if len(biased := np.flatnonzero((thresholds != 0) & (thresholds != CERTAIN) & ~fair)):
            drawn = self.at(keys.BIASED_BEEP, biased, trials, t)
            beeps.put(biased, drawn < thresholds.take(biased))
        return beeps


def word(key: Array, index: Any) -> Array:
    """Hash keys and indices into 64 random bits each."""
    step = (np.array(index, np.uint64, ndmin=1) + np.uint64(1)) * np.uint64(keys.STRIDE)
    z = key.view(np.uint64) + step
    z = (z ^ z >> np.uint64(30)) * np.uint64(keys.FIRST_FACTOR)
    z = (z ^ z >> np.uint64(27)) * np.uint64(keys.SECOND_FACTOR)
    hashed: Array = (z ^ z >> np.uint64(31)).view(np.int64)
    return hashed


def draw(key: Array, node: Any) -> Array:
    """Give numbers that are uniform below CERTAIN."""
    return word(key, node) & (CERTAIN - 1)
