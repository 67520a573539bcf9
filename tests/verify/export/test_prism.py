"""Storm reads the export and finds the fractions that our own solver finds."""

import math
from dataclasses import replace
from fractions import Fraction
from functools import lru_cache

import networkx as nx
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from models.loading.model import model
from tests.automata import automata
from tests.support import command
from tests.verify.exact.oracle import EVENTS, networks
from tests.verify.exact.test_bounds import Lottery
from verify.exact import exact
from verify.export import to_prism

stormpy = pytest.importorskip("stormpy")


@pytest.fixture(scope="module")
def storm(tmp_path_factory):
    path = tmp_path_factory.mktemp("storm") / "model.pm"

    @lru_cache(1)
    def build(text):
        path.write_text(text)
        program = stormpy.parse_prism_program(str(path))
        options = stormpy.BuilderOptions()
        options.set_exploration_checks(True)
        options.set_build_all_labels(True)
        options.set_build_all_reward_models(True)
        chain = stormpy.build_model[stormpy.Rational](program, options=options)
        assert not list(chain.labeling.get_states("deadlock"))
        return program, chain

    def ask(text, query):
        """The answer from each initial state."""
        program, chain = build(text)
        (question,) = stormpy.parse_properties(query, program)
        result = stormpy.model_checking(chain, question)
        answers = [str(result[state].value) for state in chain.initial_states]
        return [math.inf if "inf" in answer else Fraction(answer) for answer in answers]

    return ask


def agree(storm, prepared, event="stable", **question):
    text, ours = to_prism(prepared, **question), exact(prepared, event=event, **question)
    least, most = (min, max) if event == "stable" else (max, min)
    assert least(storm(text, f'P=? [F "{event}"]')) == ours.probability.fraction
    if ours.expected_rounds is not None:
        assert most(storm(text, f'R{{"rounds"}}=? [F "{event}"]')) == ours.expected_rounds.least


@settings(max_examples=30)
@given(
    automata(), networks(), st.sampled_from(list(EVENTS)), st.sampled_from([None, 7]), st.booleans()
)
def test_random_automata(storm, prepared, network, event, within, average):
    question = {"graph": network[0], "schedule": network[1], "within": within}
    agree(storm, prepared, event, **question, average=average and prepared.any_start)


@settings(max_examples=25)
@given(
    automata(3, goals=True, inputs=True, noise=True), networks(), st.randoms(use_true_random=True)
)
def test_random_goals_inputs_and_noise(storm, prepared, network, rng):
    graph = replace(network[0], source=rng.randrange(network[0].nodes))
    question = {"graph": graph, "schedule": network[1], "within": rng.choice([None, 5])}
    if prepared.any_start:
        given = [rng.randrange(2) for _ in range(graph.nodes)]
        question |= rng.choice([{}, {"average": True}, {"start_states": given}])
    agree(storm, prepared, **question)
    assert ("conflict" in to_prism(prepared, **question)) == bool(prepared.algorithm.status)


@pytest.mark.parametrize(
    ("prepared", "question"),
    [
        ("synch", {"graph": "cycle:4"}),
        ("synch", {"graph": "path:3", "schedule": [1, 4, 6], "within": 24}),
        (model("synch", {"evict": True}), {"graph": "path:3", "schedule": "churn:0.4:9"}),
        (model("synch", {"k_max": 12}, start="any"), {"graph": "path:2"}),
        ("fastmis", {"graph": "path:3", "event": "conflict"}),
        ("luby", {"graph": "cycle:5"}),
        ("afek", {"graph": "path:3"}),
        ("feedback", {"graph": "cycle:4"}),
        ("wakeup-degree", {"graph": "path:2", "schedule": [0, 9]}),
        ("wakeup-counter", {"graph": "path:2", "within": 64}),
    ],
)
def test_shipped_algorithms(storm, prepared, question):
    agree(storm, prepared, **question)


@pytest.mark.parametrize(
    "odds", [2**31 - 1, 2**31, 10**30, 3**700, 2**1100], ids=lambda n: f"{n.bit_length()} bits"
)
@pytest.mark.filterwarnings("ignore:This model has probabilities")
def test_extreme_probabilities_stay_exact(storm, odds):
    agree(storm, Lottery(odds, 2), graph="path:1")


@pytest.mark.parametrize("event", EVENTS)
def test_halved_sums_and_shared_formulas(storm, event):
    """The hub has 39 neighbours. Only some wake, or Storm could not list the states."""
    woken = {0: 0, 1: 0, 20: 0, 39: 1}
    agree(storm, "synch", event, graph="star:40", schedule=[woken.get(u) for u in range(40)])
    assert "formula f" in to_prism(Lottery(1), graph="star:40")
    agree(storm, Lottery(1), event, graph="star:40")


def test_a_round_is_two_moves(storm):
    text = command("verify.export prism --algo synch --graph complete:2").out
    assert storm(text, 'P=? [F<=2*8 "stable"]') == [Fraction(3, 4)]
    assert storm(text, 'P=? [F<=2*7 "stable"]') == [0]


def test_storm_notices_a_changed_model(storm):
    text = to_prism("synch", graph="complete:2")
    biased = text.replace("1/2:(b0'=true) + 1/2:", "1/3:(b0'=true) + 2/3:")
    biased = biased.replace("1/2:(b1'=true) + 1/2:", "1/3:(b1'=true) + 2/3:")
    assert storm(text, 'R=? [F "stable"]') == [9] != storm(biased, 'R=? [F "stable"]')


def test_labels_stay_in_comments(storm):
    graph = nx.Graph([("a\nendmodule", 'é"\r')], name="x\ndtmc")
    assert storm(to_prism("synch", graph=graph), 'R=? [F "stable"]') == [9]
