"""The constants of the hash that decides every coin. Importing this file does not load Numba."""

import numpy as np

from models.arrays.compiled import CERTAIN

LANES = 64
"""The number of trials in a batch. Trial i uses bit i % LANES of a word, which is its lane."""
FAIR = CERTAIN // 2
"""The threshold of a fair coin. A coin shows heads if its draw is below its threshold.

A draw is a uniform random integer below CERTAIN.
"""

FAIR_BEEP, BIASED_BEEP, OUTCOME, START, VICTIM, INPUT = range(6)
"""The purposes of random numbers. Each is hashed in, so that no two purposes share a number."""

STRIDE, FIRST_FACTOR, SECOND_FACTOR = 0x9E3779B97F4A7C15, 0xBF58476D1CE4E5B9, 0x94D049BB133111EB
"""The constants of SplitMix64 (Steele, Lea and Flood, 2014)."""


def seed_key(seed: int) -> int:
    """Reduce a seed of any size to the 64 bits from which all other keys are hashed."""
    return int(np.random.SeedSequence(seed).generate_state(1, np.uint64).view(np.int64)[0])
