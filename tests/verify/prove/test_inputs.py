"""Identifiers, further inputs, random starts and one hop: no argument proves too much."""

from collections import Counter
from fractions import Fraction
from random import Random
from typing import ClassVar

import pytest

from beepcheck import (
    Channel,
    InputError,
    Property,
    after,
    count_nodes,
    every_neighbour,
    every_node,
    model,
    prove,
    some_node,
    with_value,
)
from models.core.adversaries import choose_adversary
from models.core.automaton import Setting
from tests import explicit_search
from tests.automata import random_automaton, random_problem, random_property_formula
from tests.support import command, cvc5_says
from tests.verify.prove.test_any_problem import ALMOST_SURELY, Idle, verdict
from verify.prove import pair_matrices


def random_question(rng, *, single_hop=None):
    size = rng.randint(2, 3)
    problem = random_problem(rng, random_automaton(rng, size, rng.randint(1, 2)), further=True)
    while single_hop and not (problem.single_hop and "Id" not in type(problem).__name__):
        problem = random_problem(rng, problem.automaton, further=True)
    formulas = (random_property_formula(rng, size)[1] for _ in range(3))
    rules = [Property(name=f"random-{i}", conclusion=f) for i, f in enumerate(formulas)]
    return model(problem, channel=rng.choice(list(Channel))), rules


def shortest_violations(prepared, rules, nodes, adversary):
    table = prepared.table(Setting(nodes=nodes, max_degree=nodes - 1))
    graphs, opponent = explicit_search.networks(table, nodes), choose_adversary(None, adversary)
    return table, explicit_search.shortest(table, graphs, opponent, [r.violation for r in rules])


def compare_with_plain_search(seeds):
    seen = Counter()
    for seed in seeds:
        prepared, rules = random_question(rng := Random(seed))
        adversary = rng.choice(["simultaneous", "wake", "wake-crash"])
        is_large = adversary == "simultaneous" and "More" not in repr(prepared.algorithm)
        nodes = 3 if is_large else 2
        table, found = shortest_violations(prepared, rules, nodes, adversary)
        report = prove(
            prepared, properties=[*rules, ALMOST_SURELY], nodes=nodes, adversary=adversary
        )
        for rule, rounds in zip(rules, found, strict=True):
            result, wanted = report[rule.name], "violated" if rounds else "proved"
            assert (result.verdict, result.rounds) == (wanted, rounds), seed
            seen.update([wanted, *(f"{wanted} with {name}" for name in table.domains)])
        opponent = choose_adversary(None, adversary)
        settles = explicit_search.settles_almost_surely(table, nodes, opponent)
        assert report[ALMOST_SURELY].verdict == ("proved" if settles else "violated"), seed
        seen.update({"one hop": table.single_hop, "random start": table.has_random_start})
    return seen


def test_random_inputs_agree_with_plain_search():
    seen = compare_with_plain_search(range(16))
    kinds = [f"{found} with {name}" for found in ("proved", "violated") for name in ("id", "bit")]
    assert all(seen[kind] for kind in (*kinds, "one hop", "random start")), seen


def compare_cliques_with_plain_search(seeds):
    proved = 0
    for seed in seeds:
        prepared, rules = random_question(Random(seed), single_hop=True)
        adversary, nodes = ("simultaneous", 4) if seed % 2 else ("wake-crash", 3)
        results = prove(prepared, properties=rules, adversary=adversary).results
        rules = [rule for rule, r in zip(rules, results, strict=True) if r.verdict == "proved"]
        assert not (rules and any(shortest_violations(prepared, rules, nodes, adversary)[1])), seed
        proved += len(rules)
    return proved


def test_a_proof_for_every_complete_graph_never_contradicts_plain_search():
    assert compare_cliques_with_plain_search(range(8)) >= 3


def own_state(compare):
    return with_value(lambda node: node.state, compare)


class KnowsId(Idle):
    def start(self, id):
        return id


def test_distinct_identifiers_are_used_for_one_size_and_never_for_all():
    differ = own_state(lambda own: every_neighbour(after(lambda node: node.state != own)))
    assert verdict(KnowsId, differ, nodes=3) == "proved"
    result = prove(KnowsId, properties=Property(name="rule", conclusion=differ))["rule"]
    assert (result.verdict, "reads its id" in result.remark) == ("unknown", True)

    class Listed(KnowsId):
        inputs: ClassVar = {"id": range(3)}

    result = prove(Listed, properties=Property(name="rule", conclusion=differ))["rule"]
    assert (result.verdict, "identifiers are distinct" in result.remark) == ("unknown", True)
    with pytest.raises(InputError, match="too few"):
        verdict(Listed, differ, nodes=4)


def test_what_holds_for_the_identifiers_of_one_size_is_proved_for_it_alone():
    small = Property(name="rule", conclusion=after(lambda node: node.state < 6))
    assert prove(KnowsId, properties=small, nodes=6)["rule"].scope.startswith("size 6;")
    assert prove(KnowsId, properties=small)["rule"].verdict == "unknown"
    assert verdict(KnowsId, after(lambda node: node.state < 2)) == "violated"
    has_zero = some_node(after(lambda node: node.state == 0))
    assert verdict(KnowsId, has_zero, adversary="simultaneous") == "unknown"


def test_every_assignment_is_tried_unless_one_is_given():
    def largest_is_not_in_the_middle(**options):
        middle = every_neighbour(after(lambda node: node.state < 2)) & after(lambda v: v.state == 2)
        both = own_state(lambda _: ~(middle & count_nodes(next_to_largest).exactly(2)))
        return verdict(KnowsId, both, graph="path:3", **options)

    next_to_largest = ~every_neighbour(after(lambda node: node.state < 2))
    assert largest_is_not_in_the_middle() == "violated"
    assert largest_is_not_in_the_middle(inputs={"id": [2, 0, 1]}) == "proved"
    assert largest_is_not_in_the_middle(inputs={"id": [0, 2, 1]}) == "violated"


def test_too_many_identifiers_to_try_are_unknown_unless_they_are_given():
    class Many(KnowsId):
        inputs: ClassVar = {"id": range(2**40)}

    small = after(lambda node: node.state < 2**39)
    assert verdict(Many, small) == verdict(Many, small, nodes=2) == "unknown"
    assert verdict(Many, small, graph="path:2", inputs={"id": [7, 2**38]}) == "proved"


def test_a_rare_start_counts():
    class Rarely(Idle):
        def start(self):
            return {0: Fraction(999, 1000), 1: Fraction(1, 1000)}

    assert verdict(Rarely, after(lambda node: node.state == 0)) == "violated"


agrees = own_state(lambda own: every_node(after(lambda node: node.state == own)))


class AnyOne:
    """After one round, each node knows whether any has the bit 1, provided that all hear all."""

    adversary, single_hop, inputs = "simultaneous", True, {"bit": (0, 1)}
    goal = agrees
    properties = (Property(name="agreement", conclusion=agrees),)

    def start(self, bit):
        return bit

    def beep(self, state):
        return 0 if state == "no" else int(bool(state))

    def step(self, state, observation):
        return "yes" if observation.beeped or observation.heard else "no"


def test_one_hop_is_used_for_complete_graphs_only(tmp_path):
    result = prove(AnyOne, certificate=tmp_path / "proof.smt2")["agreement"]
    assert (result.verdict, result.scope.split(";")[0]) == ("proved", "every complete graph")
    assert cvc5_says((tmp_path / "proof.smt2").read_text()) == "unsat"
    assert prove(AnyOne, graph="path:3")["agreement"].verdict == "violated"
    assert prove(model(AnyOne, noise="1/9,0"))["agreement"].verdict == "violated"
    line = f"verify.prove --algo {__file__}:AnyOne --graph path:3 --property agreement --input"
    assert [command(line, f"bit={bits}").code for bits in ("0,1,0", "1,0,0")] == [0, 1]


def test_an_invariant_for_one_hop_that_forgets_the_other_nodes_is_rejected(monkeypatch):
    class NeedsThree(AnyOne):
        channel = Channel.LISTENER_CD

        def step(self, state, observation):
            return 2 if observation.collision else state

    never = after(lambda node: node.state != 2)
    assert verdict(NeedsThree, never) == "violated"
    monkeypatch.setattr(
        pair_matrices,
        "_round_of_one_hop",
        lambda pairs, steps: pair_matrices._step_both(pairs, steps[:, :2]),
    )
    with pytest.raises(AssertionError, match="Z3 rejects the invariant"):
        verdict(NeedsThree, after(lambda node: True))
