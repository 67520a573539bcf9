"""Exact probabilities, with the digits that a printed table has room for."""

from decimal import MAX_EMAX, MIN_EMIN, Context, Decimal
from fractions import Fraction

from beepcheck.show.latex.text import Prose
from verify.exact.quantity import Quantity

_DIGITS, _MOST_DIGITS = 4, 10


def probability_text(chance: Quantity) -> Prose:
    """Give four digits, or more where those would show as certain what is not."""
    exact = Fraction(chance.value) if chance.fraction is None else chance.fraction
    if exact in (0, 1) and (chance.fraction is not None or chance.lower == chance.upper):
        return Prose(exact)
    if exact == 0:
        return Prose("$≈ 0$")
    for digits in range(_DIGITS, _MOST_DIGITS + 1):
        context = Context(digits, Emin=MIN_EMIN, Emax=MAX_EMAX)
        rounded = context.divide(*map(Decimal, exact.as_integer_ratio()))
        if rounded < 1:
            return Prose(f"{rounded:e}" if rounded < Decimal("0.0001") else f"{rounded:f}")
    return Prose("$≈ 1$")
