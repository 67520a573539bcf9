"""Storm reads the export and finds the fractions that our own solver finds."""

import math
from dataclasses import replace
from fractions import Fraction
from functools import lru_cache
from typing import ClassVar

import networkx as nx
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from models.loading.model import model
from models.logic.formulas import after
from tests.automata import automata
from tests.support import command
from tests.verify.exact.oracle import EVENTS, examples, networks
from tests.verify.exact.test_bounds import Lottery
from verify.exact import exact
from verify.export import to_prism

stormpy = pytest.importorskip("stormpy", exc_type=ImportError)

ROUNDS = 'R{"rounds"}=? [F "stable"]'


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


@settings(max_examples=examples(20))
@given(
    automata(lookalikes=True),
    networks(),
    st.sampled_from(list(EVENTS)),
    st.sampled_from([None, 7]),
    st.booleans(),
)
def test_random_automata(storm, prepared, network, event, within, average):
    question = {"graph": network[0], "schedule": network[1], "within": within}
    agree(storm, prepared, event, **question, average=average and prepared.any_start)


@settings(max_examples=examples(20))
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


@settings(max_examples=examples(15))
@given(automata(3, goals=True, further=True, noise=True), st.randoms(use_true_random=True))
def test_random_further_inputs_and_random_starts(storm, prepared, rng):
    question = {"graph": "path:2", "schedule": [0, rng.randrange(3)]}
    question |= {
        "within": rng.choice([None, 5]),
        "average": prepared.any_start and rng.random() < 0.5,
    }
    agree(storm, prepared, **question)


class Tally:
    """The nodes take turns on one channel. Only the network bounds the turns that one counts."""

    channel, adversary = "beeper-cd", "simultaneous"
    goal = after(lambda node: node.state[0] == "done")
    events: ClassVar = {"one-turn": after(lambda node: node.state[1] >= 1), "init": goal}
    costs: ClassVar = {
        "lost beeps": lambda node, seen: Fraction(2**40, 3) * (seen.beeped and seen.heard),
        "turns": lambda node, seen: node.state[1],
        "nothing": lambda node, seen: 0,
    }

    def start(self):
        return "try", 0

    def beep(self, state):
        return {"try": Fraction(1, 2), "won": 1}.get(state[0], 0)

    def step(self, state, seen):
        stage, turns = state
        if stage == "try":
            return ("won" if seen.beeped and not seen.heard else "listen"), turns
        if stage == "listen":
            return "try", turns + seen.heard
        return "done", turns


class Lowest:
    """It halts after one round, and fails if the lowest id is not alone in having beeped."""

    adversary, inputs = "simultaneous", {"id": (5, 7, 9), "shy": (False, True)}
    goal = after(lambda node: node.state[1] == (node.state[0] == 5))

    def start(self, id, shy):
        return {(id, None): Fraction(2, 3), (id, False): Fraction(1, 3)} if shy else (id, None)

    def beep(self, state):
        return Fraction(4, state[0]) if state[1] is None else 0

    def step(self, state, seen):
        return (state[0], seen.beeped) if state[1] is None else state


@pytest.fixture(scope="module")
def tally():
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("models.core.table.MAX_FINITE_ROWS", 300)  # to give up on the rules sooner
        return to_prism(Tally, graph="complete:3")


@pytest.mark.parametrize(("event", "label"), [("halted", "halted"), ("init", "init_")])
@pytest.mark.parametrize("cost", ["beeps", *Tally.costs])
def test_events_and_costs_where_only_the_network_bounds_the_states(
    storm, tally, event, label, cost
):
    ours = exact(Tally, graph="complete:3", event=event, cost=cost).expected_cost.fraction
    assert storm(tally, f'R{{"{cost.replace(" ", "_")}"}}=? [F "{label}"]') == [ours]


def test_an_event_that_may_never_happen(storm, tally):
    ours = exact(Tally, graph="complete:3", event="one-turn").probability.fraction
    assert storm(tally, 'P=? [F "one_turn"]') == [ours]


def test_inputs_become_initial_states_and_failure_can_be_asked(storm):
    failure = 'P=? [!"stable" U ("halted" & !"stable")]'
    text = to_prism(Lowest, graph="path:2")
    assert failure in text and len(storm(text, failure)) == 3 * 2 * 2**2
    assert (
        max(storm(text, failure))
        == exact(Lowest, graph="path:2", event="failed").probability.fraction
    )
    given = to_prism(Lowest, graph="path:2", inputs={"id": [7, 5], "shy": "False,True"})
    assert storm(given, failure) == [1 - Fraction(3, 7) * Fraction(2, 3) * Fraction(4, 5)]


def test_a_round_is_two_moves(storm):
    text = command("verify.export prism --algo synch --graph complete:2").out
    assert storm(text, 'P=? [F<=2*8 "stable"]') == [Fraction(3, 4)]
    assert storm(text, 'P=? [F<=2*7 "stable"]') == [0]


def test_storm_notices_a_changed_model(storm):
    text = to_prism("synch", graph="complete:2")
    biased = text.replace("1/2:(b0'=true) + 1/2:", "1/3:(b0'=true) + 2/3:")
    biased = biased.replace("1/2:(b1'=true) + 1/2:", "1/3:(b1'=true) + 2/3:")
    assert storm(text, ROUNDS) == [9] != storm(biased, ROUNDS)


def test_a_reward_that_is_not_named_is_the_rounds(tmp_path):
    (path := tmp_path / "model.pm").write_text(to_prism("synch", graph="complete:2"))
    program = stormpy.parse_prism_program(str(path))
    asked = stormpy.parse_properties('R=? [F "stable"]', program)
    chain = stormpy.build_model[stormpy.Rational](program, asked)
    assert str(stormpy.model_checking(chain, asked[0])[chain.initial_states[0]].value) == "9"


def test_labels_stay_in_comments(storm):
    graph = nx.Graph([("a\nendmodule", 'é"\r')], name="x\ndtmc")
    assert storm(to_prism("synch", graph=graph), ROUNDS) == [9]
