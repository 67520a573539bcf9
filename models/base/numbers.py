"""Numbers as people and spreadsheets type them: `40`, `40.0`, `4.0E+01`, or with a Unicode minus.

A comma is never accepted, since `1,000` is a thousand in one country and one in another.
"""

import re
import unicodedata
from fractions import Fraction

MAX_DIGITS = 4000  # also the largest exponent: 1e999999999 would take hours to write out

_SIGNS = str.maketrans(dict.fromkeys("\u2212\u2010\u2011\u2012\u2013", "-") | {"\u2044": "/"})
_DIGITS = "[0-9]+(?:_[0-9]+)*"
_DECIMAL = re.compile(rf"[+-]?(?:{_DIGITS}(?:\.[0-9_]*)?|\.{_DIGITS})(?:[eE]([+-]?{_DIGITS}))?")


def plain_digits(text: str) -> str:
    """The text with any kind of minus sign, and digits of any script or width, as in ASCII."""
    if text.isascii():
        return text
    # Not NFKC throughout, which would turn 10² into 102.
    return "".join(
        unicodedata.normalize("NFKC", char)
        if unicodedata.east_asian_width(char) == "F"
        else str(unicodedata.decimal(char, char))
        for char in text.translate(_SIGNS)
    )


def fraction(text: str) -> Fraction:
    """The exact value of a decimal such as `0.1` or `1E-01`, or of a ratio such as `1/10`.

    Raises ValueError for anything else, and for more than `MAX_DIGITS` digits.
    """
    above, slash, below = plain_digits(text).partition("/")
    value, divisor = _decimal(above, text), _decimal(below, text) if slash else 1
    if not divisor:
        raise ValueError(f"{text!r} divides by zero")
    return value / divisor


def whole_number(text: str) -> int:
    """The integer that `40`, `40.0` or `4.0E+01` stands for.

    Raises ValueError for `4.5`, and for `1.000`, which is a thousand in some countries.
    """
    if text.isdecimal() and len(text) <= MAX_DIGITS:
        return int(text)
    value = _decimal(plain_digits(text), text)
    if re.fullmatch(r"[+-]?[1-9][0-9]{0,2}\.000", text.strip()):
        raise ValueError(f"{text!r} is ambiguous; write the number without the point")
    if value.denominator != 1:
        raise ValueError(f"{text!r} is not a whole number")
    return value.numerator


def real_number(text: str) -> float:
    """The float nearest to what `fraction` reads. Raises ValueError for `nan`, `inf` or `1e999`."""
    try:
        return float(fraction(text))
    except OverflowError:
        raise ValueError(f"{text!r} is too large a number") from None


def _decimal(part: str, text: str) -> Fraction:
    if len(part) > MAX_DIGITS:
        raise ValueError(f"a number may have at most {MAX_DIGITS:,} digits")
    found = _DECIMAL.fullmatch(part.strip())
    if not found:
        raise ValueError(f"{text!r} is not a number")
    if abs(int(found[1] or 0)) > MAX_DIGITS:
        raise ValueError(f"the exponent of {text!r} is past the limit of {MAX_DIGITS:,}")
    return Fraction(found[0].replace("_", ""))


def counted(number: int, noun: str) -> str:
    """The number with its noun, as in "1 node" and "2 nodes"."""
    return f"{number:,} {noun}" if number == 1 else f"{number:,} {noun}s"
