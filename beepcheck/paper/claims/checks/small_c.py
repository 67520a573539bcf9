"""How small FastMIS's constant c may be, for a given n and risk of a conflict."""

from fractions import Fraction
from itertools import count
from math import expm1, log1p

from beepcheck.paper.claims.evidence import Evidence, Outcome, Plan, Reach, Variant, in_words
from models.algorithms.bounds import log2_bound
from verify.exact import exact


def pair_ties(phases: int, c: int) -> Fraction:
    """The probability that two FastMIS nodes in step take the same action in every round."""
    chance = Fraction(1)
    for phase in range(1, phases + 1):
        beep = Fraction(2**phase, 8 * 2**phases)
        chance *= (beep**2 + (1 - beep) ** 2) ** phases
    return chance**c


def least_c(nodes: int, pairs: int, risk: float) -> int:
    """The least c that keeps the chance of a tie among so many separate pairs within the risk."""
    return next(c for c in count(1) if _any_tie(nodes, pairs, c) <= risk)


def _any_tie(nodes: int, pairs: int, c: int) -> float:
    return -expm1(pairs * log1p(-(float(pair_ties(nodes.bit_length(), 1)) ** c)))


def tie_formula(plan: Plan) -> Evidence:
    cases = ((4, 1), (4, 2), (8, 1), *plan.size((), ((8, 3), (16, 2))))
    agree, excess = True, 0.0
    for bound, c in cases:
        algorithm, phases = plan.model(Variant("fastmis", N=bound, c=c)), log2_bound(bound)
        first, ever = (
            exact(algorithm, graph="path:2", event="conflict", within=within).probability
            for within in (2 * c * phases**2, None)
        )
        agree &= first.fraction == pair_ties(phases, c)
        excess = max(excess, ever.value / pair_ties(phases, c) - 1)
    return Evidence(
        check="exact probability",
        reach=Reach.BOUNDED,
        outcome=Outcome.of(agree),
        scope=f"Two neighbours run fastmis, with (N, c) = {in_words(cases)}.",
        finding="The formula equals the exact fraction for the first attempt. Later attempts add "
        f"at most {excess:.2%} of q."
        if agree
        else "The formula differs from the exact fraction.",
    )
