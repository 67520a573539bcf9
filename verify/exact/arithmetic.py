"""The two kinds of number, fractions and floats, and how far a float may be from the truth."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

Numbers = NDArray[Any]
"""Floats, or FLINT's fractions as objects."""
Integers = NDArray[np.signedinteger[Any]]
Flags = NDArray[np.bool_]

UNDERFLOW = 1e-290
"""More than all that underflow can lose: 5e-324 in each of fewer than 1e30 operations."""


@dataclass(frozen=True)
class Arithmetic:
    floats: bool

    def array(self, fractions: Iterable[Fraction | int]) -> Numbers:
        if self.floats:
            return np.array([float(fraction) for fraction in fractions])
        from flint import fmpq

        return np.array([fmpq(f.numerator, f.denominator) for f in fractions], dtype=object)

    def full(self, size: int, value: int) -> Numbers:
        return np.repeat(self.array([value]), size)

    def total(self, numbers: Numbers) -> Any:
        """The sum, with at most one rounding."""
        return math.fsum(numbers.tolist()) if self.floats else sum(numbers, self.array([0])[0])

    def enclose(self, numbers: Numbers, roundings: int) -> "Bounds":
        """Probabilities that were made by sums and products, through so many roundings each."""
        if self.floats:
            lower, upper = widened(numbers, roundings)
            return Bounds(lower, np.minimum(upper, 1))
        fractions = np.array([Fraction(int(x.p), int(x.q)) for x in numbers], dtype=object)
        return Bounds(fractions, fractions.copy())


class Bounds(NamedTuple):
    """The true values lie between these. With fractions the two are equal."""

    lower: Numbers
    upper: Numbers

    def settle(self, where: Flags, value: float) -> "Bounds":
        """Put in a value that is known from the chain's graph."""
        self.lower[where] = self.upper[where] = value
        return self


def widened(numbers: Numbers, roundings: int, scale: float = 1) -> Bounds:
    """Bounds on sums of products of non-negative terms, none of them above `scale`.

    Each rounding is a factor within 1 ± 2^-53, so k of them are undone by one within 1 ± k·2^-52.
    Three more are counted for the arithmetic here.
    """
    share = (roundings + 3) * 2.0**-52
    lost = UNDERFLOW * max(scale, 1)
    return Bounds(np.maximum(numbers * (1 - share) - lost, 0), numbers * (1 + share) + lost)
