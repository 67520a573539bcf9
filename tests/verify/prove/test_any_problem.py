"""Goals, counts, inputs and noise: nothing is proved that fails only on larger networks."""

from collections import Counter
from random import Random

import pytest

from models.core.adversaries import ADVERSARIES, choose_adversary
from models.core.automaton import Channel, Setting
from models.graphs import load_graph
from models.loading.model import model
from models.logic.formulas import (
    ALWAYS,
    Formula,
    after,
    count_neighbours,
    count_nodes,
    every_node,
    some_neighbour,
    some_node,
    with_value,
)
from models.logic.properties import Property
from tests import explicit_search
from tests.automata import random_automaton, random_noise, random_problem, random_property_formula
from tests.support import command, refusal
from verify.prove import prove
from verify.prove.every_size import _on_core

ALMOST_SURELY = "stabilizes-almost-surely"


class Idle:
    goal = ALWAYS

    def start(self):
        return 0

    def beep(self, state):
        return 0

    def step(self, state, observation):
        return state


def verdict(algorithm, conclusion, **options):
    rule = Property(name="rule", conclusion=conclusion)
    return prove(algorithm, properties=rule, **options)["rule"].verdict


@pytest.mark.parametrize("count", [count_nodes, count_neighbours])
def test_a_count_that_only_a_larger_graph_exceeds_is_not_proved(count):
    anyone, nobody = count(ALWAYS), count(after(lambda node: node.state == 1))
    assert verdict(Idle(), anyone.at_most(2)) == "violated"
    assert verdict(Idle(), anyone.at_most(6)) == "unknown"
    assert verdict(Idle(), ~anyone.exactly(6)) == "unknown"
    assert verdict(Idle(), anyone.at_most(10**9)) == "unknown"
    assert verdict(Idle(), anyone.at_most(6), nodes=3) == "proved"
    assert verdict(Idle(), nobody.at_most(6)) == "proved"
    assert verdict(Idle(), anyone.at_least(6).implies(anyone.at_least(5))) == "proved"


class Crowded(Formula):
    """A user's own kind of formula: the node has over five neighbours."""

    def __init__(self, positive=True):
        self.positive = positive

    def evaluate(self, world, node):
        crowded = world.quantify(True, ALWAYS, world.neighbours(node), 6)
        return crowded if self.positive else world.logic.negate(crowded)

    def __invert__(self):
        return Crowded(not self.positive)


@pytest.mark.parametrize("conclusion", [~Crowded(), some_node(~Crowded())])
def test_a_formula_of_an_unknown_kind_is_not_proved_for_every_size(conclusion):
    assert verdict(Idle(), conclusion, graph="complete:7", adversary="simultaneous") == "violated"
    assert verdict(Idle(), conclusion) == "unknown"


def test_each_counted_witness_brings_its_own_further_nodes():
    def has_a_twin(own):
        return every_node(some_neighbour(after(lambda node: node.state == own)))

    table, body = model(Idle()).table(Setting()), with_value(lambda node: node.state, has_a_twin)
    table.require_finite()
    one, three = (_on_core(count_nodes(body).at_least(n), 4, table)[1] for n in (1, 3))
    assert (one, three) == (4, 12)


class KnowsDegree(Idle):
    def start(self, degree):
        return degree


def test_what_fails_only_at_a_higher_degree_is_not_proved_for_every_size():
    def below(limit):
        return Property(name="rule", conclusion=after(lambda node: node.state < limit))

    assert prove(KnowsDegree(), properties=below(3))["rule"].verdict == "violated"
    result = prove(KnowsDegree(), properties=below(9))["rule"]
    assert (result.verdict, "reads its degree" in result.remark) == ("unknown", True)
    for where, reach in (({"nodes": 9}, "size 9;"), ({"graph": "cycle:30"}, "this graph;")):
        result = prove(KnowsDegree(), properties=below(9), **where)["rule"]
        assert (result.verdict, result.scope.startswith(reach)) == ("proved", True)
    assert prove(KnowsDegree(), properties=below(9), graph="star:10")["rule"].verdict == "violated"


def test_degree_zero_needs_a_disconnected_graph_even_if_nodes_may_sleep():
    class NeedsNeighbour(KnowsDegree):
        goal = after(lambda node: node.state > 0)

    assert prove(NeedsNeighbour(), nodes=3)[ALMOST_SURELY].verdict == "violated"
    NeedsNeighbour.connected = True
    report = prove(NeedsNeighbour(), nodes=3)
    assert report[ALMOST_SURELY].verdict == "proved"
    assert "every connected graph" in report.scope


def test_one_source_is_not_taken_for_many():
    class KnowsSource(Idle):
        def start(self, source):
            return source

    source = after(lambda node: node.state)
    assert verdict(KnowsSource(), count_nodes(source).at_most(1), nodes=3) == "proved"
    in_the_middle = source & count_neighbours(ALWAYS).exactly(2)
    assert verdict(KnowsSource(), ~in_the_middle, graph="path:3") == "violated"


def test_a_goal_must_hold_for_good():
    class Flickers(Idle):
        goal = after(lambda node: node.state == 1)

        def step(self, state, observation):
            return 1 - state

    result = prove(Flickers(), graph="path:2")[ALMOST_SURELY]
    assert (result.verdict, "lost again and again" in result.remark) == ("violated", True)


def random_question(rng):
    size = rng.randint(2, 3)
    automaton = random_automaton(rng, size, rng.randint(1, 2), hasty=rng.random() < 0.5)
    channel, noise = rng.choice(list(Channel)), random_noise(rng)
    prepared = model(random_problem(rng, automaton), channel=channel, noise=noise)
    rules = [
        Property(name=f"random-{i}", conclusion=random_property_formula(rng, size)[1])
        for i in range(3)
    ]
    name = rng.choice(list(ADVERSARIES))
    return prepared, rules, {"adversary": name, "delta": 1 if name == "simple" else None}


def compare_with_plain_search(seeds):
    seen = Counter()
    for seed in seeds:
        rng = Random(seed)
        prepared, rules, adversary = random_question(rng)
        opponent = choose_adversary(None, *adversary.values())
        nodes = 3 if adversary["adversary"] == "simultaneous" else 2
        table = prepared.table(Setting(nodes=nodes, max_degree=nodes - 1))
        graphs, where = explicit_search.networks(table, nodes), {"nodes": nodes}
        if seed % 3 == 0:
            where = {"graph": f"path:{nodes}"}
            graphs = explicit_search.with_sources(table, load_graph(where["graph"]))
        found = explicit_search.shortest(table, graphs, opponent, [r.violation for r in rules])
        report = prove(prepared, properties=[*rules, ALMOST_SURELY], **where, **adversary)
        anywhere = prove(prepared, properties=rules, **adversary)
        for rule, rounds in zip(rules, found, strict=True):
            result, wanted = report[rule.name], "violated" if rounds else "proved"
            assert (result.verdict, result.rounds) == (wanted, rounds), seed
            assert not rounds or anywhere[rule.name].verdict != "proved", seed
            seen.update([wanted, f"{anywhere[rule.name].verdict} anywhere"])
        if "nodes" in where:
            settles = explicit_search.settles_almost_surely(table, nodes, opponent)
            assert report[ALMOST_SURELY].verdict == ("proved" if settles else "violated"), seed
            seen[f"settles: {settles}"] += 1
    return seen


def test_random_goals_inputs_and_noise_agree_with_plain_search():
    seen = compare_with_plain_search(range(12))
    wanted = ["proved", "violated", "proved anywhere", "settles: True", "settles: False"]
    assert all(seen[kind] for kind in wanted), seen


def test_leader_election():
    report = command("verify.prove --algo examples/leader.py:Leader --nodes 3 --json").json
    assert {result["verdict"] for result in report["results"]} == {"proved"}


def test_one_graph():
    line = "verify.prove --algo synch --param k_max=12 --property equal-k --graph"
    assert (command(line, "path:2").code, command(line, "path:3").code) == (0, 1)
    assert "not both" in refusal(f"{line} path:2 --nodes 2")
