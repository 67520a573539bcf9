"""The growth test separates what it should, and the late joiners are legal."""

from dataclasses import replace
from math import log2, sqrt

import pytest

from beepcheck.paper.claims.checks.bounds import (
    Sample,
    largest_missed,
    late_joiners,
    summarized,
    sweep,
    weigh,
)
from beepcheck.paper.claims.checks.growth import DRIFT, rise, summarize
from beepcheck.paper.claims.evidence import Outcome
from models.algorithms import weakened
from models.core.adversaries import Adversary
from models.graphs import load_graph
from verify.claims.checks.bounds import swept
from verify.claims.evidence import Plan
from verify.claims.statements import CLAIMS

(CLAIM,) = sweep("wakeup-degree").arguments
SWEEPS = {c.arguments[0] for claim in CLAIMS for c in claim.checks if c.function is swept}


def curve(times, allowed=1000):
    return [summarize(16 << 2 * i, [time] * 64, allowed) for i, time in enumerate(times)]


@pytest.mark.parametrize(
    ("time", "outcome"),
    [
        (lambda n: 3 * log2(n) ** 2, Outcome.PASSED),
        (lambda n: log2(n) ** 3 / 100, Outcome.INCONCLUSIVE),
        (lambda n: 20 * log2(n) ** 2, Outcome.INCONCLUSIVE),
        (lambda n: None if n > 1000 else 1, Outcome.INCONCLUSIVE),
        (lambda n: sqrt(n), Outcome.INCONCLUSIVE),
        (lambda n: min(n, 5000), Outcome.INCONCLUSIVE),  # it is O(1), so no sweep may refute
    ],
)
def test_a_sweep_is_weighed_by_its_growth_and_its_failures(time, outcome):
    sizes = [summarize(n, [time(n)] * 64, 12 * log2(n) ** 2) for n in CLAIM.sizes[0]]
    assert weigh({("path", ""): sizes}, CLAIM).outcome is outcome


@pytest.mark.parametrize(
    ("churn", "outcome"),
    [
        ((1, 1, 40, 90), Outcome.PASSED),
        ((1, 1, 40, 900), Outcome.INCONCLUSIVE),
        ((2000, 1, 1, 1), Outcome.INCONCLUSIVE),
    ],
)
def test_a_family_grows_as_its_slowest_schedule_and_fails_as_any(churn, outcome):
    curves = {("path", "simultaneous"): curve((50, 60, 70, 80)), ("path", "churn"): curve(churn)}
    assert weigh(curves, CLAIM).outcome is outcome


@pytest.mark.parametrize("claim", sorted(SWEEPS, key=repr), ids=repr)
@pytest.mark.parametrize("full", [False, True])
def test_the_sizes_separate_the_claimed_growth_from_the_next(claim, full):
    def risen(time):
        return rise([time(n) / log2(n) ** 2 for n in claim.sizes[full]])

    assert risen(lambda n: log2(n) ** 2) <= DRIFT
    assert risen(lambda n: log2(n) ** 3) > DRIFT
    assert risen(sqrt) > DRIFT


@pytest.mark.parametrize("error", [1 + 2**-50, 1 - 2**-50])
def test_no_figure_or_outcome_hangs_on_the_last_digits(error):
    def seen(error):
        times = [16, 36, 64, DRIFT * error * 100]
        found = weigh({("path", ""): curve(times)}, CLAIM)
        return found.outcome, found.finding, found.listings

    assert seen(error) == seen(1)


@pytest.mark.parametrize(("term", "size"), [("√n", sqrt), ("n", float)])
def test_the_largest_missed_term_is_missed_and_a_larger_one_is_seen(term, size):
    def outcome(factor):
        sizes = [Sample(n, [40 * log2(n) + factor * size(n)] * 64) for n in CLAIM.sizes[0]]
        return weigh(summarized({("path", ""): sizes}), CLAIM).outcome

    samples = {("path", ""): [Sample(n, [40 * log2(n)] * 64) for n in CLAIM.sizes[0]]}
    factor = largest_missed(samples, term)
    assert (outcome(factor), outcome(1.1 * factor)) == (Outcome.PASSED, Outcome.INCONCLUSIVE)


def test_a_sweep_can_be_run_on_other_sizes_seeds_and_algorithms():
    small = replace(CLAIM, sizes=((6, 12), (6, 12)))
    found = [swept(Plan(seed=seed), small) for seed in (1, 2)]
    assert found[0].listings[0].headers[2:] == ["$n = 6$", "$n = 12$"]
    assert found[0].listings != found[1].listings
    broken = swept(Plan(substitutes={"wakeup-degree": weakened.DegreeWhoseMisNeverTosses}), small)
    assert broken.outcome is Outcome.INCONCLUSIVE
    assert "surely a rate above 1/n" in broken.finding


@pytest.mark.parametrize("spec", ["path:40", "disk:60:d=3", "complete:9"])
def test_late_joiners_keep_to_simple_wake_ups(spec):
    graph = load_graph(spec)
    schedule = late_joiners(graph, seed=0)
    assert schedule.last_event > 0
    assert Adversary("simple", 137).objection(graph, schedule) is None
