"""Does a time grow as a power of log n, or as a power of n? Often the data cannot say."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from simulate.statistics import CONFIDENCE, UNKNOWN, Estimate

Verdict = Literal["polylog", "power", "no-growth", "undecided"]

_FEWEST_TO_FIT, _FEWEST_TO_DECIDE = 3, 4
_LOG_EXPONENTS = np.geomspace(0.05, 8, 2000)
_POWER_EXPONENTS = np.geomspace(0.1, 4, 2000)
"""Below these, n^c - 1 is a multiple of log n at any size that can be run."""
_CLEAR_POWER = 0.25
_TREND_SAMPLES = 10
_ZOOMS = 2
_MARGIN = 9
"""Between two sums of squared standard errors. It amounts to three standard deviations."""
_FREE_LOG_EXPONENTS = np.r_[-100:0, 1:501] / 50
_FREE_POWER_EXPONENTS = np.r_[-100:0, 1:501] / 100
"""The exponents that a fit with an offset tries. At 0 the shape would be a constant."""
_Floats = NDArray[np.float64]


@dataclass(frozen=True)
class Growth:
    """The curves that fit a sweep's mean times best.

    Quote `offset_log_exponent`, the b of d + a·(log₂ n)^b, or `offset_power_exponent`, the c of
    d + a·n^c. The other two exponents take d to be 0, so a constant in the time misleads them.
    """

    sizes: tuple[int, ...]
    verdict: Verdict
    reason: str
    log_exponent: Estimate = UNKNOWN
    power_exponent: Estimate = UNKNOWN
    log_factor: float | None = None
    power_factor: float | None = None
    offset_log_exponent: Estimate = UNKNOWN
    offset_log_factor: float | None = None
    log_offset: float | None = None
    offset_power_exponent: Estimate = UNKNOWN
    offset_power_factor: float | None = None
    power_offset: float | None = None


def fit_growth(
    sizes: Sequence[int], means: Sequence[float], errors: Sequence[float], samples: int = 10**6
) -> Growth:
    """`errors` are the standard errors of means of so many `samples`. Sizes are at least 2."""
    if len(set(sizes)) < _FEWEST_TO_FIT:
        return Growth(tuple(sizes), "undecided", f"a fit needs {_FEWEST_TO_FIT} sizes")
    n, times = np.array(sizes, float), np.array(means, float)
    log_n, log_log_n, log_times = np.log(n), np.log(np.log2(n)), np.log(times)
    # Points that lie on a curve by luck must not claim more than the trials can know.
    noise = max(float(np.mean((np.array(errors) / times) ** 2)), 1e-12)
    log_start, log_exponent = _regress([log_log_n], log_times, noise)
    power_start, power_exponent = _regress([log_n], log_times, noise)
    enough = len(set(sizes)) >= _FEWEST_TO_DECIDE
    verdict = _better_shape(n, times, np.array(errors), noise) if enough else "undecided"
    if verdict != "undecided":
        reason = f"a power of {'log n' if verdict == 'polylog' else 'n'} fits these sizes better"
    elif _sign(log_exponent) < 1 and _sign(power_exponent) < 1:
        verdict, reason = "no-growth", "these sizes show no clear growth"
    else:
        reason = "the data cannot tell the two apart" + ("" if enough else ": too few sizes")
    log_factor, power_factor = (float(np.exp(x.value or 0)) for x in (log_start, power_start))
    variances, freedom = _variances(times, np.array(errors, float), samples)
    return Growth(
        *(tuple(sizes), verdict, reason, log_exponent, power_exponent, log_factor, power_factor),
        *_fit_with_offset(np.log2(n), _FREE_LOG_EXPONENTS, times, variances, freedom),
        *_fit_with_offset(n, _FREE_POWER_EXPONENTS, times, variances, freedom),
    )


def _variances(times: _Floats, errors: _Floats, samples: int) -> tuple[_Floats, int]:
    """Return the variances of the means, and their degrees of freedom, which are 0 if unknown.

    A variance from few samples may be tiny by chance, and would then pin the curve to its point.
    So each is drawn towards the trend of all of them, as if that were `_TREND_SAMPLES` more.
    """
    if not (known := errors > 0).any():
        return (1e-9 * times) ** 2, 0
    design = np.column_stack([np.ones(len(times)), np.log(times / times.mean())])
    slope = np.linalg.lstsq(design[known], np.log(errors[known] ** 2))[0][1]
    trend = times ** np.clip(slope, 0, 2)  # from a constant error to a constant relative error
    trend *= np.mean(errors**2 / trend)
    own = np.where(known, max(1, samples - 1), 0)
    variances = (own * errors**2 + _TREND_SAMPLES * trend) / (own + _TREND_SAMPLES)
    return variances, max(1, int(own.sum()))


def _fit_with_offset(
    x: _Floats, exponents: _Floats, times: _Floats, variances: _Floats, freedom: int
) -> tuple[Estimate, float | None, float | None]:
    """Return b, a and d of the best rising curve d + a·x^b.

    The interval is that of the profile likelihood: it holds each b whose best a and d fit almost
    as well. An end is None where the data do not bound b.
    """
    from scipy.special import chdtri, stdtrit

    level, spare = (1 + CONFIDENCE) / 2, len(x) - 3
    if not (spare or freedom):
        return UNKNOWN, None, None
    least_tried, most_tried = exponents[[0, -1]].tolist()
    for _ in range(1 + _ZOOMS):  # each pass searches the last one's interval more finely
        shapes = (x / x.max()) ** exponents[:, None] / exponents[:, None]
        misfits = _misfits(shapes, times, 1 / variances)
        least, exponent = float(misfits.min()), float(exponents[misfits.argmin()])
        margin = stdtrit(freedom, level) ** 2 if freedom else 0
        if spare and (not freedom or least > chdtri(spare, 1 - CONFIDENCE)):
            # The errors do not explain the scatter about the curve, so the scatter is the error.
            margin = max(margin, stdtrit(spare, level) ** 2 * least / spare)
        inside = np.flatnonzero(misfits <= least + margin)
        low, high = exponents[
            np.clip([inside[0] - 1, inside[-1] + 1], 0, len(exponents) - 1)
        ].tolist()
        exponents = np.linspace(low, high, 400)
        exponents = exponents[np.abs(exponents) > 1e-9]
    lower, upper = None if low == least_tried else low, None if high == most_tried else high
    if exponent in (least_tried, most_tried) or (lower is None and upper is None):
        return Estimate(None, lower, upper), None, None
    factor, offset = np.polyfit(x**exponent, times, 1, w=variances**-0.5).tolist()
    return Estimate(exponent, lower, upper), factor, offset


def _regress(columns: list[_Floats], values: _Floats, noise: float) -> list[Estimate]:
    """Return the intercept and the slopes of a linear regression."""
    from scipy.special import stdtrit

    design = np.column_stack([np.ones(len(values)), *columns])
    solver = np.linalg.pinv(design)
    slopes, freedom = solver @ values, len(values) - design.shape[1]
    variance = max(float(np.sum((values - design @ slopes) ** 2)) / freedom, noise)
    margins = stdtrit(freedom, (1 + CONFIDENCE) / 2) * np.sqrt(variance * np.sum(solver**2, axis=1))
    pairs = zip(slopes.tolist(), margins.tolist(), strict=True)
    return [Estimate(slope, slope - margin, slope + margin) for slope, margin in pairs]


def _better_shape(n: _Floats, times: _Floats, errors: _Floats, noise: float) -> Verdict:
    """Compare d + a·(log n)^b with d + a·n^c. Without d, either shape can pass for the other."""
    weights = 1 / np.maximum(errors**2, noise * times**2)
    as_log = _misfits(np.log2(n) ** _LOG_EXPONENTS[:, None], times, weights).min()
    as_power = _misfits(n ** _POWER_EXPONENTS[:, None], times, weights)
    # Where neither shape fits within the errors, the scatter about the better one is the error.
    margin = _MARGIN * max(1, min(as_log, as_power.min()) / (len(n) - 3))
    if as_log > as_power.min() + margin:
        return "power"
    # A small power of n with an offset mimics log² n. It is no rival if the data need no offset,
    # and need log n beside n but not n beside log n (Davidson and MacKinnon's encompassing test).
    _, of_log, of_power = _regress([np.log(np.log2(n)), np.log(n)], np.log(times), noise)
    is_plain = _sign(of_log) > 0 and _sign(of_power) == 0
    rivals = as_power[_POWER_EXPONENTS > _CLEAR_POWER] if is_plain else as_power
    return "polylog" if rivals.min() > as_log + margin else "undecided"


def _misfits(shapes: _Floats, times: _Floats, weights: _Floats) -> _Floats:
    """For each row, sum the weighted squares that the best d + a·row leaves, with a ≥ 0."""
    shapes = shapes - np.average(shapes, axis=1, weights=weights)[:, None]
    times = times - np.average(times, weights=weights)
    factors = np.maximum((shapes * times) @ weights / (shapes**2 @ weights), 0)
    misfits: _Floats = (times - factors[:, None] * shapes) ** 2 @ weights
    return misfits


def _sign(estimate: Estimate) -> int:
    return ((estimate.lower or 0) > 0) - ((estimate.upper or 0) < 0)
