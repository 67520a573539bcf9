"""What Section 6.2 says of the sequences B and B′, for all their places."""

from collections.abc import Iterator
from itertools import product
from typing import Any

from beepcheck.paper.claims.checks.lemmas import BY_READING, by_lemmas
from beepcheck.paper.claims.evidence import Evidence, Outcome, Plan, Reach, in_words, proof_scope
from beepcheck.paper.wakeup.sequences import (
    PRINTED_B,
    PRINTED_B_PRIME,
    by_definition,
    longest_search,
    misprints,
    shortest_window,
)
from models.algorithms.wakeup.carry import parity

_FREE = 16  # a place that is no multiple of this has a bit that n mod 32 decides
_COMPARED = 4096


def printed_digits(plan: Plan, *, b: str = PRINTED_B, b_prime: str = PRINTED_B_PRIME) -> Evidence:
    printed = {"B": b, "B′": b_prime}
    wrong = [f"digit {n} of {name}" for name in printed for n in misprints(name, printed[name])]
    return Evidence(
        check="the definitions, digit by digit",
        reach=Reach.PROOF,
        outcome=Outcome.of(not wrong),
        scope=proof_scope("every printed digit", "that we copied the digits rightly"),
        finding=f"The definition contradicts {in_words(wrong)}."
        if wrong
        else f"All {len(b)} digits of B and all {len(b_prime)} of B′ agree.",
    )


def odd_and_even(plan: Plan, *, bits: int = 11) -> Evidence:
    alternates = all(stretch[0] != stretch[2] for odd, stretch in _stretches(3) if odd)
    return by_lemmas(
        "a written proof, by every form that a stretch of B′ can have",
        _rule_steps() | {"The odd places alternate.": alternates} | _pattern_lemmas(bits),
        covered="every place of B′",
    )


def windows_suffice(plan: Plan, *, shift: int = 2, bits: int = 11) -> Evidence:
    """Do 2^(l + shift) bits place the numbers below l, and does 1010 need only `bits` · 2^l?"""
    short = 2 << shift  # at l = 1
    odd, even = ({s for is_odd, s in _stretches(short) if is_odd == side} for side in (True, False))

    def holds_enough(start: Any, first: Any, gap: Any, widest: Any) -> bool:
        return not (0 < gap <= widest and start <= first < start + gap) or all(
            first + (count - 1) * gap < start + count * widest for count in (short, bits)
        )

    levels = range(plan.size(4, 6))
    scanned = all(
        shortest_window(level) <= short << level and longest_search(level) <= bits << level
        for level in levels
    )
    return by_lemmas(
        "a written proof, by induction over the levels",
        {
            **_rule_steps(),
            f"Any {short} bits in a row tell odd places from even ones.": not odd & even,
            **_pattern_lemmas(bits),
            "B′ is the same at n and at 2n, so the multiples of $2^j$ spell B′ again, and the odd "
            "ones among them are the places of the number j in B. A node that has placed the "
            "numbers below j knows these multiples. It places j by the steps above, once it has "
            "heard enough of them.": BY_READING,
            "A stretch that is $2^l$ times as long has enough multiples of each $2^j$ ≤ "
            "$2^l$.": holds_enough,
            f"For each level up to {levels[-1]}, a scan of all stretches of B′ confirms both "
            "lengths, with no use of the induction.": scanned,
        },
        covered="every l and every place of B′",
    )


def _rule_steps() -> dict[str, Any]:
    ours = "".join(str(parity(n + 1)) for n in range(_COMPARED))
    return {
        "The place $2^j$ (2q + 1) is the (q + 1)-th at which B is j, so B′ is 1 there just when q "
        f"is even. Hence n mod {2 * _FREE} decides the bit at n, unless {_FREE} divides n, and a "
        "short stretch has only a few possible forms.": BY_READING,
        f"That rule agrees with the definition in the first {_COMPARED:,} places.": ours
        == by_definition(_COMPARED),
    }


def _pattern_lemmas(bits: int) -> dict[str, bool]:
    stretches = list(_stretches(bits))
    return {
        "The even places never show 1010.": all(
            stretch[::2] != "1010" for odd, stretch in _stretches(7) if not odd
        ),
        f"Any {bits} bits in a row show 1010 at their odd places.": all(
            "1010" in stretch[not odd :: 2] for odd, stretch in stretches
        ),
    }


def _stretches(length: int) -> Iterator[tuple[bool, str]]:
    """Yield every stretch that occurs, and perhaps more, with whether it starts at an odd place."""
    for start in range(2 * _FREE):
        places = range(start, start + length)
        for bits in product(*(str(parity(n)) if n % _FREE else "01" for n in places)):
            yield start % 2 == 1, "".join(bits)
