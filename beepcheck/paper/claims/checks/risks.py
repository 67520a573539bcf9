"""Claims with high probability, against the bounds of `risk`, which hold on every graph."""

from fractions import Fraction
from itertools import count, product

from beepcheck.paper.claims.checks.potentials import UNION_POWER
from beepcheck.paper.claims.checks.small_c import least_c, pair_ties
from beepcheck.paper.claims.evidence import (
    Evidence,
    Listing,
    Outcome,
    Plan,
    Reach,
    Variant,
    in_words,
)
from models.algorithms.bounds import log2_bound
from verify.risk import risk
from verify.risk.rounding import text_above, text_below

_MILLION = 10**6
_DIGITS = 2
_EVERY_GRAPH = "The bound holds on every graph, under any wake-ups and crashes."


def conflicts_are_rare(plan: Plan, *, c: int) -> Evidence:
    """Within the theorem's time, is an edge's chance of a conflict at most 1/N³?"""
    bounds, rows, too_likely = plan.size((16, 256, 4096), (16, 256, 4096, 2**16, 2**20)), [], None
    for bound in bounds:
        rounds, asked = 2 * c * log2_bound(bound) ** 3, Fraction(1, bound**UNION_POWER)
        found = risk(plan.model(Variant("fastmis", N=bound, c=c)), within=rounds)
        real = found.run.chance if found.run else Fraction(0)
        figures = text_below(real, _DIGITS), *(text_above(p, _DIGITS) for p in (found.bound, asked))
        rows.append([bound, rounds, *figures])
        if found.bound > asked:
            too_likely = bound
            break
    return Evidence(
        check="the risk of a conflict on one edge",
        reach=Reach.BOUNDED,
        outcome=Outcome.of(not too_likely, Outcome.INCONCLUSIVE),
        scope=f"We bound the chance of a conflict in fastmis with c = {c} and N = "
        f"{in_words(bounds)}, within 2c log³ N rounds. {_EVERY_GRAPH}",
        finding=f"For N = {too_likely}, the bound on one edge is above 1/N³."
        if too_likely
        else "On one edge it is below 1/N³, and so it is below 1/N for the whole network.",
        listings=(
            Listing(
                name="fastmis-risk",
                title="The chance that two given neighbours are both in the MIS of fastmis, with "
                f"$c = {c}$, within $2c log³ N$ rounds. One network attains the lower bound, and "
                "no network exceeds the upper bound",
                headers=["$N$", "rounds", "lower bound", "upper bound", "$1/N³$"],
                rows=rows,
            ),
        ),
    )


def enough_c(plan: Plan) -> Evidence:
    """Take the c that the formula calls sufficient, and ask `risk` to confirm its bound."""
    sizes = plan.size((100, 10**4), (10, 100, 1000, 10**4, 10**5, _MILLION))
    rows, exceeded = [], ""
    for nodes, tolerated in product(sizes, ("1e-3", "1e-9")):
        phases, edges = nodes.bit_length(), nodes * (nodes - 1) // 2
        c = next(c for c in count(1) if edges * _formula(phases, c) <= Fraction(tolerated))
        bound = risk(plan.model(Variant("fastmis", N=1 << phases, c=c)), within=_MILLION).bound
        needed = least_c(nodes, nodes // 2, float(tolerated))
        rows.append([nodes, tolerated, needed, c, text_above(edges * bound, _DIGITS)])
        if bound > _formula(phases, c):
            exceeded = f"N = {1 << phases} and c = {c}"
            break
    return Evidence(
        check="the risk of a conflict within a million rounds",
        reach=Reach.BOUNDED,
        outcome=Outcome.of(not exceeded, Outcome.INCONCLUSIVE),
        scope="We take each n and sufficient c of the table below, with the least power of two "
        f"above n for N. {_EVERY_GRAPH}",
        finding=f"For {exceeded}, the bound is above the formula."
        if exceeded
        else "The bound is below the formula in every case.",
        listings=(
            Listing(
                name="least-c",
                title="The constant $c$ of fastmis for a tolerated risk of a conflict within a "
                "million rounds. Less than the necessary $c$ fails on $n/2$ separate edges, and "
                "the sufficient $c$ is enough for every graph of $n$ nodes",
                headers=[
                    "nodes $n$",
                    "tolerated risk",
                    "necessary $c$",
                    "sufficient $c$",
                    "bound on its risk",
                ],
                rows=rows,
            ),
        ),
    )


def _formula(phases: int, c: int) -> Fraction:
    return pair_ties(phases, c) * _MILLION / (c * phases**2)
