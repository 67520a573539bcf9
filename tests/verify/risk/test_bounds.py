"""The bounds are the game's, and no real network passes them."""

import math
from dataclasses import replace
from fractions import Fraction

import pytest
from hypothesis import Phase, given, settings
from hypothesis import strategies as st

from beepcheck import LimitError, Schedule, Status, exact, load_graph, model, risk
from beepcheck.paper.lemma_on_k import conflict_at
from tests.automata import automata
from tests.verify.exact.oracle import examples
from verify.risk.checker import confirm
from verify.risk.game import Game
from verify.risk.matrices import solve_matrices
from verify.risk.rounding import float_above, leading_bits, log10, text_above, text_below
from verify.risk.rounds import live_states
from verify.risk.timeline import Timeline


def fastmis(size, c):
    return model("fastmis", {"N": size, "c": c})


def by_drift(prepared, **question):
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("verify.risk.timeline.MAX_ROUNDS", 0)
        result = risk(prepared, **question)
    assert result.method == "drift"
    return result


@pytest.mark.parametrize(
    ("prepared", "within", "value"),
    [
        (fastmis(4, 1), 8, 0.475682318),
        (fastmis(4, 8), 64, 0.00262141673),
        (fastmis(4, 8), 640, 0.0375310785),
        (fastmis(8, 18), 324, 6.64990525e-11),
    ],
)
def test_the_values_of_a_separate_implementation(prepared, within, value):
    result = risk(prepared, within=within)
    assert result.method == "rounds"
    assert result.upper == pytest.approx(value, rel=2e-9, abs=0)
    assert 0 < result.lower <= result.upper


def test_a_short_game_has_its_exact_value():
    assert [risk("synch", within=r).bound for r in (6, 7)] == [0, Fraction(1, 4)]


def test_a_tie_can_outlast_a_doubling_of_k():
    result = risk("synch", within=4 * 48, property=conflict_at(48))
    assert math.log2(result.upper) == pytest.approx(-8.7, abs=0.05)


def test_a_million_rounds_of_fastmis_with_the_papers_constant():
    result = risk(fastmis(256, 18), within=10**6, edges=10**6)
    chances = [Fraction(2**i, 8 * 256) for i in range(1, 9)]
    attempt = math.prod((p**2 + (1 - p) ** 2) ** (18 * 8) for p in chances)
    assert attempt * Fraction(999_999, 10**6) < result.run.chance <= attempt
    assert attempt * 400 < result.bound < Fraction("1.04e-28")
    assert result.network_bound == 10**6 * result.bound


@pytest.mark.parametrize("within", [1_345, 10**6])
def test_a_bound_below_the_range_of_floats_stays_positive(within):
    result = risk(model("luby", {"N": 2**64, "c": 21}), within=within)
    tie, phases = Fraction(1, 2**1344), within // 1_345
    assert tie * phases * Fraction(99, 100) <= result.bound <= tie * phases * 3
    document = result.to_json()
    assert document["upper"] > 0
    assert result.bound <= Fraction(document["upper_text"]) < result.bound * Fraction(101, 100)
    assert 0 <= document["upper_log10"] - log10(result.bound) < 1e-5


@given(st.fractions(0, 1), st.integers(0, 2_000), st.integers(1, 2**90))
def test_rounding_keeps_its_direction(fraction, exponent, units):
    chance = fraction / 2**exponent
    assert Fraction(text_below(chance)) <= chance <= Fraction(text_above(chance))
    assert chance <= float_above(chance)
    assert units <= leading_bits(units, 36) <= units * (1 + Fraction(1, 2**35))


@st.composite
def networks(draw):
    graph = load_graph(draw(st.sampled_from(["complete:2", "path:3", "complete:3", "path:4"])))
    wake = [draw(st.integers(0, 2)) for _ in range(graph.nodes)]
    crash = [None] * (graph.nodes - 1) + [draw(st.sampled_from([None, None, wake[-1] + 2]))]
    return graph, Schedule.of(wake, crash)


def compare_with_exact(count):
    @settings(max_examples=count, phases=[Phase.generate])
    @given(automata(lookalikes=True), networks(), st.integers(1, 3))
    def compare(prepared, network, more):
        graph, schedule = network
        within = schedule.last_event + more
        real = exact(prepared, graph=graph, schedule=schedule, event="conflict", within=within)
        result = risk(prepared, within=within, edges=len(graph.edges()))
        assert real.probability.fraction <= result.network_bound, "a network passes the bound"

    compare()


def test_no_network_passes_the_bound():
    compare_with_exact(examples(50))


def test_that_comparison_catches_a_game_in_which_the_outside_cannot_beep(monkeypatch):
    monkeypatch.setattr("verify.risk.game.OUTSIDE_BEEPS", (0,))
    with pytest.raises(AssertionError, match="a network passes the bound"):
        compare_with_exact(600)


@settings(max_examples=examples(25))
@given(automata(lookalikes=True), st.integers(1, 8), st.sampled_from(["wake", "simultaneous"]))
def test_the_lower_bound_is_the_chance_of_its_run(prepared, within, adversary):
    result = risk(prepared, within=within, adversary=adversary)
    if run := result.run:
        schedule = Schedule.of(run.wake)
        real = exact(
            prepared, graph=run.graph, schedule=schedule, event="conflict", within=run.within
        )
        assert run.chance <= real.probability.fraction <= result.bound
        assert prepared.any_start or run.chance == pytest.approx(real.probability.fraction)


@settings(max_examples=examples(25))
@given(
    automata(lookalikes=True),
    st.integers(1, 12),
    st.sampled_from(["wake", "simultaneous"]),
    st.sampled_from(["independence", "no-late-join"]),
    st.booleans(),
)
def test_a_drift_is_above_the_games_value_and_both_are_certified(
    prepared, within, adversary, rule, shortcuts
):
    question = {"within": within, "adversary": adversary, "property": rule, "certificate": True}
    value, loose = risk(prepared, **question), by_drift(prepared, shortcuts=shortcuts, **question)
    assert value.bound <= loose.bound * (1 + Fraction(1, 2**50))
    confirm(value.certificate)
    confirm(loose.certificate)


@pytest.mark.parametrize("channel", ["plain", "listener-cd"])
def test_floats_change_no_answer(channel):
    prepared, question = model(fastmis(4, 4), channel=channel), {"within": 100, "certificate": True}
    quick, plain = (risk(prepared, shortcuts=on, **question) for on in (True, False))
    assert (quick.shortcuts, plain.shortcuts) == (("floats",), ())
    assert plain.bound <= quick.bound <= plain.bound * (1 + Fraction(1, 10**11))


@settings(max_examples=examples(25))
@given(automata(lookalikes=True), st.integers(2, 8))
def test_floats_are_rounded_upwards_on_random_automata(prepared, within):
    plain = risk(prepared, within=within, certificate=True).certificate
    game = Game(Timeline.unrolled(plain.table, True, within), plain.rule)
    quick = solve_matrices(game, live_states(game, within, 10**6), keep=True)
    assert quick.bound == pytest.approx(plain.upper, rel=1e-12)
    confirm(replace(plain, layers=quick.layers(), upper=quick.bound))


def test_the_sparse_search_changes_no_answer(monkeypatch):
    monkeypatch.setattr("verify.risk.drift.SPARE_WORK", 0)
    quick, plain = (risk(fastmis(4, 18), within=10**6 // 4, shortcuts=on) for on in (True, False))
    assert (quick.shortcuts, plain.shortcuts) == (("sparse",), ())
    assert quick.bound == plain.bound < 1


class OneTry:
    """A node tosses one coin, and joins for good if it beeped."""

    def start(self):
        return Status.COMPETING

    def status(self, state):
        return state

    def beep(self, state):
        return Fraction(1, 10) if state is Status.COMPETING else 0

    def step(self, state, observation):
        if state is not Status.COMPETING:
            return state
        return Status.MIS if observation.beeped else Status.INACTIVE


def test_a_single_try_does_not_grow_with_the_horizon():
    assert Fraction(1, 100) <= risk(OneTry, within=10**12).bound < Fraction(101, 10_000)


def test_a_small_game_whose_values_only_creep_still_gets_a_bound(monkeypatch):
    class Patient(OneTry):
        def beep(self, state):
            return Fraction(state is Status.COMPETING, 10**9)

        def step(self, state, observation):
            return Status.MIS if observation.beeped else state

    monkeypatch.setattr("verify.risk.drift.MAX_WORK_PER_PAIR", 500)
    result = risk(Patient, within=10**6, certificate=True)
    both_join = (1 - (1 - 1e-9) ** 10**6) ** 2
    assert both_join < result.upper < 0.1
    confirm(result.certificate)


def test_what_cannot_happen_has_the_bound_zero_and_a_cap_is_named():
    result = risk("synch", within=10**6, property="no-late-join")
    assert (result.bound, result.upper, result.run) == (0, 0, None)
    assert "only with the cap k_max=96" in result.scope


def test_luby_needs_its_common_start():
    prepared = model("luby", {"N": 4, "c": 5})
    assert risk(prepared, within=50).bound < Fraction(1, 100)
    assert "all nodes wake in round 0" in risk(prepared, within=50).scope
    assert risk(prepared, within=50, adversary="wake").run.chance == 1


def test_a_game_out_of_reach_says_what_would_fit(monkeypatch):
    monkeypatch.setattr("verify.risk.drift.MAX_WORK", 5_000)
    monkeypatch.setattr("verify.risk.engine.MAX_PAIRS", 50_000)
    with pytest.raises(LimitError, match=r"5,000.*; within=\d+ would fit") as refusal:
        risk(fastmis(256, 18), within=10**6)
    fits = int(str(refusal.value).split("within=")[1].split()[0])
    assert risk(fastmis(256, 18), within=fits).method == "rounds"
