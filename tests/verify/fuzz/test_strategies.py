import numpy as np
import pytest
from hypothesis import find, given, settings
from hypothesis import strategies as st

from models.base.errors import InputError
from models.core.adversaries import ADVERSARIES, Adversary
from models.core.schedule import NEVER
from models.graphs import load_graph
from tests.verify.exact.oracle import examples
from verify.fuzz import Tosses, graphs, schedules, tosses
from verify.fuzz.coins import BEEP, PICK
from verify.fuzz.legal import legal_schedule

RULES = [Adversary(name) for name in ADVERSARIES if name != "simple"]
RULES += [Adversary("simple", delta) for delta in (0, 1, 5)]


@pytest.mark.parametrize("adversary", RULES, ids=str)
@settings(max_examples=examples(20))
@given(data=st.data())
def test_schedules_are_legal(adversary, data):
    graph = data.draw(graphs(min_nodes=3, max_nodes=24))
    schedule = data.draw(schedules(graph, adversary=adversary, last_round=20))
    assert adversary.objection(graph, schedule) is None
    assert schedule.wake.min() <= schedule.last_event <= 20


@pytest.mark.parametrize("delta", [0, 1, 3])
def test_any_requested_moves_become_legal_and_legal_ones_are_granted(delta):
    adversary, rng, granted = Adversary("simple", delta), np.random.default_rng(delta), 0
    for seed in range(100):
        graph = load_graph("gnp:5:0.6", seed=seed)
        wake, crash = rng.integers(8, size=5).tolist(), rng.integers(24, size=5).tolist()
        schedule = legal_schedule(graph, adversary, wake, crash, 16)
        assert adversary.objection(graph, schedule) is None
        again = legal_schedule(graph, adversary, schedule.wake, schedule.crash, 16)
        assert (again.wake == schedule.wake).all() and (again.crash == schedule.crash).all()
        granted += (schedule.crash != NEVER).any() and ((schedule.wake % NEVER) > 0).any()
    assert granted > 50


@settings(max_examples=examples(25))
@given(graphs(min_nodes=7, max_nodes=200, max_degree=3))
def test_graphs_keep_their_limits(graph):
    assert 7 <= graph.nodes <= 200 and graph.max_degree <= 3


def test_strategies_shrink_to_the_plain_case():
    quick = settings(max_examples=200, database=None)
    assert find(graphs(), lambda g: g.edge_count, settings=quick).edges() == [(0, 1)]
    crashing = find(
        schedules(load_graph("path:2")), lambda s: s.crash.min() < NEVER, settings=quick
    )
    assert crashing.last_event == 1
    assert find(tosses(), lambda _: True, settings=quick) == Tosses()


def test_fair_coins_are_uniform_and_independent():
    draws = np.hstack(
        [Tosses(seed=seed).draws(use, 4000, range(3)) for seed in (0, 1) for use in (BEEP, PICK)]
    )
    assert np.abs((draws < 0.25).mean(axis=0) - 0.25).max() < 0.035  # five standard deviations
    lagged = np.hstack([draws[1:], draws[:-1]])
    assert np.abs(np.corrcoef(lagged.T) - np.eye(24)).max() < 0.08


def test_loaded_coins_tie_until_they_are_fair():
    draws = Tosses(shared=1, fair_from=10).draws(BEEP, 20, range(5))
    assert [len(set(row)) for row in draws] == [1] * 10 + [5] * 10
    assert (Tosses(lean=1).draws(BEEP, 9, range(5)) == 0).all()
    assert 0.999 < Tosses(lean=-1).draws(BEEP, 9, range(5)).min() < 1


def test_a_node_keeps_its_coins_when_others_go():
    coins = Tosses(seed=3, shared=0.5, lean=0.1)
    assert (coins.draws(BEEP, 30, range(6))[:10, [1, 4]] == coins.draws(BEEP, 10, [1, 4])).all()


def test_bad_input():
    for make in (
        lambda: graphs(min_nodes=5, max_nodes=4),
        lambda: schedules(load_graph("path:2"), adversary="wake", delta=3),
        lambda: Tosses(shared=2),
    ):
        with pytest.raises(InputError):
            make()
