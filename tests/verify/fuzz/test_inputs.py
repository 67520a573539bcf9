"""Identifiers, further inputs, random starts, one hop, the diameter, and runs that fail."""

import pickle
from dataclasses import dataclass, replace
from fractions import Fraction
from random import Random
from typing import ClassVar

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from beepcheck import (
    InputError,
    Property,
    Schedule,
    after,
    count_nodes,
    every_node,
    model,
    some_neighbour,
    with_value,
)
from models.core.automaton import Setting
from models.graphs import load_graph
from tests.automata import automata, random_property_formula
from tests.models.arrays.test_arrays_round import NeighbourMeets
from tests.support import command, refusal
from tests.verify.exact.oracle import examples
from verify.fuzz import Tosses, fuzz, play
from verify.fuzz.inputs import kept_positions, random_positions, simpler_positions
from verify.fuzz.player import Case, Player
from verify.fuzz.strategies import random_tosses

HERE = __file__
LEADS = after(lambda node: node.output is True)
LARGEST = with_value(
    lambda node: node.state[0], lambda own: every_node(after(lambda node: node.state[0] <= own))
)


@dataclass(frozen=True)
class Wave:
    """A wave from the source has `patience` rounds to reach every node."""

    patience: int | None = None

    adversary, connected = "simultaneous", True
    goal = after(lambda node: node.state[0] != "waiting")
    properties = (
        Property(name="in-time", premise=after(lambda node: node.state[1] == 0), conclusion=goal),
    )

    def fit(self, setting):
        return replace(self, patience=self.patience or max(1, setting.diameter))

    def time_bound(self, nodes, diameter):
        return diameter

    def start(self, source):
        return ("loud" if source else "waiting"), self.patience

    def beep(self, state):
        return state[0] == "loud"

    def step(self, state, seen):
        return ("loud" if seen.heard else state[0]), max(0, state[1] - 1)


class TopBit:
    """Whoever has the top bit of an id and is willing leads, which is not always the largest."""

    adversary, single_hop, goal = "simultaneous", True, count_nodes(LEADS).exactly(1)
    inputs: ClassVar = {"id": range(16), "mood": ("shy", "willing")}
    properties = (
        Property(name="largest-leads", premise=LEADS, conclusion=LARGEST),
        Property(
            name="unique",
            conclusion=with_value(
                lambda node: node.state[0],
                lambda own: ~some_neighbour(after(lambda node: node.state[0] == own)),
            ),
        ),
    )

    def start(self, id, mood):
        return id, id >= 8 and mood == "willing"

    def output(self, state):
        return state[1]

    def beep(self, state):
        return 0

    def step(self, state, seen):
        return state


@dataclass(frozen=True)
class Lots:
    """Each node draws whether it leads, and halts after `wait` rounds."""

    chance: Fraction = Fraction(1, 10)
    wait: int = 1

    adversary, single_hop = "simultaneous", True
    goal = count_nodes(LEADS).exactly(1)
    properties = (Property(name="one-leader", conclusion=count_nodes(LEADS).at_most(1)),)

    def start(self):
        return {(True, self.wait): self.chance, (False, self.wait): 1 - self.chance}

    def output(self, state):
        return None if state[1] else state[0]

    def beep(self, state):
        return 0

    def step(self, state, seen):
        return state[0], max(0, state[1] - 1)


def quick(algorithm, **options):
    return fuzz(algorithm, **{"seed": 1, "examples": 6} | options)


@settings(max_examples=examples(20))
@given(automata(goals=True, further=True, lookalikes=True), st.integers(0, 999))
def test_the_player_agrees_with_the_reference_on_any_inputs(prepared, seed):
    graph, rng = load_graph("cycle:4"), Random(seed)
    player, schedule = Player(prepared.table(Setting(nodes=4), [graph])), Schedule.of([0, 1, 0, 2])
    drawn = [random_positions(rng, graph, player.table.domains) for _ in range(3)]
    cases = [Case(graph, schedule, random_tosses(rng, 4), range(4), inputs) for inputs in drawn]
    _, formula = random_property_formula(rng, 2)
    holds = player.play(cases, 4).world.where(formula)
    for run, case in enumerate(cases):
        for step in player.trace(case, 4).steps():
            assert step.where(formula) == np.flatnonzero(holds[:, 3 * step.t + run]).tolist()


def test_ids_stay_distinct_and_in_range_whatever_is_done_to_them():
    rng, graph = Random(0), load_graph("path:5")
    for size in [5, 6, 9, 2**40] * 25:
        drawn = random_positions(rng, graph, {"id": range(size)})
        for positions in [drawn, *simpler_positions(drawn)]:
            assert len({at for at in positions["id"] if 0 <= at < size}) == 5
    assert kept_positions({"id": [4, 0, 2]}, [0, 2], {"id": range(2)}) == {"id": [1, 0]}


def test_inputs_shrink_and_can_be_pasted():
    report = quick(TopBit)
    assert "complete graphs; random inputs id, mood" in report.scope
    assert report["unique"].verdict == "not-found"
    found = report["largest-leads"]
    inputs = found.trace.graph.inputs
    assert sorted(zip(inputs["id"], inputs["mood"], strict=True)) == [(8, "willing"), (9, "shy")]
    line = f"verify.exact --algo {HERE}:TopBit --within 1 --json"
    assert command(line, *found.details["options"]).json["probability"]["fraction"] == "1"
    assert pickle.loads(pickle.dumps(report)).to_json() == report.to_json()


@pytest.mark.parametrize(("ids", "code"), [("1,9,2", 0), ("8,9,2", 1)])
def test_given_inputs_are_kept(ids, code):
    line = f"verify.fuzz --algo {HERE}:TopBit --property largest-leads --graph complete:3"
    outcome = command(f"{line} --input id={ids} --examples 2 --seed 1 --json")
    assert outcome.code == code
    assert "graph complete:3; random inputs mood; the given inputs id" in outcome.json["scope"]
    assert not code or f"id={ids}" in outcome.json["results"][0]["options"]


def test_fit_is_given_each_graphs_diameter_and_a_bound_may_use_it():
    report = quick(Wave, max_nodes=np.int64(12), examples=np.int64(12))
    assert [result.verdict for result in report.results] == ["not-found"] * 2
    assert report["time-bound"].details["stated_bound"].endswith("time_bound(n, diameter)")
    assert quick(Wave, max_nodes=12, bound="D-1")["time-bound"].verdict == "violated"


@pytest.mark.parametrize(
    ("where", "least"),
    [({}, "path:4"), ({"families": "cycle"}, "cycle:6"), ({"graph": "grid:3x3"}, "grid:3x3")],
)
def test_a_case_shrinks_within_the_graphs_that_were_asked_for(where, least):
    found = quick(Wave(2), properties="in-time", **where)["in-time"].trace.graph
    assert sorted(found.degrees) == sorted(load_graph(least).degrees)


def test_only_the_named_graphs_are_tried():
    short = {"properties": "in-time", "examples": 3}
    assert quick(Wave(2), families=["star", "complete"], max_nodes=20, **short)
    assert quick(Wave(2), graph="path:5", source=2, **short)
    assert not quick(Wave(2), graph=["star:9"] * 20 + ["path:5"], source=0, **short)
    assert "meant for complete graphs" in quick(Lots, graph="path:3", examples=1).scope


def test_a_random_start_follows_its_chances_unless_the_coins_are_loaded():
    trace = play(Lots, "edges:1000", Schedule.simultaneous(1000), Tosses(), rounds=1)
    assert 70 < len(trace.last_step.where(LEADS)) < 130
    trace = quick(Lots(Fraction(1, 10**9)))["one-leader"].trace
    assert (trace.graph.nodes, trace.probability) == (2, Fraction(1, 10**18))


def test_play_takes_inputs_and_draws_the_rest():
    together, given = Schedule.simultaneous(16), {"mood": ["shy"] * 16}
    inputs = play(TopBit, "complete:16", together, Tosses(), rounds=1, inputs=given).graph.inputs
    assert (sorted(inputs["id"]), set(inputs["mood"])) == (list(range(16)), {"shy"})


def test_a_failed_run_is_not_slow_and_ends_at_once():
    report = quick(Lots, properties="time-bound", graph="complete:2", bound=10**8, examples=1)
    (result,) = report.results
    retest = result.details["retests"][-1]
    assert (result.verdict, result.rounds, len(result.trace.rounds)) == ("violated", 1, 1)
    assert (retest["slow"], retest["slowest"]) == (0, 1) and retest["failed"] == retest["late"]
    rate = result.details["failure_rate"]
    assert rate["lower"] < 1 - 2 * 0.1 * 0.9 < rate["upper"] < 1
    assert pickle.loads(pickle.dumps(report)).to_json() == report.to_json()
    assert "error rate" in result.remark and "slowest other run" in report.appendix.headers


def test_a_run_that_has_not_halted_is_slow_and_has_not_failed():
    (result,) = quick(Lots(wait=9), properties="time-bound", graph="complete:4", bound=5).results
    assert (result.verdict, result.rounds, result.details["failed"]) == ("violated", 5, 0)
    assert "error rate" not in result.remark


def test_the_scope_counts_the_start_states():
    report = quick(model(Lots, start="any"), properties="one-leader", max_nodes=2)
    assert "any of 4 start states (only those that follow from start()" in report.scope


def test_parameters_that_are_only_equal_do_not_share_a_table():
    @dataclass(frozen=True)
    class Typed(Lots):
        def fit(self, setting):
            return replace(self, wait=True if setting.nodes == 3 else 1)

        def step(self, state, seen):
            return self.wait is True, 0

    graphs = ["complete:2", "complete:3"]
    assert quick(Typed, graph=graphs, examples=1)["one-leader"].trace.graph.nodes == 3


def test_a_users_own_kind_of_formula_is_followed():
    rule = Property(name="apart", premise=LEADS, conclusion=~NeighbourMeets(LEADS))
    own = Property(
        name="own", conclusion=(~LEADS) | NeighbourMeets(LEADS), premise=NeighbourMeets(LEADS)
    )
    report = quick(Lots, properties=[rule, own], max_nodes=5)
    assert [result.verdict for result in report.results] == ["violated", "not-found"]
    assert report["own"].details["premise_met"] > 0


@pytest.mark.parametrize("bound", [lambda nodes, degree: 1, lambda diameter, max_degree: 1])
def test_a_time_bound_that_asks_for_something_else_is_refused(bound):
    with pytest.raises(InputError, match="may ask for diameter and max_degree"):
        quick(Wave, bound=bound)


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ("--input id=0,1", "needs --graph"),
        ("--graph complete:2 --input id=1,1", "no two nodes may share"),
        ("--graph complete:2 --input id=1", "has 1 value"),
        ("--graph complete:17", "too few for 17 nodes"),
        ("--max-nodes 17", "too few for 17 nodes"),
        ("--graph path:2 --family path", "give either --graph or --family"),
        ("--family paht", "did you mean 'path'"),
        ("--family regular:N:20", "D must be less than N"),
    ],
)
def test_bad_input(options, cause):
    assert cause in refusal(f"verify.fuzz --algo {HERE}:TopBit {options}")
