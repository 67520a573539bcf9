"""With no limit on the rounds: how likely a sink is, how soon it comes, and at what cost."""

import math

import numpy as np

from verify.exact.arithmetic import UNDERFLOW, Bounds, Flags, Integers, Numbers
from verify.exact.certified import certify, guess_solution
from verify.exact.chain import GOAL, Chain
from verify.exact.limits import Tell


def solve_ever(chain: Chain, roots: Integers, tell: Tell = lambda _: None) -> list[Bounds]:
    """From each root, the goal's probability, the expected moves to it, and any expected cost.

    An expectation is infinite where the goal may be missed.
    """
    never, surely = chain.never_and_surely()
    found = [_probability(chain, roots, never, surely, tell)]
    on_the_way = surely & (np.arange(chain.size) != GOAL)
    for gains in (chain.arithmetic.full(chain.size, 1), chain.costs):
        if gains is not None:
            total = _total(chain, roots, on_the_way, gains, tell)
            found.append(total.settle(roots == GOAL, 0).settle(~surely[roots], math.inf))
    return found


def chance_of(sink: int, chain: Chain, roots: Integers, tell: Tell) -> Bounds:
    """From each root, the probability of ever reaching the sink."""
    return _probability(chain, roots, *chain.never_and_surely(sink), tell)


def _probability(chain: Chain, roots: Integers, never: Flags, surely: Flags, tell: Tell) -> Bounds:
    maybe = ~never & ~surely
    known = chain.arithmetic.array([0, 1])[surely.astype(int)]
    if not maybe[roots].any():
        found = chain.arithmetic.enclose(known[roots], 0)
    elif not chain.arithmetic.floats:
        found = _in_fractions(chain, roots, maybe, chain.averages(known), tell)
    else:
        guess = guess_solution(chain, maybe, chain.averages(known), tell)
        weights = _relative_weights(chain, maybe, guess, tell)
        lower, upper = certify(chain, maybe, np.where(maybe, guess, known), 0, weights)
        found = Bounds(lower[roots], np.minimum(upper[roots], 1))
    return found.settle(never[roots], 0).settle(surely[roots], 1)


def _total(chain: Chain, roots: Integers, on_the_way: Flags, gains: Numbers, tell: Tell) -> Bounds:
    """The expected sum of the gains of the states that a run passes on its way to the goal."""
    if not on_the_way[roots].any():
        return chain.arithmetic.enclose(chain.arithmetic.full(len(roots), 0), 0)
    if not chain.arithmetic.floats:
        return _in_fractions(chain, roots, on_the_way, gains, tell)
    guess = weights = np.where(on_the_way, guess_solution(chain, on_the_way, gains, tell), 0)
    if gains is chain.costs:  # some states may cost nothing
        weights = _relative_weights(chain, on_the_way, guess, tell)
    lower, upper = certify(chain, on_the_way, guess, gains, weights)
    return Bounds(lower[roots], upper[roots])


def _relative_weights(chain: Chain, unknown: Flags, guess: Numbers, tell: Tell) -> Numbers:
    """Weights that make each error small beside its own value, however small that is."""
    return guess_solution(chain, unknown, guess + UNDERFLOW * 1e30, tell)


def _in_fractions(
    chain: Chain, roots: Integers, unknown: Flags, gains: Numbers, tell: Tell
) -> Bounds:
    from verify.exact.rational import solve_fractions

    return chain.arithmetic.enclose(solve_fractions(chain, unknown, gains, tell)[roots], 0)
