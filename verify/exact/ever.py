"""With no limit on the rounds: how likely a chain is to reach its goal, and how soon."""

import math

import numpy as np

from verify.exact.arithmetic import UNDERFLOW, Bounds, Flags, Integers
from verify.exact.certified import certify, guess_solution
from verify.exact.chain import GOAL, Chain
from verify.exact.limits import Tell


def solve_ever(chain: Chain, roots: Integers, tell: Tell = lambda _: None) -> tuple[Bounds, Bounds]:
    """From each root, the probability of the goal and the expected number of moves to it."""
    never, surely = chain.never_and_surely()
    maybe, on_the_way = ~never & ~surely, surely & (np.arange(chain.size) != GOAL)
    probability, moves = (
        chain.arithmetic.enclose(chain.arithmetic.full(len(roots), 0), 0) for _ in range(2)
    )
    if maybe[roots].any():
        probability = _probability(chain, roots, maybe, surely, tell)
    if on_the_way[roots].any():
        moves = _moves(chain, roots, on_the_way, tell)
    return (
        probability.settle(never[roots], 0).settle(surely[roots], 1),
        moves.settle(roots == GOAL, 0).settle(~surely[roots], math.inf),
    )


def _probability(chain: Chain, roots: Integers, maybe: Flags, surely: Flags, tell: Tell) -> Bounds:
    known = chain.arithmetic.array([0, 1])[surely.astype(int)]
    gains = chain.averages(known)
    if not chain.arithmetic.floats:
        from verify.exact.rational import solve_fractions

        return chain.arithmetic.enclose(solve_fractions(chain, maybe, gains, tell)[roots], 0)
    guess = guess_solution(chain, maybe, gains, tell)
    # These weights make each error small beside its own probability, however small that is.
    weights = guess_solution(chain, maybe, guess + UNDERFLOW * 1e30, tell)
    lower, upper = certify(chain, maybe, np.where(maybe, guess, known), 0, weights)
    return Bounds(lower[roots], np.minimum(upper[roots], 1))


def _moves(chain: Chain, roots: Integers, on_the_way: Flags, tell: Tell) -> Bounds:
    gains = chain.arithmetic.full(chain.size, 1)
    if not chain.arithmetic.floats:
        from verify.exact.rational import solve_fractions

        return chain.arithmetic.enclose(solve_fractions(chain, on_the_way, gains, tell)[roots], 0)
    guess = np.where(on_the_way, guess_solution(chain, on_the_way, gains, tell), 0)
    lower, upper = certify(chain, on_the_way, guess, 1, guess)
    return Bounds(lower[roots], upper[roots])
