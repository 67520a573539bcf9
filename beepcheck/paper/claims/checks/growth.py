"""Weighing samples against a claimed growth: a high quantile's trend, and the rate of failure.

Samples never refute. Steep growth at these sizes may level off at larger ones.
"""

from collections.abc import Sequence
from math import inf, log2
from typing import NamedTuple

from beepcheck.paper.claims.evidence import Chart, Listing, steady
from beepcheck.show.words import graph_words
from simulate.statistics import proportion_interval, quantile_interval

QUANTILE = 0.95
DRIFT = 1.25
"""By this factor a ratio may end above its values at the smaller half of the sizes.

Terms of lower order make a true bound's ratio fall, so this need only cover chance.
"""


class SampledSize(NamedTuple):
    nodes: int
    trials: int
    median: float | None
    high: float | None
    largest: float | None
    allowed: float
    failures: int
    lower: float
    upper: float

    @property
    def too_often(self) -> bool:
        return self.lower > 1 / self.nodes

    @property
    def rare(self) -> bool:
        return self.upper <= 1 / self.nodes


Curves = dict[tuple[str, str], list[SampledSize]]
"""By family of graphs and schedule, with the sizes rising."""


def summarize(nodes: int, sample: Sequence[float | None], allowed: float) -> SampledSize:
    """Summarize one sample, in which None stands for a run that was cut off."""
    failures = sum(value is None or value > allowed for value in sample)
    _, lower, upper = proportion_interval(failures, len(sample))
    median, high = (quantile_interval(sample, share).value for share in (0.5, QUANTILE))
    largest = None if None in sample else max(filter(None, sample), default=0)
    return SampledSize(
        nodes, len(sample), median, high, largest, allowed, failures, lower or 0, upper or 1
    )


def rise(ratios: Sequence[float]) -> float:
    """Divide the last ratio by the highest in the first half."""
    return inf if inf in ratios else steady(ratios[-1] / max(ratios[: len(ratios) // 2]))


def slowest(curves: Curves) -> dict[str, list[SampledSize]]:
    """By family, each size under its slowest schedule, as an upper bound is about the worst.

    One schedule alone is erratic: if its last event is a harmless crash, it takes a single round.
    """
    families: dict[str, list[list[SampledSize]]] = {}
    for (family, _), sizes in curves.items():
        families.setdefault(family, []).append(sizes)
    return {
        family: [max(alike, key=lambda s: s.high or inf) for alike in zip(*schedules, strict=True)]
        for family, schedules in families.items()
    }


def rises(curves: Curves) -> dict[str, float]:
    """By family, how much the quantile over log² n has risen at the largest size."""
    return {
        family: rise([(size.high or inf) / log2(size.nodes) ** 2 for size in sizes])
        for family, sizes in slowest(curves).items()
    }


def passes(curves: Curves) -> bool:
    too_often = any(size.too_often for sizes in curves.values() for size in sizes)
    return not too_often and max(rises(curves).values()) <= DRIFT


def quantile_listing(name: str, measured: str, curves: Curves) -> Listing:
    every = sorted({size.nodes for sizes in curves.values() for size in sizes})
    rows = []
    for (family, schedule), sizes in curves.items():
        highs = {size.nodes: _whole(size.high) for size in sizes}
        rows.append([graph_words(family), schedule, *map(highs.get, every)])
    return Listing(
        name=name,
        title=f"The 95% quantile of {measured}, on graphs of $n$ nodes",
        headers=["graphs", "wake-ups", *(f"$n = {nodes:,}$" for nodes in every)],
        rows=rows,
    )


def size_listing(name: str, measured: str, curves: Curves) -> Listing:
    return Listing(
        name=f"{name}-cells",
        title=f"For each network, {measured}. A run fails if it takes longer than the allowance, "
        "and the bounds on the failure rate are its exact 95% interval",
        headers=[
            *("network", "nodes", "runs", "median", "95% quantile", "allowance"),
            *("failures", "rate at least", "rate at most", "$1/n$"),
        ],
        rows=[
            [
                *(f"{graph_words(family)}, {schedule}", s.nodes, s.trials),
                *(_whole(s.median), _whole(s.high), _whole(s.allowed), s.failures),
                *(f"{steady(rate):.3g}" for rate in (s.lower, s.upper, 1 / s.nodes)),
            ]
            for (family, schedule), sizes in curves.items()
            for s in sizes
        ],
        shown=False,
        groups=1,
    )


def quantile_chart(name: str, measured: str, curves: Curves, allowance: str) -> Chart:
    allowed = {size.nodes: size.allowed for sizes in curves.values() for size in sizes}
    return Chart(
        name=name,
        caption=f"The 95% quantile of {measured}, under the slowest schedule at each size. Bars "
        f"run from the median to the slowest run. The allowance is {allowance}, where $N$ is the "
        "least power of two above $n$.",
        curves={
            graph_words(family): [[s.nodes, s.high, s.median, s.largest] for s in sizes]
            for family, sizes in slowest(curves).items()
        },
        allowance=[[nodes, allowed[nodes]] for nodes in sorted(allowed)],
    )


def _whole(value: float | None) -> str:
    return "?" if value is None or value == inf else f"{steady(value):.0f}"
