from fractions import Fraction

import pytest

from models.base.numbers import fraction, real_number, whole_number


@pytest.mark.parametrize(
    ("text", "value"),
    [
        *((text, 40) for text in ("40", " +40\u00a0", "40.", "40.00", "4.0E+01", "400e\u22121")),
        ("\uff14\uff10", 40),
        ("\u22123", -3),
        ("1_000", 1000),
        ("9007199254740993.0", 2**53 + 1),
    ],
)
def test_whole_numbers_are_exact(text, value):
    assert whole_number(text) == value


def test_fractions_and_reals():
    assert fraction("1.0E\u221201") == fraction("1/10") == fraction(".1") == Fraction(1, 10)
    assert real_number("\u22122.5e-1") == real_number("-1/4") == -0.25


@pytest.mark.parametrize("parse", [whole_number, real_number, fraction])
@pytest.mark.parametrize(
    "text", ["", "x", "nan", "inf", "1,000", "1 0", "10²", "1/0", "1e999999999", "0e-999999999"]
)
def test_what_is_no_number_is_refused_at_once(parse, text):
    with pytest.raises(ValueError, match=r"number|zero|exponent"):
        parse(text)


def test_each_parser_keeps_to_its_range():
    with pytest.raises(ValueError, match="not a whole number"):
        whole_number("4.5")
    with pytest.raises(ValueError, match="ambiguous"):
        whole_number("1.000")
    with pytest.raises(ValueError, match="too large"):
        real_number("1e999")
    with pytest.raises(ValueError, match="digits"):
        whole_number("9" * 5000)
