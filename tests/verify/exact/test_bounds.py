"""Floats stay sound where plain iteration would not."""

import json
import math
from dataclasses import dataclass
from fractions import Fraction

import numpy as np
import pytest

from models.base.errors import LimitError
from models.core.automaton import Status
from tests.verify.exact.oracle import encloses
from tests.verify.exact.test_answers import hermans_ring
from verify.exact import Quantity, analysis, certified, exact, rational
from verify.exact.arithmetic import Arithmetic
from verify.exact.chain import SINKS
from verify.exact.ever import solve_ever


@dataclass(frozen=True)
class Lottery:
    """Joins the MIS at `wins` wins in a row. A loss starts it again, or may end it for good."""

    odds: int
    wins: int = 1
    gives_up: bool = False

    def start(self):
        return 0

    def status(self, state):
        return Status.MIS if state == self.wins else Status.INACTIVE

    def beep(self, state):
        return Fraction(1, self.odds) if 0 <= state < self.wins else 0

    def step(self, state, observation):
        if state in (-1, self.wins):
            return state
        if observation.beeped:
            return state + 1
        return {0: Fraction(2, 3), -1: Fraction(1, 3)} if self.gives_up else 0


@pytest.mark.parametrize("odds", [3, 10**6, 10**13, 10**40])
def test_a_slow_chain_is_not_taken_for_settled(odds):
    found = exact(Lottery(odds), graph="path:1", floats=True).expected_rounds
    assert found.fraction is None
    assert found.lower <= odds <= found.upper <= found.lower * (1 + 1e-6)


@pytest.mark.parametrize("within", [None, 60])
def test_a_tiny_probability_keeps_its_digits_without_fractions(within, monkeypatch):
    question = {"algorithm": Lottery(1000, 40, True), "graph": "path:1", "within": within}
    truth = exact(**question).probability
    monkeypatch.setattr(analysis, "MAX_FRACTION_STATES", 1)
    assert truth.value < 1e-100
    assert encloses(exact(**question, floats=True).probability, truth)


@pytest.mark.parametrize("within", [None, 5])
def test_underflow_is_not_taken_for_impossible(within):
    question = {"algorithm": Lottery(10**400, 1, True), "graph": "path:1", "within": within}
    for floats in (False, True):
        found = exact(**question, floats=floats).probability
        assert found.lower == 0 < found.upper < 1e-250


def test_rounding_is_not_taken_for_certain():
    found = exact(Lottery(2), graph="path:1", within=200, floats=True).probability
    assert found.lower < 1 == found.upper


def test_a_huge_finite_time_is_not_infinite():
    found = exact(Lottery(10**400), graph="path:1")
    assert found.expected_rounds.fraction == 10**400
    assert not found.expected_rounds.infinite
    assert json.dumps(found.to_json(), allow_nan=False)


def test_a_fraction_of_thousands_of_digits_prints():
    found = exact(Lottery(10**100), graph="path:1", within=60)
    assert found.to_json()["probability"]["fraction"].endswith("/1" + "0" * 6000)
    assert "0" * 6000 + " (about 6.0" in repr(found)


def test_a_float_and_a_fraction_as_the_two_bounds():
    found = Quantity.between(0.25, Fraction(1, 3), floats=True)
    assert found.lower == 0.25 < Fraction(1, 3) < found.upper
    assert Quantity.between(Fraction(1, 10), 0.5, floats=True).upper == 0.5


def test_wide_bounds_are_never_passed_off_as_an_answer(monkeypatch):
    monkeypatch.setattr(analysis, "MAX_FRACTION_STATES", 1)
    with pytest.raises(LimitError, match="too slow for floats"):
        exact(Lottery(10**20, 2), graph="path:1", floats=True)


@pytest.mark.parametrize("error", [0, 1e-9, 1e-2, 0.5, 30, math.nan])
def test_the_certificate_holds_for_any_guess(error):
    chain, _ = hermans_ring(5, Arithmetic(True))
    states = np.arange(chain.size)
    truth = solve_ever(hermans_ring(5, Arithmetic(False))[0], states)[1].lower
    unknown = states >= SINKS
    noise = 1 + error * np.random.default_rng(0).uniform(-1, 1, chain.size)
    guess = np.where(unknown, truth.astype(float) * noise, 0)
    lower, upper = certified.certify(chain, unknown, guess, 1, guess)
    assert ((lower <= truth) & (truth <= upper))[unknown].all()
    assert ((upper - lower).max() < 1e-6) == (error <= 1e-9)


@pytest.mark.parametrize("direct", [0, 10**6])
@pytest.mark.parametrize("gives_up", [False, True])
def test_the_solvers_for_slow_chains(direct, gives_up, monkeypatch):
    question = {"algorithm": Lottery(3, 5, gives_up), "graph": "edges:3"}
    truth = exact(**question)
    monkeypatch.setattr(certified, "_PLAIN_SWEEPS", 2)
    monkeypatch.setattr(certified, "_DIRECT_STATES", direct)
    monkeypatch.setattr(analysis, "MAX_FRACTION_STATES", 1)
    found = exact(**question, floats=True)
    assert encloses(found.probability, truth.probability)
    assert encloses(found.expected_rounds, truth.expected_rounds)


def test_fractions_stop_at_a_dense_part(monkeypatch):
    monkeypatch.setattr(rational, "MAX_DENSE_STATES", 5)
    with pytest.raises(LimitError, match="use floats=True"):
        solve_ever(*hermans_ring(7, Arithmetic(False)))


def test_a_dense_part_solved_in_another_process(monkeypatch):
    monkeypatch.setattr(rational, "_BRIEF_STATES", 20)
    assert solve_ever(*hermans_ring(7, Arithmetic(False)))[1].upper.max() == Fraction(48, 7)
