"""Every random choice is a hash of the seed, its purpose, the trial, the round and the node.

So a trial does not depend on the kernel, on the number of cores, or on the other trials. Fair
coins are hashed 64 trials at a time, and each trial owns one bit of the word.
"""

from typing import Any

import numpy as np

from models.arrays.compiled import CERTAIN as CERTAIN
from simulate.kernels.jit import inlined
from simulate.kernels.keys import BIASED_BEEP as BIASED_BEEP
from simulate.kernels.keys import FAIR as FAIR
from simulate.kernels.keys import FAIR_BEEP as FAIR_BEEP
from simulate.kernels.keys import FIRST_FACTOR, SECOND_FACTOR, STRIDE
from simulate.kernels.keys import LANES as LANES
from simulate.kernels.keys import OUTCOME as OUTCOME
from simulate.kernels.keys import VICTIM as VICTIM


@inlined
def word(key: Any, index: Any) -> Any:
    """Hash a key and an index into 64 random bits."""
    z = np.uint64(key) + (np.uint64(index) + np.uint64(1)) * np.uint64(STRIDE)
    z = (z ^ z >> np.uint64(30)) * np.uint64(FIRST_FACTOR)
    z = (z ^ z >> np.uint64(27)) * np.uint64(SECOND_FACTOR)
    return np.int64(z ^ z >> np.uint64(31))


@inlined
def round_key(seed: Any, purpose: Any, trial: Any, t: Any) -> Any:
    return word(word(word(seed, purpose), trial), t)


@inlined
def draw(key: Any, node: Any) -> Any:
    """Give the node a number that is uniform below CERTAIN."""
    return word(key, node) & (CERTAIN - 1)
