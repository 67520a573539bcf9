"""The distribution of the round after which the event first holds, and its quantiles."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from fractions import Fraction
from itertools import islice
from typing import Any, NamedTuple

from models.base.errors import InputError
from verify.exact.chain import Chain
from verify.exact.horizon import arrivals
from verify.exact.limits import Tell
from verify.exact.quantity import Quantity

QUANTILES = ("0.5", "0.9", "0.99", "0.999")
MAX_LISTED_ROUNDS = 10_000
_COVERED = Fraction(999, 1000)


class RoundChances(NamedTuple):
    rounds: int
    probability: Quantity
    """That the event first holds after exactly so many rounds."""
    cumulative: Quantity


class Quantile(NamedTuple):
    """The least number of rounds within which the event has the probability `level`."""

    level: Fraction
    rounds: int | None
    """None if the listed rounds do not surely reach the level."""
    at_least: int | None
    """Below `rounds` only where floats cannot tell. None if the level is never reached."""

    def __str__(self) -> str:
        if self.at_least is None:
            return "never"
        if self.rounds is None:
            return f"over {self.at_least - 1}"
        return (
            f"{self.at_least} to {self.rounds}" if self.at_least < self.rounds else f"{self.rounds}"
        )


@dataclass(frozen=True, repr=False)
class Distribution:
    points: tuple[RoundChances, ...]
    """After 1, 2, … rounds."""
    quantiles: tuple[Quantile, ...]

    def table(self, format: str = "text") -> str:
        """The rounds that have a positive probability."""
        from beepcheck.show.exact import distribution_table

        return distribution_table(self, format)

    def quantile_table(self, format: str = "text") -> str:
        from beepcheck.show.exact import quantile_table

        return quantile_table(self, format)

    def to_json(self) -> dict[str, Any]:
        return {
            "distribution": [
                {"rounds": rounds, "probability": first.to_json(), "cumulative": so_far.to_json()}
                for rounds, first, so_far in self.points
            ],
            "quantiles": [q._asdict() | {"level": float(q.level)} for q in self.quantiles],
        }

    def __repr__(self) -> str:
        return f"{self.table()}\n\n{self.quantile_table()}"

    def _repr_html_(self) -> str:
        return self.table("html") + self.quantile_table("html")


def read_levels(levels: Iterable[Fraction | float | str]) -> list[Fraction]:
    read = set()
    for level in levels:
        try:
            valid = 0 < float(level) < 1 if "/" not in str(level) else 0 < Fraction(level) < 1
        except (ValueError, TypeError, ZeroDivisionError):
            valid = False
        if not valid:
            raise InputError(f"a quantile is a number above 0 and below 1, not {level!r}")
        read.add(Fraction(str(level)))
    return sorted(read)


def list_points(
    chain: Chain, root: int, rounds: int, floats: bool, tell: Tell
) -> Iterable[RoundChances]:
    for number, bounds in enumerate(islice(arrivals(chain, root), rounds), 1):
        tell(f"distribution: round {number:,}")
        pairs = zip(*bounds, strict=True)
        yield RoundChances(number, *(Quantity.between(*pair, floats=floats) for pair in pairs))


def summarize(
    points: Iterable[RoundChances], levels: Sequence[Fraction], ever: Quantity | None
) -> Distribution:
    """Given the probability `ever`, list points only until nearly all of that is covered."""
    listed = []
    enough: Fraction | float = 2
    if ever is not None:
        enough = max([_COVERED * ever.least, *(level for level in levels if level < ever.least)])
    for point in points:
        listed.append(point)
        if point.cumulative.least >= enough:
            break

    def quantile(level: Fraction) -> Quantile:
        if ever is not None and level > ever.most:
            return Quantile(level, None, None)
        surely = next((p.rounds for p in listed if p.cumulative.least >= level), None)
        perhaps = next((p.rounds for p in listed if p.cumulative.most >= level), len(listed) + 1)
        return Quantile(level, surely, perhaps)

    return Distribution(tuple(listed), tuple(map(quantile, levels)))
