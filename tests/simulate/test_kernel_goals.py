"""Both kernels against the reference round, on random goals, inputs and noise."""

import random
from fractions import Fraction

import pytest

from models.core.automaton import Status
from models.loading.model import model
from models.logic.formulas import (
    ALWAYS,
    after,
    count_neighbours,
    count_nodes,
    every_neighbour,
    every_node,
    some_neighbour,
    some_node,
    with_value,
)
from simulate.kernels import circuit, sliced, walk
from simulate.run.simulator import prepare
from tests.simulate.test_kernels import (
    assert_kernels_agree,
    figures,
    played,
    random_experiment,
    reference_figures,
)

STATES = 7
CHANCES = [0, 0, 1, Fraction(1, 2), Fraction(1, 5)]


def random_goal(rng, depth):
    kind = rng.choice(["atom", "junction", "junction", "some", "count", "count", "value", "not"])
    if not depth or kind == "atom":
        chosen = rng.sample(range(STATES), rng.randint(1, STATES - 1))
        return ALWAYS if rng.random() < 0.05 else after(lambda node: node.state in chosen)
    first, second = random_goal(rng, depth - 1), random_goal(rng, depth - 1)
    if kind == "junction":
        return rng.choice([first & second, first | second])
    if kind == "some":
        return rng.choice([some_neighbour, every_neighbour] * 2 + [some_node, every_node])(first)
    if kind == "count":
        count = rng.choice([count_neighbours, count_neighbours, count_nodes])(first)
        return rng.choice([count.exactly, count.at_most, count.at_least])(rng.randrange(6))
    if kind == "value":
        over, modulus = rng.choice([every_neighbour, some_neighbour, some_node]), rng.randint(2, 7)
        return with_value(
            lambda node: node.state % modulus,
            lambda own: over(after(lambda node: node.state % modulus > own) | first),
        )
    return ~first


def random_algorithm(seed):
    rng = random.Random(seed)
    chances = rng.choices(CHANCES, k=STATES)
    steps = [[rng.sample(range(STATES), rng.choice([1, 1, 3])) for _ in range(3)] for _ in chances]
    steps[-1] = [[STATES - 1]] * 3 if rng.random() < 0.5 else steps[-1]

    class Random:
        goal = random_goal(rng, 3)
        costs = {"odd": lambda node, observation: Fraction(node.state * observation % 5, 4)}  # noqa: RUF012

        def start(self, degree, source):
            return 3 if source else degree % 2

        def states(self, degree):
            return range(1 + degree % 4)

        def beep(self, state):
            return chances[state]

        def step(self, state, observation):
            targets = steps[state][2 if observation.beeped else observation.heard]
            return dict.fromkeys(targets, Fraction(1, len(targets)))

    if rng.random() < 0.4:
        Random.status = lambda self, state: Status(state % 3)
    noise = rng.choice([None, None, "1/4,1/10"])
    return model(Random(), noise=noise, start=rng.choice(["fixed", "any"]))


@pytest.mark.parametrize("seed", range(60))
def test_random_goals_inputs_and_noise(seed):
    assert_kernels_agree(random_experiment(random_algorithm(seed), seed), 66, checked=[0, 65])


@pytest.mark.parametrize("seed", range(8))
def test_few_changes_in_a_graph_of_several_words(seed):
    options = {"schedule": "uniform:40", "max_rounds": 60, "watch": range(150), "seed": seed}
    experiment = prepare(random_algorithm(100 + seed), graph="gnp:150:d=4", **options)
    assert_kernels_agree(experiment, 3, checked=[2])


@pytest.mark.parametrize("seed", range(12))
def test_a_goal_that_outgrows_its_circuit(monkeypatch, seed):
    monkeypatch.setattr(circuit, "MAX_GATES", 2 + 2 * seed)
    assert_kernels_agree(random_experiment(random_algorithm(seed), seed), 3, checked=[0, 2])


class Colours:
    """A node that hears a beep moves on, so new values keep appearing."""

    goal = with_value(
        lambda node: node.state, lambda own: every_neighbour(after(lambda v: v.state != own))
    )

    def start(self):
        return 0

    def beep(self, state):
        return Fraction(1, 2)

    def step(self, state, observation):
        return state + observation.heard


def test_more_values_than_a_word_has_bits_need_no_python(monkeypatch):
    monkeypatch.setattr(walk.GrowingRows, "meeting_goal", None)
    experiment = prepare(Colours(), graph="cycle:6", seed=1, keep_running=150, watch=range(6))
    assert_kernels_agree(experiment, 3, checked=[0, 2])
    assert len(experiment.table.states) > 64


def test_a_colouring_stays_in_the_sliced_kernel(monkeypatch):
    class Few(Colours):
        def step(self, state, observation):
            return (state + observation.heard) % 5

    monkeypatch.setattr(walk.Walk, "play", None)
    assert played(prepare(Few(), graph="path:3", seed=1), 64, "sliced").unfinished == 0
    monkeypatch.setattr(sliced, "MAX_GATES", 3)
    with pytest.raises(TypeError):
        played(prepare(Few(), graph="path:3", seed=1), 64, "sliced")


def test_a_predicate_that_fails_only_where_it_is_not_asked():
    class Guarded(Colours):
        goal = after(lambda node: node.state > 0) & after(lambda node: 6 // node.state < 3)

    experiment = prepare(Guarded(), graph="path:3", seed=1, watch=range(3))
    assert_kernels_agree(experiment, 3, checked=[0, 2])


def test_members_crash_under_an_own_goal():
    class Crashing(Colours):
        def status(self, state):
            return Status(state % 3)

    experiment = prepare(Crashing(), graph="cycle:7", seed=1, crash_mis=0.5, watch=range(7))
    result = played(experiment, 4, "walk")
    for trial, rounds in enumerate(result.rounds):
        assert figures(result, trial) == reference_figures(experiment, trial, rounds)


def walked(experiment):
    return played(experiment, 1, "walk")


@pytest.mark.parametrize("seed", range(20))
def test_lazy_gates_on_random_goals(seed):
    graph = ("gnp:800:d=3", "gnp:800:d=40", "grid:20x40", "star:800")[seed % 4]
    schedule = ("simultaneous", "churn:0.02:30", "uniform:20")[seed % 3]
    options = {"max_rounds": 45, "keep_running": 5, "watch": range(800), "seed": seed}
    experiment = prepare(random_algorithm(200 + seed), graph=graph, schedule=schedule, **options)
    assert figures(walked(experiment), 0) == figures(played(experiment, 1, "sliced"), 0)


@pytest.mark.parametrize("chance", [Fraction(1, 3), Fraction(1, 60)])
def test_the_last_nodes_to_relapse_are_asked_through_their_neighbours(chance):
    class Flickers(Colours):
        goal = some_neighbour(every_neighbour(after(lambda node: node.state == 0)))

        def step(self, state, observation):
            return {1 - state: chance, state: 1 - chance}

    experiment = prepare(Flickers(), graph="cycle:900", seed=1, max_rounds=200, watch=range(900))
    assert figures(walked(experiment), 0) == figures(played(experiment, 1, "sliced"), 0)


def test_lazy_gates_against_the_reference():
    experiment = prepare("synch", graph="gnp:720:d=2", seed=1, crash_mis=0.01, watch=range(720))
    result = walked(experiment)
    assert figures(result, 0) == reference_figures(experiment, 0, result.rounds[0])
