"""The digits that a printed table gives to its numbers and intervals."""

import math
from collections.abc import Sequence
from decimal import ROUND_CEILING, ROUND_FLOOR, ROUND_HALF_EVEN, Context, Decimal
from typing import Any, NamedTuple

from beepcheck.show.latex.text import Prose, printable
from simulate.statistics import Estimate

_WIDE = Context(1000)  # digits enough for any float


class Cell(NamedTuple):
    text: str
    interval: str = ""


def cells_of(values: Sequence[Any]) -> list[Cell]:
    """Give a column's estimates, or its floats, equally many decimals.

    A string keeps its digits, since only its maker knows which way it may be rounded.
    """
    wanted = sorted(_places(x) for x in values if isinstance(x, Estimate)) or [0]
    places = max(wanted[len(wanted) // 2], wanted[-1] - 1)
    float_format = _float_format([x for x in values if isinstance(x, float) and math.isfinite(x)])

    def cell(value: Any) -> Cell:
        if isinstance(value, Estimate):
            is_small = abs(value.value or 0) < 1  # such as a rate, in a column of counts
            return _estimate(value, max(places, min(_places(value), 2)) if is_small else places)
        if isinstance(value, int) and abs(value) >= 10**21:
            return Cell(Prose(f"{Decimal(value):.3e}"))
        if isinstance(value, int | float) and not isinstance(value, bool):
            return Cell(Prose(format(value, float_format if isinstance(value, float) else ",")))
        if isinstance(value, Prose):
            return Cell(value)
        return Cell("" if value is None else printable(value))

    return [cell(value) for value in values]


def _float_format(floats: list[float]) -> str:
    """Give the least number three digits, unless fewer show every number in full."""
    sizes = [abs(x) for x in floats if x] or [1.0]
    if min(sizes) < 1e-3 or max(sizes) >= 1e15:
        return ".4g"
    most = max(0, 2 - math.floor(math.log10(min(sizes))))
    return f",.{next((p for p in range(most) if all(x == round(x, p) for x in sizes)), most)}f"


def _places(estimate: Estimate) -> int:
    """Count the decimals that reach the second digit of the interval's width."""
    known = [x for x in estimate if x is not None and math.isfinite(x)]
    if all(x == round(x) for x in known):
        return 0
    spread, size = max(known) - min(known), max(map(abs, known))
    return max(0, 1 - math.floor(math.log10(max(spread, size / 1000) if spread else size / 10)))


def _estimate(estimate: Estimate, places: int) -> Cell:
    """The ends of the interval are rounded outwards."""

    def rounded(x: float | None, way: str) -> str:
        if x is None or not math.isfinite(x):
            return "?"
        if abs(x) >= 1e15:
            return f"{Context(4, way).create_decimal(x):e}"
        return f"{Decimal(str(x)).quantize(Decimal(10) ** -places, way, _WIDE):z,f}"

    interval = f"[{rounded(estimate.lower, ROUND_FLOOR)}, {rounded(estimate.upper, ROUND_CEILING)}]"
    value = Prose(rounded(estimate.value, ROUND_HALF_EVEN))
    return Cell(value, "" if interval == "[?, ?]" else interval)
