"""Goals, inputs and noise against the reference round, and reported cases pasted back."""

import shlex
from dataclasses import replace
from fractions import Fraction
from random import Random

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from beepcheck import Formula, Schedule, after, count_nodes, exact, model, some_neighbour
from tests.automata import automata, random_automaton, random_problem
from tests.explicit_search import networks_on
from tests.support import command, refusal
from tests.verify.exact.oracle import by_start, examples, networks
from tests.verify.exact.test_reference import listed

PROBLEMS = {"goals": True, "inputs": True, "connected": True, "noise": True, "lookalikes": True}
FLOOD = """
from beepcheck import after

class Flood:
    adversary = "simultaneous"
    connected = True
    goal = after(lambda node: node.state != "waiting")

    def start(self, source):
        return "telling" if source else "waiting"

    def beep(self, state):
        return int(state == "telling")

    def step(self, state, observation):
        if state == "waiting":
            return "telling" if observation.heard else "waiting"
        return "done"
"""


@pytest.fixture
def flood(tmp_path):
    (tmp_path / "flood.py").write_text(FLOOD)
    return f"verify.exact --algo {tmp_path}/flood.py:Flood"


@settings(max_examples=examples(25))
@given(automata(max_states=3, **PROBLEMS), networks(), st.integers(0, 5))
def test_the_worst_the_average_and_a_given_start(prepared, network, choice):
    graph, schedule = network
    graph = replace(graph, source=choice % graph.nodes)
    rounds = schedule.last_event + 2
    truth = by_start(prepared, graph, schedule, "stable", rounds)
    question = {"graph": graph, "schedule": schedule, "within": rounds, "distribution": True}
    found = exact(prepared, **question)
    assert found.probability.fraction == min(row[-1] for row in truth.values())
    if prepared.any_start:
        mean = [sum(column) / len(truth) for column in zip(*truth.values(), strict=True)]
        assert listed(exact(prepared, **question, average=True)) == mean
        worst = found.options[found.options.index("--start-states") + 1]
        assert listed(exact(prepared, **question, start_states=worst)) == listed(found)
        starts = list(truth)[choice % len(truth)]
        given = [state.plain for state in starts]
        assert listed(exact(prepared, **question, start_states=given)) == truth[starts]


def test_symmetries_and_every_graph_with_inputs():
    acted = set()
    for rng in map(Random, range(10)):
        prepared = model(random_problem(rng, random_automaton(rng, 3, 1)))
        graphs, together = networks_on(4, prepared.algorithm), Schedule.simultaneous(4)
        truths = [by_start(prepared, g, together, "stable", 2).popitem()[1][-1] for g in graphs]
        found = exact(prepared, nodes=4, within=2)
        assert found.probability.fraction == min(truths)
        for graph, truth in rng.sample(list(zip(graphs, truths, strict=True)), 3):
            assert exact(prepared, graph=graph, within=2).probability.fraction == truth
        acted.update(found.shortcuts)
    assert {"twins", "automorphisms"} <= acted


def test_each_twin_draws_from_its_own_start_states():
    class Idle:
        goal = count_nodes(after(lambda node: node.state == 1)).exactly(1)

        def start(self):
            return 0

        def states(self, source):
            return range(2 if source else 3)

        def beep(self, state):
            return 0

        def step(self, state, observation):
            return state

    question = {"graph": "complete:3", "source": 1, "within": 2, "schedule": [1, 1, 1]}
    found = exact(model(Idle(), start="any"), average=True, **question)
    assert found.probability.fraction == Fraction(4, 9)


def test_the_source_and_noise_from_the_command_line(flood):
    def chance(options):
        return command(f"{flood} --json {options}").json["probability"]["fraction"]

    assert [chance(f"--graph path:4 --within 2 {s}") for s in ("", "--source 1")] == ["0", "1"]
    assert chance("--graph cycle:4 --noise 1/3,0 --within 3") == "40/81"
    text = command(f"{flood} --nodes 4").out
    assert "the worst of 6 graphs (all connected ones on 4 nodes), the worst source" in text
    assert "probability that the goal is reached" in text
    assert "expected rounds until then: 3\n" in text
    assert "is not connected" in command(f"{flood} --graph edges:2").err


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ("--graph path:2 --event conflict", "has no `status`"),
        ("--graph path:2 --source 7", "no node '7'"),
        ("--nodes 2 --source 0", "tries each source"),
        ("--nodes 3 --start-states a", "single --graph"),
        ("--nodes 3 --crash 1,1,1", "needs a given --graph"),
        ("--graph path:2 --crash 0,never", "not after it wakes"),
        ("--graph path:2 --crash 1,never --schedule wave:1", "either --crash or --schedule"),
        ("--graph path:2 --start-states 'done;done' --average", "either --average"),
        ("--graph path:2 --start-states 'done;dune'", "node 1 cannot start in dune"),
    ],
)
def test_bad_questions_are_refused(flood, options, cause):
    assert cause in refusal(f"{flood} {options}")


@pytest.mark.parametrize(
    ("algorithm", "search"),
    [
        ("verify.exact --algo synch", "--graph path:2 --start any --window 1"),
        ("verify.exact --algo synch", "--graph path:2 --start any --wake 0,1 --crash 4,never"),
        ("verify.exact --algo afek --within 9", "--nodes 3 --window 1"),
        ("verify.exact --algo synch --within 9", "--graph gnp:4:0.5 --graph-seed 3 --window 1"),
        ("{flood} --noise 1/4,1/9", "--nodes 4"),
        ("{flood} --noise 1/4,1/9", "--graph {named} --source b --start any"),
    ],
)
def test_the_worst_case_can_be_pasted(algorithm, search, flood, tmp_path):
    (named := tmp_path / "named.txt").write_text("a b\nb c\n")
    algorithm = algorithm.format(flood=flood)
    lines = command(f"{algorithm} {search.format(named=named)}").out.splitlines()
    pasted = shlex.split(lines[1].removeprefix("worst case: "))
    again = command(algorithm, *pasted).out.splitlines()
    assert not again[1].startswith("worst case")
    figures = [line for line in lines if line.startswith(("probability", "expected"))]
    assert figures
    assert set(figures) <= set(again)


def test_the_worst_case_can_be_pasted_into_run():
    search = "--graph path:2 --start any --wake 0,1 --crash never,4"
    found = command(f"verify.exact --algo synch --json {search}").json
    line = "simulate.run --algo synch --json --trials 400 --seed 1"
    rounds = command(line, *found["worst"]["options"]).json["rounds"]
    assert sum(rounds) / 400 == pytest.approx(found["expected_rounds"]["value"], rel=0.05)


def test_a_goal_that_walks_its_neighbours_itself_is_followed():
    has_beeped = after(lambda node: node.state == 1)

    class ByHand(Formula):
        def evaluate(self, world, node):
            return world.logic.any(world.value(has_beeped, v) for v, _ in world.neighbours(node))

        def __invert__(self):
            return ~some_neighbour(has_beeped)

    class BeepsOnce:
        goal = some_neighbour(has_beeped)

        def start(self):
            return 0

        def beep(self, state):
            return Fraction(1, 2)

        def step(self, state, observation):
            return 1 if observation.beeped else state

    assert exact(BeepsOnce, graph="star:4", within=1).probability.fraction == Fraction(7, 16)
    BeepsOnce.goal = ByHand()
    assert exact(BeepsOnce, graph="star:4", within=1).probability.fraction == Fraction(7, 16)
