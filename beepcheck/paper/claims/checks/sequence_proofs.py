"""What Section 6.2 says of the sequences B and B′, for all their places.

The place n = 2^j (2q + 1) is the (q + 1)-th at which B is j. So B′ is 1 there just when q is even.
Hence B′ is the same at n and at 2n, and a short stretch of it has only a few possible forms.
"""

from collections.abc import Iterator
from itertools import product
from typing import Any

from beepcheck.paper.claims.checks.lemmas import by_lemmas
from beepcheck.paper.claims.evidence import Evidence, Outcome, Plan, Reach, in_words, proof_scope
from beepcheck.paper.wakeup.sequences import PRINTED_B, PRINTED_B_PRIME, by_definition, misprints
from models.algorithms.wakeup.carry import parity

_FREE = 16  # a place that is no multiple of this has a bit that n mod 32 decides
_COMPARED = 4096
_RULE = "that B′ is 1 at the place 2^j (2q + 1) just when q is even, beyond the places compared"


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
        "every form that a stretch of B′ can have",
        _rule_lemma() | {"the odd places alternate": alternates} | _pattern_lemmas(bits),
        covered="every place of B′",
        unchecked=_RULE,
    )


def windows_suffice(plan: Plan, *, shift: int = 2, bits: int = 11) -> Evidence:
    """Do 2^(l + shift) bits place the numbers below l, and does 1010 need only `bits` · 2^l?"""
    short = 2 << shift  # at l = 1
    odd, even = ({s for is_odd, s in _stretches(short) if is_odd == side} for side in (True, False))

    def holds_enough(start: Any, first: Any, gap: Any, widest: Any) -> bool:
        return not (0 < gap <= widest and start <= first < start + gap) or all(
            first + (count - 1) * gap < start + count * widest for count in (short, bits)
        )

    return by_lemmas(
        "induction over the levels, with every form of a stretch and Z3",
        _rule_lemma()
        | {f"any {short} bits in a row tell odd places from even ones": not odd & even}
        | _pattern_lemmas(bits)
        | {"a stretch 2^l times as long has as many multiples of each 2^j ≤ 2^l": holds_enough},
        covered="every l and every place of B′",
        unchecked=f"{_RULE}; nor the induction, which rests on the multiples of 2^j spelling B′ "
        "again",
    )


def _rule_lemma() -> dict[str, bool]:
    ours = "".join(str(parity(n + 1)) for n in range(_COMPARED))
    words = f"our rule for B′ follows the definition in the first {_COMPARED:,} places"
    return {words: ours == by_definition(_COMPARED)}


def _pattern_lemmas(bits: int) -> dict[str, bool]:
    stretches = list(_stretches(bits))
    return {
        "the even places never show 1010": all(
            stretch[::2] != "1010" for odd, stretch in _stretches(7) if not odd
        ),
        f"any {bits} bits in a row show 1010 at their odd places": all(
            "1010" in stretch[not odd :: 2] for odd, stretch in stretches
        ),
    }


def _stretches(length: int) -> Iterator[tuple[bool, str]]:
    """Every stretch that occurs, and perhaps more, each with whether it starts at an odd place."""
    for start in range(2 * _FREE):
        places = range(start, start + length)
        for bits in product(*(str(parity(n)) if n % _FREE else "01" for n in places)):
            yield start % 2 == 1, "".join(bits)
