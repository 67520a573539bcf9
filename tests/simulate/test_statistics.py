import numpy as np
import pytest
from scipy import stats

from benchmarks.growth import coverage
from simulate.statistics import (
    mean_difference,
    mean_interval,
    proportion_difference,
    proportion_interval,
    quantile_interval,
)
from simulate.sweep.growth import fit_growth

SIZES = [2**k for k in range(5, 20, 2)]


def test_intervals_agree_with_scipy():
    sample = np.random.default_rng(1).exponential(size=500).tolist()
    assert mean_interval(sample)[1:] == pytest.approx(
        tuple(stats.ttest_1samp(sample, 0).confidence_interval())
    )
    for share in (0.1, 0.5, 0.99):
        expected = stats.quantile_test(sample, p=share).confidence_interval()
        value = np.quantile(sample, share, method="inverted_cdf")
        assert quantile_interval(sample, share) == (value, *expected)
    for hits in (0, 3, 50):
        expected = stats.binomtest(hits, 50).proportion_ci()
        assert proportion_interval(hits, 50)[1:] == pytest.approx(tuple(expected))


def test_cut_off_trials_count_as_the_longest():
    sample = [*range(80), *[None] * 20]
    assert mean_interval(sample) == (None, None, None)
    assert quantile_interval(sample, 0.5) == quantile_interval(range(100), 0.5)
    assert quantile_interval(sample, 0.78)[::2] == (77, None)
    assert quantile_interval(sample, 0.9).value is None


def fits(law, sizes=SIZES, noise=0.01):
    rng = np.random.default_rng(1)
    truth = law(np.array(sizes, float))
    noisy = (truth * rng.normal(1, noise, len(sizes)) for _ in range(100))
    return [fit_growth(sizes, means, noise * truth) for means in noisy]


@pytest.mark.parametrize(
    ("law", "sizes", "noise", "usual", "wrong"),
    [
        (lambda n: 3 * np.log2(n) ** 2, SIZES, 0.01, "polylog", "power"),
        (lambda n: 5 * n**0.3, SIZES, 0.01, "power", "polylog"),
        (lambda n: n * np.log2(n), SIZES, 0.01, "power", "polylog"),
        (lambda n: 100 + np.log2(n) ** 2, SIZES, 0.001, "polylog", "power"),
        (lambda n: n**0.5, [100, 120, 150, 200], 0.02, "undecided", "polylog"),
        (lambda n: n**0.5, [10, 1000, 100000], 0.001, "undecided", "polylog"),
        (lambda n: 0 * n + 40, SIZES, 0.01, "no-growth", "power"),
    ],
)
def test_growth_is_told_apart_only_when_it_can_be(law, sizes, noise, usual, wrong):
    verdicts = [fit.verdict for fit in fits(law, sizes, noise)]
    assert verdicts.count(usual) >= 90
    assert verdicts.count(wrong) <= 1


@pytest.mark.parametrize("sizes", [[16, 32, 64, 128, 256, 512, 1024], [4**i for i in range(2, 9)]])
@pytest.mark.parametrize(
    ("law", "wrong"),
    [
        (lambda n: n**0.5 - 3, "polylog"),
        (lambda n: n**0.25 - 1.5, "polylog"),
        (lambda n: n ** (1 / 3) + 20, "polylog"),
        (lambda n: np.log2(n) - 3, "power"),
        (lambda n: np.log2(n) ** 2.5 + 200, "power"),
        (lambda n: np.log2(n) ** 5 + 5000, "power"),
    ],
)
def test_an_offset_does_not_turn_the_verdict_round(law, wrong, sizes):
    assert [fit.verdict for fit in fits(law, sizes, 0.02)].count(wrong) <= 1


def test_a_root_with_an_offset_is_a_power():
    assert {fit.verdict for fit in fits(lambda n: n**0.5 - 3)} == {"power"}


def test_the_exponents_intervals_cover_the_truth():
    exponents = [fit.log_exponent for fit in fits(lambda n: np.log2(n) ** 3)]
    assert sum(e.lower < 3 < e.upper < e.lower + 0.2 for e in exponents) >= 95
    exponents = [fit.power_exponent for fit in fits(lambda n: n**0.5)]
    assert sum(e.lower < 0.5 < e.upper < e.lower + 0.02 for e in exponents) >= 95


@pytest.mark.parametrize("samples", [3, 100])
def test_the_exponent_beside_a_free_offset_is_covered(samples):
    assert 0.92 <= coverage(samples, 200) <= 0.99


def test_an_offset_misleads_only_the_fit_that_has_none():
    found = fits(lambda n: np.log2(n) + 11.3, noise=0.002)
    assert all(fit.log_exponent.upper < 0.6 for fit in found)
    assert (
        sum(0.7 < e.lower < 1 < e.upper < 1.3 for e in (f.offset_log_exponent for f in found)) >= 90
    )


def test_times_without_chance_are_fitted_too():
    n, exact = np.array(SIZES, float), [0 for _ in SIZES]
    fit = fit_growth(SIZES, 3 * np.log2(n) ** 2 + 7, exact)
    assert (fit.offset_log_exponent.value, fit.offset_log_factor) == pytest.approx((2, 3), 1e-4)
    assert fit.log_offset == pytest.approx(7, 1e-3)
    assert fit_growth(SIZES, n - 1, exact).offset_power_exponent.value == pytest.approx(1, 1e-4)
    assert fit_growth(SIZES, 0 * n + 5, exact).offset_log_exponent == (None, None, None)


def test_a_difference_of_all_trials_is_the_paired_t_test():
    first, second = np.random.default_rng(1).exponential(size=(2, 30))
    every = [[True] * 30] * 2
    expected = stats.ttest_rel(second, first).confidence_interval()
    assert mean_difference(first, second, every)[1:] == pytest.approx(tuple(expected))
    assert mean_difference([None, *first[1:]], second, every).value is None


@pytest.mark.parametrize("shared", [-1, 0, 1])
def test_differences_cover_the_truth_whatever_the_trials_share(shared):
    random, means, rates = np.random.default_rng(1), 0, 0
    for _ in range(400):
        coins, own = random.normal(size=(2, 60))
        counts = random.random((2, 60)) > [[0.1], [0.3]]
        _, lower, upper = mean_difference(coins, 2 + shared * coins + own / 2, counts)
        means += lower < 2 < upper
        _, lower, upper = proportion_difference(*(proportion_interval(sum(~c), 60) for c in counts))
        rates += lower < 0.2 < upper
    assert 368 <= means <= 392
    assert rates >= 376
