"""The growth test separates what it should, and the hard schedules are legal."""

from dataclasses import replace
from math import log2, sqrt

import pytest

from beepcheck.paper.claims.checks.bounds import weigh
from beepcheck.paper.claims.checks.growth import DRIFT, rise, summarize
from beepcheck.paper.claims.checks.hard_schedules import (
    CHURN_BEYOND_LOG,
    LATE_JOINERS,
    hard_schedule,
    watched_node,
)
from beepcheck.paper.claims.evidence import Outcome
from beepcheck.paper.claims.statements import sweeps
from models.core.adversaries import Adversary
from models.core.schedule import NEVER
from models.graphs import load_graph
from verify.claims.checks.bounds import swept
from verify.claims.evidence import Plan
from verify.claims.statements import CLAIMS

(SYNCH,) = sweeps.SYNCH_TIME.arguments
SWEEPS = {c.arguments[0] for claim in CLAIMS for c in claim.checks if c.function is swept}
SUPPORTING = sorted(SWEEPS - set(sweeps.EVICT_TIME.arguments), key=repr)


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
    sizes = [summarize(n, [time(n)] * 64, 12 * log2(n) ** 2) for n in SYNCH.sizes[0]]
    assert weigh({("path", ""): sizes}, SYNCH).outcome is outcome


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
    assert weigh(curves, SYNCH).outcome is outcome


@pytest.mark.parametrize("claim", SUPPORTING, ids=repr)
@pytest.mark.parametrize("full", [False, True])
def test_the_sizes_separate_the_claimed_growth_from_the_next(claim, full):
    def risen(time):
        return rise([time(n) / log2(n) ** claim.power for n in claim.sizes[full]])

    assert risen(lambda n: log2(n) ** claim.power) <= DRIFT
    assert risen(lambda n: log2(n) ** (claim.power + 1)) > DRIFT
    assert risen(sqrt if claim.power < 3 else float) > DRIFT


@pytest.mark.parametrize("error", [1 + 2**-50, 1 - 2**-50])
def test_no_figure_or_outcome_hangs_on_the_last_digits(error):
    def seen(error):
        times = [16, 36, 64, DRIFT * error * 100]
        found = weigh({("path", ""): curve(times)}, SYNCH)
        return found.outcome, found.finding, found.listings

    assert seen(error) == seen(1)


def test_a_sweep_can_be_run_on_other_sizes_and_seeds():
    (luby,) = sweeps.LUBY_TIME.arguments
    sizes = [24, 48, 96, 192]
    found = [swept(Plan(seed=seed), replace(luby, sizes=(sizes, sizes))) for seed in (1, 2)]
    assert "24 / 48 / 96 / 192" in found[0].listings[0].rows[0]
    assert found[0].listings != found[1].listings


@pytest.mark.parametrize("spec", ["path:40", "disk:60:d=3", "complete:9"])
def test_late_joiners_keep_to_simple_wake_ups(spec):
    graph = load_graph(spec)
    schedule = hard_schedule(LATE_JOINERS, graph, 100, seed=0)
    assert schedule.last_event > 0
    assert Adversary("simple", 137).objection(graph, schedule) is None


def test_churn_keeps_its_distance_from_the_watched_node():
    graph = load_graph("path:256")
    schedule, node = hard_schedule(CHURN_BEYOND_LOG, graph, 800, seed=0), watched_node(graph)
    near = slice(node - 8, node + 9)
    assert set(schedule.wake[near]) == {100} and set(schedule.crash[near]) == {NEVER}
    assert schedule.last_event > 300
