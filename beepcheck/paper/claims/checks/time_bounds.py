"""The paper's time bounds, by the written proofs of `risk --property stabilizes`."""

from collections.abc import Mapping
from dataclasses import replace
from fractions import Fraction
from math import isqrt, log2

from beepcheck.paper.claims.checks.lemmas import BY_READING, by_lemmas
from beepcheck.paper.claims.evidence import (
    Evidence,
    Listing,
    Outcome,
    Plan,
    Reach,
    Variant,
    in_words,
)
from models.base.errors import InputError, LimitError
from verify.risk import ConditionError, risk

_POWERS = {2: "log² n", 3: "log³ n"}


def luby_time(plan: Plan, *, c: int = 3) -> Evidence:
    return _argued(
        plan,
        {nodes: Variant("luby", N=nodes, c=c) for nodes in _sizes(plan)},
        power=2,
        upshot="So O(log n) phases of c log N + 1 rounds leave no edge, and a tie has a chance of "
        "at most $N^(2−c)$.",
    )


def synch_time(plan: Plan) -> Evidence:
    return _argued(
        plan,
        dict.fromkeys(_sizes(plan), Variant("synch")),
        power=2,
        upshot="So k stays O(log n), and O(log n) epochs of O(k) rounds are enough. For one node, "
        "only those within O(log n) hops need stay unchanged.",
    )


def fastmis_time(plan: Plan, *, knows_n: bool = True) -> Evidence:
    """Bound the time of FastMIS. Without `knows_n`, the nodes' bound N is only √n."""
    bounds = {nodes: nodes if knows_n else isqrt(nodes) for nodes in _sizes(plan)}
    return _argued(
        plan,
        {nodes: Variant("fastmis", N=bound, c=18) for nodes, bound in bounds.items()},
        power=3,
        upshot="There are at most 2n changes, so O(log n) attempts of 2c log² N rounds are enough. "
        "For one node they count from its own waking, or from the last crash of a neighbour.",
    )


def _sizes(plan: Plan) -> tuple[int, ...]:
    return plan.size((2**8, 2**12, 2**16), (2**8, 2**12, 2**16, 2**20, 2**24))


def _argued(plan: Plan, variants: Mapping[int, Variant], *, power: int, upshot: str) -> Evidence:
    """Find the rounds that fail with a chance of at most 1/n, on every graph of n nodes."""
    check, rows = "a written proof, whose conditions risk checks on the algorithm's table", []
    for nodes, variant in variants.items():
        try:
            found = risk(
                plan.model(variant),
                property="stabilizes",
                edges=nodes * (nodes - 1) // 2,
                tolerate=Fraction(1, nodes),
                simulate=False,
            )
        except (InputError, LimitError) as refusal:
            return Evidence(
                check=check,
                reach=Reach.ARGUED,
                outcome=Outcome.INCONCLUSIVE,
                scope=f"We ask for a bound for {variant} on every graph of {nodes:,} nodes.",
                finding=_reason(refusal, nodes),
            )
        rows.append([nodes, found.within, round(found.within / log2(nodes) ** power)])
    sizes = in_words(f"$2^{nodes.bit_length() - 1}$" for nodes in variants)
    page = f"time-bounds-{found.argument}.md"
    steps = {
        **dict.fromkeys(found.checked, True),  # or `risk` would have refused
        f"The proof in {page} derives a bound on the time from these conditions.": BY_READING,
        f"The machine checked the tables for n = {sizes}. The algorithm's source shows that the "
        f"conditions hold at every size. {upshot}": BY_READING,
    }
    listing = Listing(
        name=f"{variant.name}-time",
        title=f"The rounds after the last change by which {_with_constants(variant)} has reached "
        "an MIS on every graph of $n$ nodes, except with a chance of at most $1/n$",
        headers=["nodes $n$", "rounds", f"rounds over ${_POWERS[power]}$"],
        rows=rows,
    )
    evidence = by_lemmas(check, steps, covered=f"{variant.name} on every graph")
    return replace(evidence, listings=(listing,))


def _with_constants(variant: Variant) -> str:
    if "c" not in variant.params:
        return variant.name
    return f"{variant.name} with $N = n$ and $c = {variant.params['c']}$"


def _reason(refusal: Exception, nodes: int) -> str:
    """Give the first failed condition without its run, or else say that no bound is small."""
    if isinstance(refusal, ConditionError) and (lines := str(refusal).splitlines()[1:]):
        return f"The table fails a condition. {lines[0]}"
    return f"On {nodes:,} nodes, the proof gives no number of rounds with a chance below 1/n."
