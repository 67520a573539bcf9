"""Chances of any size, as floats and as text, rounded in the direction that keeps them true."""

import math
import sys
from decimal import MAX_EMAX, MIN_EMIN, ROUND_CEILING, ROUND_FLOOR, Context, Decimal
from fractions import Fraction
from typing import Any

DIGITS = 12


def float_above(chance: Fraction) -> float:
    """A float that is at least the chance, and not subnormal, which some readers take for 0."""
    near = float(chance)
    above = near if near >= chance else math.nextafter(near, math.inf)
    return max(above, sys.float_info.min) if chance else 0.0


def float_below(chance: Fraction) -> float:
    near = float(chance)
    return near if near <= chance else math.nextafter(near, 0)


def text_above(chance: Fraction, digits: int = DIGITS) -> str:
    return _text(chance, digits, ROUND_CEILING)


def text_below(chance: Fraction, digits: int = DIGITS) -> str:
    return _text(chance, digits, ROUND_FLOOR)


def for_network(per_edge: Fraction, edges: int) -> Fraction:
    """Bound the chance that something happens on any of the edges."""
    return min(Fraction(1), edges * per_edge)


def log10(chance: Fraction) -> float:
    return math.log10(chance.numerator) - math.log10(chance.denominator) if chance else -math.inf


def upper_json(key: str, chance: Fraction) -> dict[str, Any]:
    """An upper bound as a number, and as a text and a logarithm that no range limits."""
    logarithm = min(0, math.ceil(log10(chance) * 1e6 + 0.01) / 1e6) if chance else None
    return {key: float_above(chance), f"{key}_text": text_above(chance), f"{key}_log10": logarithm}


def leading_bits(units: int, bits: int) -> int:
    """Round a whole number up to so many significant bits."""
    spare = units.bit_length() - bits
    return -(-units >> spare) << spare if spare > 0 else units


def rounded_up(chance: Fraction) -> Fraction:
    """The chance with about 64 significant bits, so that a long product stays short."""
    shift = max(0, 64 + chance.denominator.bit_length() - chance.numerator.bit_length())
    return Fraction(-(-(chance.numerator << shift) // chance.denominator), 1 << shift)


def _text(chance: Fraction, digits: int, rounding: str) -> str:
    context = Context(digits, rounding, MIN_EMIN, MAX_EMAX)
    value = context.divide(Decimal(chance.numerator), Decimal(chance.denominator))
    return f"{context.normalize(value):{'e' if 0 < chance < 1e-4 else 'f'}}"
