"""Round by round: forwards from one state for its distribution, backwards for many states."""

from collections.abc import Iterator

import numpy as np

from verify.exact.arithmetic import Bounds, Integers, widened
from verify.exact.chain import GOAL, MISSED, SINKS, Chain
from verify.exact.limits import Tell


def arrivals(chain: Chain, root: int) -> Iterator[Bounds]:
    """After 1, 2, … moves, the probabilities of reaching the goal just then, and by then.

    It ends when every run has reached the goal, or the last round that the chain holds.
    """
    arithmetic = chain.arithmetic
    states, mass = np.array([root]), arithmetic.full(1, 1)
    so_far = arithmetic.full(1, 0)[0]
    roundings, possible, missed = 0, False, False
    while True:
        degrees = chain.offsets[states + 1] - chain.offsets[states]
        ends = np.cumsum(degrees)
        moves = np.arange(ends[-1]) + np.repeat(chain.offsets[states + 1] - ends, degrees)
        targets, flows = chain.targets[moves], chain.chances[moves] * np.repeat(mass, degrees)
        arriving, onward = targets == GOAL, targets >= SINKS
        now = arithmetic.total(flows[arriving])
        so_far = so_far + now
        roundings += chain.roundings + 3
        bounds = arithmetic.enclose(np.array([now, so_far], mass.dtype), roundings)
        bounds.settle(np.array([True, not possible]) & ~arriving.any(), 0)
        yield bounds.settle(np.array([not possible, True]) & (arriving.all() and not missed), 1)
        possible |= bool(arriving.any())
        missed |= bool((targets == MISSED).any())
        if not onward.any():
            if not missed:
                return
            states, mass = np.array([MISSED]), arithmetic.full(1, 0)
            continue
        least = targets[onward].min()
        places = targets[onward] - least
        counts = np.bincount(places)
        sums = arithmetic.full(len(counts), 0)
        np.add.at(sums, places, flows[onward])
        reached = np.flatnonzero(counts)
        states, mass = reached + least, sums[reached]
        roundings += int(counts.max())


def solve_within(
    chain: Chain, roots: Integers, rounds: int, tell: Tell, sink: int = GOAL
) -> Bounds:
    """From each root, the probability of the sink in so many moves or fewer."""
    windows = _windows(chain, roots, rounds)
    may_arrive = np.arange(chain.size) == sink
    may_miss = ~may_arrive
    values = chain.arithmetic.array([0, 1])[may_arrive.astype(int)]
    for done, window in enumerate(reversed(windows)):
        tell(f"solving: {done:,} of {len(windows):,} rounds")
        values[window] = chain.average(values, window)
        may_arrive[window] = chain.may_enter(may_arrive, window)
        may_miss[window] = chain.may_enter(may_miss, window)
    bounds = chain.arithmetic.enclose(values[roots], len(windows) * chain.product_roundings)
    return bounds.settle(~may_arrive[roots], 0).settle(~may_miss[roots], 1)


def cost_within(chain: Chain, roots: Integers, rounds: int, tell: Tell) -> Bounds:
    """From each root, the expected cost of so many moves, or of fewer if they reach a sink."""
    assert chain.costs is not None
    windows, values = _windows(chain, roots, rounds), chain.arithmetic.full(chain.size, 0)
    for done, window in enumerate(reversed(windows)):
        tell(f"adding up the cost: {done:,} of {len(windows):,} rounds")
        values[window] = chain.costs[window] + chain.average(values, window)
    if not chain.arithmetic.floats:
        return chain.arithmetic.enclose(values[roots], 0)
    roundings = len(windows) * (chain.product_roundings + 1)
    return widened(values[roots], roundings, len(windows) * chain.costs.max())


def _windows(chain: Chain, roots: Integers, rounds: int) -> list[slice]:
    """For each round, a range that holds all the states in which a run can begin it."""
    windows = [slice(int(roots.min()), int(roots.max()) + 1)]
    while len(windows) < rounds:
        targets = chain.targets[chain.moves(windows[-1])[0]]
        onward = targets[targets >= SINKS]
        if not len(onward):
            break
        windows.append(slice(int(onward.min()), int(onward.max()) + 1))
    return windows
