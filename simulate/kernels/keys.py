"""The constants of `coins`, and the key of a seed. This file needs no Numba."""

import numpy as np

from models.arrays.compiled import CERTAIN

LANES = 64
FAIR = CERTAIN // 2
"""Draws are uniform below CERTAIN, and a probability is a threshold for them."""

FAIR_BEEP, BIASED_BEEP, OUTCOME, START, VICTIM = range(5)

STRIDE, FIRST_FACTOR, SECOND_FACTOR = 0x9E3779B97F4A7C15, 0xBF58476D1CE4E5B9, 0x94D049BB133111EB
"""The constants of SplitMix64 (Steele, Lea and Flood, 2014)."""


def seed_key(seed: int) -> int:
    return int(np.random.SeedSequence(seed).generate_state(1, np.uint64).view(np.int64)[0])
