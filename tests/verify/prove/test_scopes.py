"""What a proof rests on is in its scope, and only what a network reaches is explored."""

import pickle
from dataclasses import dataclass
from fractions import Fraction
from typing import NamedTuple

import numpy as np
import pytest

from beepcheck import InputError, Property, after, model, prove, some_neighbour, with_value
from models.base.budget import poll
from tests.verify.exact.test_quantities import Deadline, RollCall
from tests.verify.prove.test_any_problem import ALMOST_SURELY, Idle, verdict
from verify.explicit import extent
from verify.prove.small_runs import SmallRuns
from verify.prove.strategy import Strategy


class Listening(NamedTuple):
    tick: int


class Leading(NamedTuple):
    tick: int


@pytest.mark.parametrize(
    ("first", "last"), [(Listening(1), Leading(1)), (1, True), (1, np.int8(1))]
)
@pytest.mark.parametrize("where", [{}, {"nodes": 2}])
def test_equal_values_of_different_types_are_told_apart(first, last, where):
    class Changes(Idle):
        def step(self, state, observation):
            return last if state else first

    def both_are_last(own):
        return some_neighbour(after(lambda node: type(own) is type(node.state) is type(last)))

    assert verdict(Changes, ~with_value(lambda v: v.state, both_are_last), **where) == "violated"


class Counter(Idle):
    properties = (Property(name="small", conclusion=after(lambda node: node.state < 10)),)

    def __init__(self, cap=None):
        self.cap = cap

    def step(self, state, observation):
        return state + 1 if self.cap is None else min(state + 1, self.cap)


@pytest.mark.parametrize("cap", [8, np.int64(8), 8.0])
def test_a_proof_under_a_cap_says_so(cap):
    class Fitted(Counter):
        def fit(self, setting):
            return Fitted(cap) if setting.finite and self.cap is None else self

    for where in ({}, {"nodes": 1}):
        for result in prove(Fitted(), **where).results:
            assert result.verdict == "proved"
            assert "cap=8" in result.scope and "a cap that fit chose" in result.scope
    assert "fit chose" not in prove(Fitted(8))["small"].scope


def test_a_cap_that_is_built_into_another_class_is_named():
    class Capped(Idle):
        properties = Counter.properties

    class Fitted(Counter):
        def fit(self, setting):
            return Capped() if setting.finite else self

    assert "as Capped (a capped form that fit chose)" in prove(Fitted())["small"].scope


@dataclass(frozen=True)
class Backoff(Idle):
    """Each beep heard doubles k. A quiet node does not read k until its next epoch."""

    k_max: int = 4096
    properties = (Property(name="true", conclusion=after(lambda node: True)),)

    def k(self, doublings):
        return 512 << doublings

    def start(self):
        return "new", 0

    def beep(self, state, t):
        mode, doublings = state
        return Fraction(1, 2) if mode == "new" else mode == "active" and t % self.k(doublings) == 0

    def step(self, state, observation, t):
        mode, doublings = state
        if observation.heard:
            return "quiet", doublings + (self.k(doublings) < self.k_max)
        return ("active", doublings) if mode == "quiet" and t % 1024 == 0 else state


def test_the_cap_is_met_before_a_state_has_the_longest_period():
    result = prove(Backoff)["true"]
    assert result.details["rounds_to_cap"] == 3
    assert "at least 3 rounds to meet the cap k_max" in result.scope


def test_a_period_that_no_parameter_names_is_not_called_a_cap():
    class Hidden(Backoff):
        def k(self, doublings):
            return 512 << min(doublings, 3)

        def step(self, state, observation, t):
            mode, doublings = super().step(state, observation, t)
            return mode, min(doublings, 3)

    result = prove(Hidden(k_max=5000))["true"]
    assert "rounds_to_cap" not in result.details
    assert "1,025 rounds to reach a state with the longest period, 4,096" in result.scope


def test_the_scope_says_where_arbitrary_start_states_came_from():
    class Listed(Idle):
        goal = after(lambda node: node.state == 0)

        def states(self):
            return 0, "stuck"

    narrow, wide = (prove(model(kind, start="any"), nodes=1) for kind in (Idle, Listed))
    assert "1 start state " in narrow.scope and "widens" in narrow.scope
    assert "2 start states" in wide.scope and wide[ALMOST_SURELY].verdict == "violated"


def test_a_doubtful_period_is_tested_and_then_trusted_openly():
    with pytest.raises(InputError, match="rounds 0 and 3000"):
        prove(Deadline(3000), nodes=1)
    assert "given its declared period" in prove(Deadline(10**9), nodes=1).scope


def heard(most):
    return Property(name=f"at-most-{most}", conclusion=after(lambda v: v.state.heard <= most))


def test_states_that_only_the_network_bounds_need_no_cap_and_no_deep_search(monkeypatch):
    monkeypatch.delattr(SmallRuns, "counterexample")
    report = prove(RollCall, nodes=4, properties=[heard(3), heard(2), ALMOST_SURELY])
    found = [(result.verdict, result.rounds, result.vacuous) for result in report.results]
    assert found == [("proved", None, False), ("violated", 3, False), ("proved", None, False)]


def test_an_error_in_a_state_that_no_run_reaches_is_none():
    class Careless(RollCall):
        def beep(self, state):
            return [super().beep(state)][state.heard // 8]

    assert prove(Careless, nodes=3, properties=heard(2))["at-most-2"].verdict == "proved"


def test_states_that_do_not_end_on_the_network_are_refused_unless_a_run_decides(monkeypatch):
    monkeypatch.setattr(extent, "ROUNDS_BEFORE_DOUBT", 50)
    monkeypatch.setattr("models.core.table.MAX_FINITE_ROWS", 500)
    report = prove(Counter(), nodes=1)
    assert (report["small"].rounds, report[ALMOST_SURELY].verdict) == (10, "unknown")
    with pytest.raises(InputError, match="seem endless"):
        prove(Counter(), nodes=1, properties=ALMOST_SURELY)


def test_a_longer_period_that_comes_late_is_followed():
    class Slows(Idle):
        """It counts to 120, which is too far for a survey, and then waits for t = 6 modulo 7."""

        def period(self, state):
            return 7 if state == 120 else 1

        def beep(self, state, t):
            return 0

        def step(self, state, observation, t):
            return state + (state < 120 or (state == 120 and t % 7 == 6))

    rule = Property(name="rule", conclusion=after(lambda node: node.state < 121))
    found = prove(Slows, nodes=1, properties=rule, adversary="simultaneous", shortcuts=False)
    assert found["rule"].rounds == 126


def test_a_property_that_takes_for_ever_does_not_starve_the_next(monkeypatch):
    by_pairs = Strategy._by_pairs

    def slow_for_one(self, rule, pairs):
        while rule.name == "hard":
            poll()
        return by_pairs(self, rule, pairs)

    monkeypatch.setattr(Strategy, "_by_pairs", slow_for_one)
    rules = [Property(name=name, conclusion=after(lambda v: True)) for name in ("hard", "easy")]
    prove(Idle, properties=rules[1])  # which loads the libraries
    easy = prove(Idle, properties=rules, timeout=2)["easy"]
    assert (easy.verdict, easy.vacuous) == ("proved", False)


def test_numpy_integers_serve_as_arguments_and_a_report_survives_pickling():
    options = {"adversary": "simple", "properties": ["small", ALMOST_SURELY]}
    report = prove(Counter(12), nodes=np.int8(2), delta=np.int8(1), **options)
    assert report.to_json() == prove(Counter(12), nodes=2, delta=1, **options).to_json()
    assert type(report.details["nodes"]) is int
    assert repr(pickle.loads(pickle.dumps(report))) == repr(report)
