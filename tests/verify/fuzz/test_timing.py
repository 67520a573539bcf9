from dataclasses import dataclass
from fractions import Fraction
from math import comb

import numpy as np
import pytest

from models.algorithms.synch import Synch
from models.base.errors import InputError
from models.core.automaton import Status
from models.graphs import load_graph
from models.logic.mis import ALL_STABLE
from tests.broken import NeverJoins
from tests.support import command
from verify.fuzz import fuzz
from verify.fuzz.bound import choose_bound
from verify.fuzz.sample import chance_of_at_least


def timed(algorithm, seed=0, **options):
    return fuzz(algorithm, seed=seed, properties="time-bound", **options)["time-bound"]


def test_eviction_is_slow_on_long_paths():
    outcome = command("verify.fuzz --algo synch --param evict=true --property stabilizes --seed 0")
    assert outcome.code == 1
    assert "FAILED: time-bound" in outcome.out and "On path:" in outcome.out
    assert "time-bound was tested in its place" in outcome.err
    assert len(outcome.out.splitlines()) < 40


@pytest.mark.parametrize("algorithm", ["synch", "luby", "afek", "feedback", "fastmis"])
def test_the_shipped_bounds_pass(algorithm):
    result = timed(algorithm, examples=12, max_nodes=12 if algorithm == "fastmis" else 200)
    assert result.verdict == "not-found"
    assert {retest["trials"] for retest in result.details["retests"]} == {128}


def test_an_algorithm_that_never_finishes_shrinks_to_two_nodes():
    result = timed(NeverJoins(), max_nodes=100)
    assert (result.verdict, result.trace.graph.nodes) == ("violated", 2)
    assert result.rounds == result.bound == len(result.trace.rounds) == 48
    assert not any(step.shows(ALL_STABLE) for step in result.trace.steps())


@dataclass(frozen=True)
class SleepsInIfLate(Synch):
    """As quick as synch from a common start, so only the hunt over schedules can expose it."""

    def start(self):
        return super().start()._replace(k=0)

    def period(self, state):
        return state.k or None

    def beep(self, state, t):
        return super().beep(state, t) if state.k > 1 else 0

    def step(self, state, observation, t):
        if state.k == 0:
            return state._replace(k=6) if t == 0 else state._replace(k=1, status=Status.COMPETING)
        return state if state.k == 1 else super().step(state, observation, t)


def test_the_hunt_finds_slowness_that_needs_a_schedule():
    result = timed(SleepsInIfLate(), max_nodes=12, examples=20)
    assert result.verdict == "violated" and result.trace.schedule.last_event > 0
    calm = timed(SleepsInIfLate(), max_nodes=12, examples=4, adversary="simultaneous")
    assert calm.verdict == "not-found"


def test_a_bound_that_is_just_true_raises_no_alarm_and_a_false_one_does():
    """Two lone nodes of feedback are not done in 4 rounds with chance 7/16; 1/2 is allowed."""
    for seed in range(3):
        result = timed("feedback", seed, max_nodes=2, bound=4, examples=12)
        assert result.verdict == "not-found"
        assert result.details["retests"][0]["late"] > 16
    assert timed("feedback", max_nodes=2, bound=1, examples=4).verdict == "violated"


def test_the_binomial_tail_is_exact():
    chance = Fraction(1, 7)
    for hits in (0, 1, 5, 16):
        exact = sum(comb(16, k) * chance**k * (1 - chance) ** (16 - k) for k in range(hits, 17))
        assert chance_of_at_least(hits, 16, 1 / 7) == pytest.approx(float(exact), rel=1e-9)


@pytest.mark.parametrize(
    ("given", "rounds"),
    [
        *[(500, 500), (np.int64(7), 7), ("1e3", 1000), ("12*log^2", 768), ("12log^2", 768)],
        *[
            ("log", 8),
            ("3 * n^0.5", 48),
            (lambda n: n / 3, 86),
            (lambda n, diameter=1: diameter, 1),
        ],
        *[("4*D + log n", 128), ("2(D+log^2(n))", 188), ("Δ*log - Delta/4", 31), ("n^9", 10**9)],
        (lambda size, diameter, *, max_degree: size + diameter * max_degree, 376),
        (lambda diameter: diameter, 256),  # the first parameter is n, whatever its name
    ],
)
def test_forms_of_a_bound(given, rounds):
    assert choose_bound(None, given).rounds(None, load_graph("grid:16x16")) == rounds


@pytest.mark.parametrize(
    "given", ["", "D+", "-n", "0*D", "9^9^9", "n.real", "exit()", "(0-n)^0.5", "n+" * 200 + "n"]
)
def test_a_bound_that_makes_no_sense_is_refused(given):
    with pytest.raises(InputError, match="takes rounds, such as"):
        choose_bound(None, given)


def test_without_a_bound_nothing_is_said_of_time():
    class Unbounded(Synch):
        time_bound = None

    report = fuzz(Unbounded(), seed=0, examples=1)
    assert "time-bound" not in [result.property for result in report.results]
    assert "stabilization was not tested" in report.scope
    with pytest.raises(InputError, match="give bound="):
        timed(Unbounded())
