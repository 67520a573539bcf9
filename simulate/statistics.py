"""Confidence intervals. A value of None is a trial that was cut off: longer than all the others."""

from bisect import bisect_left
from collections.abc import Sequence
from dataclasses import fields, is_dataclass
from math import ceil, hypot, sqrt
from typing import Any, NamedTuple

import numpy as np

from models.base.errors import InputError

__all__ = ["Estimate", "mean_interval", "proportion_interval", "quantile_interval"]

CONFIDENCE = 0.95

Sample = Sequence[float | None]


class Estimate(NamedTuple):
    """None stands for a value or a bound that the sample does not give."""

    value: float | None
    lower: float | None
    upper: float | None

    def __str__(self) -> str:
        if self.lower is None and self.upper is None:
            return number_text(self.value)
        return f"{number_text(self.value)} [{number_text(self.lower)}, {number_text(self.upper)}]"


UNKNOWN = Estimate(None, None, None)


def json_of(result: Any) -> Any:
    """Turn a dataclass into JSON, in which an estimate's three numbers keep their names."""
    if isinstance(result, Estimate):
        return result._asdict()
    if is_dataclass(result):
        return {field.name: json_of(getattr(result, field.name)) for field in fields(result)}
    if isinstance(result, dict):
        return {key: json_of(value) for key, value in result.items()}
    return [json_of(item) for item in result] if isinstance(result, list | tuple) else result


def number_text(value: float | None) -> str:
    if value is None:
        return "?"
    return f"{value:.0f}" if 1000 <= abs(value) < 1e15 else f"{value:.4g}"


def mean_interval(sample: Sample, *, confidence: float = CONFIDENCE) -> Estimate:
    """Give the mean with Student's interval. A sample with a cut-off trial has no known mean."""
    from scipy.special import stdtrit

    tail = _tail(confidence)
    values = np.array(sample, float)
    if not len(values) or np.isnan(values).any():
        return UNKNOWN
    mean = float(values.mean())
    if len(values) == 1:
        return Estimate(mean, None, None)
    margin = float(stdtrit(len(values) - 1, 1 - tail) * values.std(ddof=1)) / sqrt(len(values))
    return Estimate(mean, mean - margin, mean + margin)


def quantile_interval(sample: Sample, share: float, *, confidence: float = CONFIDENCE) -> Estimate:
    """Give the least value that this share of the sample does not exceed.

    The bounds are order statistics, which are valid for every distribution.
    """
    from scipy.special import bdtr

    tail = _tail(confidence)
    if not 0 < share < 1:
        raise InputError(f"a quantile lies strictly between 0 and 1, and {share} does not")
    values = np.sort(np.array(sample, float))  # None becomes NaN, which sorts last
    size = len(values)

    def ranked(rank: int) -> float | None:
        known = 1 <= rank <= size and not np.isnan(values[rank - 1])
        return float(values[rank - 1]) if known else None

    def binomial_quantile(level: float) -> int:
        return bisect_left(range(size), level, key=lambda count: float(bdtr(count, size, share)))

    return Estimate(
        ranked(ceil(round(share * size, 9))),
        ranked(binomial_quantile(tail)),
        ranked(binomial_quantile(1 - tail) + 1),
    )


def proportion_interval(hits: int, trials: int, *, confidence: float = CONFIDENCE) -> Estimate:
    """Give the share of hits, with Clopper and Pearson's exact binomial interval."""
    from scipy.special import betaincinv

    tail = _tail(confidence)
    if not 0 <= hits <= trials or not trials:
        raise InputError(f"{hits} out of {trials} is no proportion")
    lower = betaincinv(hits, trials - hits + 1, tail) if hits else 0
    upper = betaincinv(hits + 1, trials - hits, 1 - tail) if hits < trials else 1
    return Estimate(hits / trials, float(lower), float(upper))


def mean_difference(first: Sample, second: Sample, counts: Sequence[Sequence[bool]]) -> Estimate:
    """Give the second mean less the first, each over those of its trials that `counts` marks.

    Trials of one number may share their coins, so they are paired, and the interval is Student's
    for each pair's influence on the difference. If all trials count, that is the paired t-test.
    """
    means, influences = [], []
    for sample, marks in zip((first, second), counts, strict=True):
        values, kept = np.array(sample, float), np.array(marks, bool)
        if not kept.any() or np.isnan(values[kept]).any():
            return UNKNOWN
        means.append(float(values[kept].mean()))
        influences.append(np.where(kept, values - means[-1], 0) / kept.mean())
    difference = means[1] - means[0]
    if (fewest := min(map(sum, counts))) < 2:
        return Estimate(difference, None, None)
    from scipy.special import stdtrit

    error = (influences[1] - influences[0]).std() / sqrt(len(first) * (1 - 1 / fewest))
    margin = float(stdtrit(fewest - 1, 1 - _tail(CONFIDENCE)) * error)
    return Estimate(difference, difference - margin, difference + margin)


def proportion_difference(first: Estimate, second: Estimate) -> Estimate:
    """Give the second proportion less the first, joining their intervals as Newcombe does."""
    (p, p_low, p_high), (q, q_low, q_high) = np.array([first, second], float).tolist()
    return Estimate(
        q - p, q - p - hypot(q - q_low, p_high - p), q - p + hypot(q_high - q, p - p_low)
    )


def _tail(confidence: float) -> float:
    if not 0 < confidence < 1:
        raise InputError(f"a confidence lies strictly between 0 and 1, and {confidence} does not")
    return (1 - confidence) / 2
