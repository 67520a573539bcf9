"""Z3 and an explicit search agree on verdict and length."""

from dataclasses import replace
from random import Random

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from models.core.adversaries import ADVERSARIES
from models.core.automaton import Channel, Status
from models.core.goals import safety_properties
from models.graphs import load_graph
from models.loading.model import model
from models.logic.formulas import after, every_neighbour
from models.logic.mis import MIS
from models.logic.properties import Property
from tests import explicit_search
from tests.automata import (
    ToldId,
    ToldIdAndMore,
    adversaries,
    automata,
    random_automaton,
    random_noise,
    random_problem,
    random_property_formula,
)
from tests.verify.random_questions import PASSES
from verify import tuning
from verify.bmc import SHORTCUTS, bmc
from verify.scope import make_scope
from verify.stabilization import strategies


def compare(algorithm, *, liveness=True, shortcuts=True, **limits):
    limits = dict.fromkeys(("nodes", "graph", "adversary", "delta")) | limits
    scope = make_scope(algorithm, **limits)
    if scope.graph:
        graphs = explicit_search.with_sources(scope.table, scope.graph)
    else:
        graphs = explicit_search.networks(scope.table, scope.nodes, scope.given_inputs)
    rules = safety_properties(scope.table.algorithm)
    report = bmc(algorithm, **limits, properties=None if liveness else rules, shortcuts=shortcuts)
    for trace in filter(None, (result.trace for result in report.results)):
        assert trace.shows_its_point()
        assert scope.adversary.objection(trace.graph, trace.schedule) is None
        assert trace.graph.is_connected or not scope.connected
        assert trace.graph.is_complete or not scope.details["single_hop"]
        ids = trace.graph.inputs.get("id", ())
        assert len(set(ids)) == len(ids)
        assert all(trace.graph.inputs[name] == given for name, given in scope.given_inputs.items())
    formulas = [formula for rule in rules for formula in (rule.violation, rule.premise)]
    found = explicit_search.shortest(scope.table, graphs, scope.adversary, formulas, scope.depth)
    for rule, violated, met in zip(rules, found[::2], found[1::2], strict=True):
        result = report[rule.name]
        assert (result.verdict, result.rounds) == ("violated" if violated else "holds", violated)
        assert (result.vacuous, result.details["witness_rounds"]) == (met is None, met)
    if liveness:
        result = report["stabilizes"]
        expected = explicit_search.stabilization(scope.table, graphs, scope.adversary, scope.depth)
        assert (result.verdict, result.rounds or result.bound) == expected
    return report.shortcuts


@pytest.mark.parametrize(
    ("name", "params", "nodes", "adversary", "depth"),
    [
        ("synch", {"k_max": 12}, 2, "wake-crash", 20),
        ("synch", {"k_max": 12, "evict": True}, 2, "wake", 20),
        ("synch", {"k_max": 12, "restart": "printed"}, 2, "wake", 20),
        ("synch", {"k_max": 12}, 3, "simultaneous", 20),
        ("fastmis", {}, 2, "wake", 14),
        ("fastmis", {"mis_loop": "prose"}, 3, "simultaneous", 14),
        ("luby", {}, 3, "simultaneous", 10),
        ("luby", {}, 2, "wake-crash", 8),
        ("afek", {}, 3, "simultaneous", 8),
        ("feedback", {"max_halvings": 2}, 2, "wake", 8),
        ("wakeup", {"max_bits": 2}, 2, "simple", 32),
    ],
)
def test_shipped_algorithms(name, params, nodes, adversary, depth):
    compare(model(name, params), nodes=nodes, adversary=adversary, depth=depth)


@settings(max_examples=25 * PASSES)
@given(automata(lookalikes=True), st.integers(1, 2), adversaries(), st.integers(1, 6))
def test_random_automata_on_every_graph(automaton, nodes, adversary, depth):
    compare(automaton, nodes=nodes, depth=depth, **adversary)


@settings(max_examples=10 * PASSES)
@given(automata(3, any_start=False), st.sampled_from([None, "path:3", "complete:3"]), adversaries())
def test_random_automata_on_three_nodes(automaton, graph, adversary):
    where = {"graph": load_graph(graph)} if graph else {"nodes": 3}
    compare(automaton, depth=4, **where, **adversary)


def compare_on_a_random_problem(seed, switches=None, further=False):
    """Goals, inputs, noise and a random property, with a random half of the shortcuts or all."""
    rng = Random(seed)
    size, nodes = rng.randint(2, 3), rng.choice([1, 2, 2, 3, 3])
    automaton = random_automaton(rng, size, rng.randint(1, 2), hasty=rng.random() < 0.7)
    algorithm = random_problem(rng, automaton, further=further)
    premise, conclusion = (random_property_formula(rng, size)[1] for _ in range(2))
    algorithm.properties = (Property(name="drawn", premise=premise, conclusion=conclusion),)
    start = "any" if nodes < 3 and rng.random() < 0.2 else "fixed"
    channel, adversary = rng.choice(list(Channel)), rng.choice(list(ADVERSARIES))
    given = None
    if isinstance(algorithm, ToldId | ToldIdAndMore) and rng.random() < 0.4:
        given = {"id": rng.sample(range(nodes), nodes)}
    return compare(
        model(algorithm, channel=channel, start=start, noise=random_noise(rng)),
        **{"nodes": nodes} if rng.random() < 0.7 else {"graph": f"path:{nodes}"},
        inputs=given,
        depth=3 if nodes == 3 else 5,
        adversary=adversary,
        delta=rng.randint(0, 2) if adversary == "simple" else None,
        shortcuts=switches
        or rng.random() < 0.3
        or {name: rng.random() < 0.5 for name in SHORTCUTS},
    )


@pytest.mark.parametrize("further", [False, True], ids=["degree and source", "further inputs"])
def test_random_goals_inputs_and_noise(further, monkeypatch):
    monkeypatch.setattr(tuning, "FEW_STATES", -100)
    monkeypatch.setattr(tuning, "GLANCE_ROUNDS", 2)
    seeds = range(400 if settings.default is settings.get_profile("long") else 40)
    acted = set()
    for seed in seeds:
        acted.update(first := compare_on_a_random_problem(seed, None, further))
        if "wait-bound" in first:  # it leaves `wait-filter` nothing to do
            acted.update(compare_on_a_random_problem(seed, {"wait-bound": False}, further))
    # `pair-invariant` acts in tests/verify/test_shortcuts.py, and `quiet-runs` needs no inputs.
    assert acted >= set(SHORTCUTS) - {"pair-invariant", "quiet-runs" if further else None}


@pytest.mark.parametrize("listed", [0, 4], ids=["by Z3", "by enumeration"])
def test_dropping_dead_states_changes_nothing(listed, monkeypatch):
    monkeypatch.setattr(tuning, "FEW_STATES", 0)
    monkeypatch.setattr(tuning, "MAX_ENUMERATED_NODES", listed)
    acted = set()

    @settings(max_examples=10 * PASSES)
    @given(automata(), st.integers(0, 3))
    def check(automaton, delta):
        acted.update(compare(automaton, nodes=2, depth=6, adversary="simple", delta=delta))

    check()
    assert "dead-states" in acted
    assert ("enumeration" in acted) == bool(listed)


@pytest.mark.parametrize(
    ("name", "params", "nodes", "adversary", "bound"),
    [
        ("fastmis", {}, 3, "wake-crash", 19),
        ("synch", {"k_max": 6}, 3, "simultaneous", 14),
        ("synch", {"k_max": 12}, 1, "wake-crash", 12),
    ],
)
def test_the_wait_bound_gives_the_bound_that_z3_gives(
    name, params, nodes, adversary, bound, monkeypatch
):
    options = {"nodes": nodes, "adversary": adversary, "properties": "stabilizes"}
    by_z3 = bmc(model(name, params), **options, shortcuts={"wait-bound": False})
    assert by_z3["stabilizes"].bound == bound
    monkeypatch.setattr(strategies, "STRATEGIES", [strategies.search_every_graph])
    assert bmc(model(name, params), **options)["stabilizes"].bound == bound


def test_the_wait_bound_changes_no_verdict(monkeypatch):
    monkeypatch.setattr(tuning, "MAX_ENUMERATED_NODES", 0)
    acted = set()

    @settings(max_examples=12 * PASSES)
    @given(automata(random_steps=False), adversaries())
    def check(automaton, adversary):
        acted.update(compare(automaton, nodes=2, depth=6, **adversary))

    check()
    assert "wait-bound" in acted


class Climbs:
    """All its states have one status."""

    def start(self):
        return 0

    def status(self, height):
        return Status.COMPETING

    def beep(self, height):
        return height == 2

    def step(self, height, observation):
        return min(height + 1, 20)


def test_the_wait_bound_serves_a_goal_that_reads_more_than_statuses(monkeypatch):
    high = after(lambda node: node.state >= 18)
    problem = replace(MIS, goal=high & every_neighbour(high))
    monkeypatch.setattr("models.core.table.problem_of", lambda _: problem)
    quick, plain = (
        bmc(Climbs, nodes=2, depth=20, properties="stabilizes", shortcuts=on)
        for on in (True, False)
    )
    assert "wait-bound" in quick.shortcuts
    assert quick["stabilizes"].bound == plain["stabilizes"].bound == 18
