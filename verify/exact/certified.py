"""Solving x = gains + A·x in floats: any quick guess, then a proof of how far off it can be.

A is the chain's matrix on states that it surely leaves, so (I − A)⁻¹ is non-negative. If a guess
misses its equations by at most ε·g, and some w has w − A·w ≥ g > 0, then it is within ε·w of the
solution. Both conditions are checked with all rounding errors counted against them.
"""

from collections.abc import Callable
from itertools import count

import numpy as np

from verify.exact.arithmetic import UNDERFLOW, Bounds, Flags, Numbers, widened
from verify.exact.chain import Chain
from verify.exact.limits import Tell

_SETTLED = 1e-12
_PLAIN_SWEEPS = 60
_DIRECT_STATES = 10_000
_KRYLOV_RESTARTS = 20


def certify(
    chain: Chain, unknown: Flags, guess: Numbers, gain: int | Numbers, weights: Numbers
) -> Bounds:
    """Bounds on the solution, whatever the guess and the weights w are; at worst [0, ∞).

    Each unknown state gains its `gain`. Outside them the guess must be the truth, and stays so.
    """
    lower, upper = guess.copy(), guess.copy()
    lower[unknown], upper[unknown] = 0, np.inf
    weights = np.where(unknown, weights, 0)
    if not all(((v >= 0) & (v < 1e100)).all() for v in (guess, weights)):
        return Bounds(lower, upper)
    roundings = chain.product_roundings + 1
    least, most = widened(gain + chain.averages(guess), roundings, guess.max())
    miss = np.maximum(most - guess, guess - least)[unknown]
    margin = (weights - widened(chain.averages(weights), roundings, weights.max()).upper)[unknown]
    if margin.size and margin.min() > 0:
        with np.errstate(over="ignore"):
            error = widened(max((miss / margin).max(), UNDERFLOW) * weights[unknown], 4).upper
        lower[unknown] = np.maximum(np.nextafter(guess[unknown] - error, -np.inf), 0)
        upper[unknown] = np.nextafter(guess[unknown] + error, np.inf)
    return Bounds(lower, upper)


def guess_solution(chain: Chain, unknown: Flags, gains: Numbers, tell: Tell) -> Numbers:
    """An approximate solution that is 0 outside `unknown`. Nothing rests on its being right."""
    blocks = [block for block in chain.blocks if unknown[block].any()]

    def sweep(start: Numbers, gains: Numbers) -> Numbers:
        values = start.copy()
        for block in blocks:
            values[block] = (gains[block] + chain.average(values, block)) * unknown[block]
        return values

    values = np.zeros(chain.size)
    for number in count(1):
        tell(f"solving {chain.size:,} states: sweep {number}")
        previous, values = values, sweep(values, gains)
        if (values - previous <= _SETTLED * values).all():
            return values
        if number >= _PLAIN_SWEEPS and np.count_nonzero(values) == np.count_nonzero(previous):
            break  # slow to settle, but every value has a size to be scaled by
    tell(f"solving {chain.size:,} states")
    if np.count_nonzero(unknown) <= _DIRECT_STATES:
        return _factorized(chain, unknown, gains)
    return _accelerated(sweep, values, gains)


def _factorized(chain: Chain, unknown: Flags, gains: Numbers) -> Numbers:
    from scipy.sparse import csr_array, eye_array
    from scipy.sparse.linalg import splu

    states = np.flatnonzero(unknown)
    moves = csr_array((chain.chances, chain.targets, chain.offsets), (chain.size, chain.size))
    system = (eye_array(len(states)) - moves[states][:, states]).tocsc()
    values = np.zeros(chain.size)
    try:
        # Pivots on the diagonal keep signs apart, so that tiny probabilities keep their digits.
        values[states] = splu(system, diag_pivot_thresh=0).solve(gains[states])
    except RuntimeError:  # singular as floats; the certificate will fail
        return values
    return np.maximum(values, 0)


def _accelerated(
    sweep: Callable[[Numbers, Numbers], Numbers], values: Numbers, gains: Numbers
) -> Numbers:
    """GMRES on the fixed point of a sweep, scaled so that small values count as much as large."""
    from scipy.sparse.linalg import LinearOperator, gmres

    size, nothing = len(values), np.zeros(len(values))
    for _ in range(_KRYLOV_RESTARTS):
        swept = sweep(values, gains)
        scale = np.maximum(swept, UNDERFLOW)
        change = (swept - values) / scale
        if np.abs(change).max() <= _SETTLED:
            return swept

        def apply(x: Numbers, scale: Numbers = scale) -> Numbers:
            return np.asarray(x - sweep(x * scale, nothing) / scale)

        operator = LinearOperator((size, size), apply, dtype=np.float64)
        correction, _ = gmres(operator, change, rtol=1e-7, atol=_SETTLED, restart=30, maxiter=1)
        values = np.maximum(values + correction * scale, 0)
    return values
