"""Further inputs, identifiers, random starts and one hop, on algorithms with known answers."""

import re
from fractions import Fraction
from typing import ClassVar

import numpy as np
import pytest
import z3

from beepcheck import InputError, Property, after, bmc, count_nodes, exact, model, some_neighbour
from tests.support import command, refusal
from tests.verify.bmc.test_against_search import compare_on_a_random_problem
from verify.export.bounded import bounded_problem
from verify.sat.circuit import TRUE
from verify.sat.networks import Networks
from verify.scope import Scope


def holding(*states):
    return after(lambda node: node.state in states)


class KeepsId:
    adversary, goal = "wake", holding(*range(9))
    properties = (
        Property(name="one-zero", conclusion=count_nodes(holding(0)).at_most(1)),
        Property(name="a-zero", conclusion=count_nodes(holding(0)).at_least(1)),
        Property(name="apart", premise=holding(3), conclusion=~some_neighbour(holding(2))),
    )

    def start(self, id):
        return id

    def beep(self, state):
        return 0

    def step(self, state, observation):
        return state


def keeps_id(**members):
    return type("Changed", (KeepsId,), members)()


class Shouts:
    """The nodes that hold a 1 tell their neighbours, which is consensus only on one hop."""

    adversary, single_hop = "simultaneous", True
    inputs: ClassVar = {"bit": (0, 1)}
    goal = count_nodes(holding("yes")).at_most(0) | count_nodes(holding("no")).at_most(0)
    properties = (Property(name="agreement", conclusion=goal),)

    def start(self, bit):
        return bit

    def beep(self, state):
        return state == 1

    def step(self, state, observation):
        if state in (0, 1):
            return "yes" if state or observation.heard else "no"
        return state


class ShoutsAnywhere(Shouts):
    single_hop = False


def verdicts(algorithm, **options):
    return {r.property: r.verdict for r in bmc(algorithm, depth=2, **options).results}


@pytest.mark.parametrize("shortcuts", [True, False])
@pytest.mark.parametrize("where", [{"nodes": 4}, {"graph": "path:4"}], ids=str)
def test_identifiers_differ_and_take_every_value(where, shortcuts):
    options = {"adversary": "simultaneous", "shortcuts": shortcuts, **where}
    found = verdicts(KeepsId, **options)
    assert [found[rule.name] for rule in KeepsId.properties] == ["holds", "holds", "violated"]
    assert verdicts(keeps_id(inputs={"id": range(5)}), **options)["a-zero"] == "violated"


def test_one_hop_means_complete_graphs():
    report = bmc(Shouts, nodes=5)
    assert "every complete graph on 5 nodes, every assignment of the input bit" in report.scope
    assert (report["agreement"].verdict, report["stabilizes"].bound) == ("holds", 1)
    assert verdicts(ShoutsAnywhere, nodes=5)["agreement"] == "violated"
    path = bmc(Shouts, graph="path:3")
    assert ("not complete" in path.scope, path["agreement"].verdict) == (True, "violated")


@pytest.mark.parametrize(("ids", "verdict"), [("2,0,3,1", "holds"), ("0,1,2,3", "violated")])
def test_given_inputs_are_the_only_ones_tried(ids, verdict):
    report = bmc(KeepsId, graph="path:4", inputs={"id": ids}, properties="apart")
    assert (report["apart"].verdict, f"the input id={ids}" in report.scope) == (verdict, True)
    assert report.to_json()["inputs"] == {"id": ids}


def test_given_inputs_stay_at_their_nodes_on_every_graph():
    report = bmc(KeepsId, nodes=4, inputs={"id": np.arange(4)}, properties="apart")
    graph = report["apart"].trace.graph
    assert (graph.edges(), graph.inputs["id"]) == ([(2, 3)], (0, 1, 2, 3))
    assert "pinned-nodes" not in report.shortcuts


def test_a_counterexample_has_identifiers_that_its_own_graph_allows():
    graph = bmc(KeepsId, nodes=6, properties="apart").trace.graph
    assert sorted(graph.inputs["id"]) == list(range(graph.nodes))
    listed = bmc(keeps_id(inputs={"id": range(6)}), nodes=6, properties="apart").trace.graph
    assert sorted(listed.inputs["id"]) == [2, 3]


def test_a_counterexample_can_be_pasted_back():
    line = f"verify.bmc --algo {__file__}:ShoutsAnywhere --property agreement"
    case = re.search(r"(--graph \S+) .*(--input \S+)", command(line, "--nodes", 3).out)
    assert command(f"{line} {case[1]} {case[2]}").code == 1
    graph, bits = case[1].split()[1], case[2].split("=")[1]
    assert exact(ShoutsAnywhere, graph=graph, inputs={"bit": bits}).probability.fraction == 0


def test_every_outcome_of_a_random_start_is_tried():
    rare = Fraction(1, 10**30)
    report = bmc(keeps_id(start=lambda self: {1: 1 - rare, 0: rare}), nodes=3)
    assert "every outcome of the random start" in report.scope
    assert report["one-zero"].trace.probability == rare**2


def test_the_scope_counts_the_start_states_of_any_start():
    report = bmc(model(keeps_id(start=lambda self: 0), start="any"), nodes=2)
    assert "any of 1 start state (only those that follow from start()" in report.scope


@pytest.mark.parametrize(
    ("algorithm", "where", "diameter"),
    [(Shouts, {"nodes": 4}, 1), (KeepsId, {"nodes": 4}, 3), (KeepsId, {"graph": "cycle:5"}, 2)],
)
def test_fit_is_told_the_diameter(algorithm, where, diameter):
    def fit(self, setting):
        return type("Fitted", (algorithm,), {"depth": 20 + setting.diameter})()

    report = bmc(type("Fits", (algorithm,), {"fit": fit}), **where, properties="stabilizes")
    assert report.details["depth"] == 20 + diameter


def test_too_many_inputs_are_a_limit_unless_they_are_given():
    algorithm = keeps_id(inputs={"id": range(2**60)})
    result = bmc(algorithm, nodes=2, depth=2)["one-zero"]
    assert (result.verdict, "choose them with inputs=" in result.scope) == ("unknown", True)
    report = bmc(algorithm, graph="path:2", inputs={"id": [0, 2**59]})
    assert (report["one-zero"].verdict, report["stabilizes"].verdict) == ("holds", "violated")


@pytest.mark.parametrize(
    ("given", "cause"),
    [("id=0,1", "has 2 values"), ("id=0,1,1", "both have the id 1"), ("di=0,1,2", "unknown input")],
)
def test_bad_inputs(given, cause):
    assert cause in refusal(f"verify.bmc --algo {__file__}:KeepsId --nodes 3 --input {given}")


def test_too_few_identifiers_are_no_vacuous_pass():
    with pytest.raises(InputError, match="too few for 3 nodes"):
        bmc(keeps_id(inputs={"id": range(2)}), nodes=3)


@pytest.mark.parametrize(
    ("algorithm", "name", "inputs", "answer"),
    [
        (KeepsId, "one-zero", None, z3.unsat),
        (KeepsId, "apart", None, z3.sat),
        (Shouts, "agreement", None, z3.unsat),
        (ShoutsAnywhere, "agreement", None, z3.sat),
        (ShoutsAnywhere, "agreement", {"bit": "0,0,0,0"}, z3.unsat),
        (ShoutsAnywhere, "stabilizes", {"bit": "0,0,0,1"}, z3.sat),
    ],
)
def test_an_export_has_the_same_inputs(algorithm, name, inputs, answer):
    problem = bounded_problem(algorithm, nodes=4, depth=3, inputs=inputs, property=name)
    for text in (problem.smtlib(), problem.dimacs()):
        solver = z3.Solver()
        solver.from_string(text)
        assert solver.check() == answer


def test_repeated_identifiers_would_be_caught(monkeypatch):
    monkeypatch.setattr(Networks, "_ids_differ", lambda self: TRUE)
    with pytest.raises(AssertionError):
        for seed in range(40):
            compare_on_a_random_problem(seed, further=True)


def test_renumbering_nodes_whose_inputs_are_given_would_be_caught(monkeypatch):
    monkeypatch.setattr(Scope, "is_symmetric", True)
    assert verdicts(KeepsId, nodes=4, inputs={"id": range(4)})["apart"] != "violated"
