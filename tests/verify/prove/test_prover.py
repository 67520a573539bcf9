from collections import Counter

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from models.core.adversaries import choose_adversary
from models.core.automaton import Setting
from models.core.goals import safety_properties
from models.graphs import all_graphs
from models.loading.model import model
from models.logic.formulas import (
    after,
    before,
    every_neighbour,
    every_node,
    some_neighbour,
    some_node,
    with_value,
)
from models.logic.mis import in_mis, inactive
from models.logic.properties import Property
from tests import broken, explicit_search
from tests.automata import adversaries, automata, number_of
from tests.support import command, cvc5_says, refusal
from tests.verify.random_questions import PASSES
from verify.explicit.pairs import PairInvariant
from verify.prove import pair_proofs, prove, strategy

ALMOST_SURELY = "stabilizes-almost-surely"


def verdict(algorithm, name, **options):
    return prove(algorithm, properties=name, **options)[name].verdict


def test_synch_for_every_size():
    outcome = command("verify.prove --algo synch --param k_max=24 --json")
    results = {r["property"]: r for r in outcome.json["results"]}
    assert {name: (r["verdict"], r["rounds"]) for name, r in results.items()} == {
        "independence": ("violated", 7),
        "no-late-join": ("proved", None),
        "lone-mis-stays": ("proved", None),
        "stable-stays": ("violated", 13),
        "equal-k": ("violated", 19),
        "k-needs-conflict": ("proved", None),
    }
    assert "k_max=24" in results["no-late-join"]["scope"]
    assert outcome.code == 0


def test_eviction_gives_equal_k_for_every_size():
    assert verdict(model("synch", {"evict": True, "k_max": 24}), "equal-k") == "proved"


def test_what_is_true_of_two_nodes_only_is_proved_for_them_only():
    assert verdict("synch", "equal-k", nodes=2) == "proved"
    assert verdict("synch", "equal-k", nodes=3) == "violated"


@pytest.mark.parametrize("name", ["afek", "feedback"])
def test_collision_detection_gives_all_the_safety_properties(name):
    assert {result.verdict for result in prove(name).results} == {"proved"}


def test_a_failure_of_the_abstraction_is_no_counterexample():
    def chain(length):
        return (
            some_neighbour(before(lambda node: node.state.k == 6 << length) & chain(length - 1))
            if length
            else before(inactive)
        )

    # Reaching these values of k takes far longer than the search for a real run goes on.
    rule = Property(name="rare", conclusion=~chain(3))
    result = prove(model("synch", {"k_max": 48}), properties=rule)["rare"]
    assert (result.verdict, result.trace) == ("unknown", None)


@pytest.mark.parametrize(
    ("mutant", "original", "name"), broken.UNSAFE, ids=lambda x: type(x).__name__
)
def test_no_broken_algorithm_is_proved(mutant, original, name):
    cap = {"k_max": 12} if hasattr(mutant, "k_max") else {}
    assert verdict(model(original, cap), name) == "proved"
    assert verdict(model(mutant, cap), name) == "violated"


@pytest.mark.parametrize(
    ("algorithm", "expected"),
    [
        ("synch", "proved"),
        ("fastmis", "proved"),
        (model("fastmis", {"mis_loop": "prose"}), "violated"),
        ("luby", "violated"),
        (broken.NoCompetingBeep(), "violated"),
        (broken.NeverJoins(), "violated"),
    ],
)
def test_the_las_vegas_claim(algorithm, expected):
    result = prove(algorithm, nodes=2, properties=ALMOST_SURELY)[ALMOST_SURELY]
    assert result.verdict == expected
    assert (result.trace is None) == (expected == "proved")


@pytest.mark.parametrize("scope", ["--property no-late-join", "--property equal-k --nodes 2"])
def test_an_invariant_with_a_gap_is_rejected_by_both_solvers(scope, tmp_path, monkeypatch):
    file = tmp_path / "proof.smt2"
    line = f"verify.prove --algo synch --param k_max=12 {scope} --no-shortcuts --certificate"
    assert command(line, file).code == 0
    assert cvc5_says(file.read_text()) == "unsat"

    find, explore = pair_proofs.find_pair_invariant, strategy.explore

    def fewer_pairs(*arguments, **options):
        invariant = find(*arguments, **options)
        if "--nodes" not in scope:
            invariant.phases[4][max(invariant.phases[4])].clear()
        return invariant

    def fewer_configurations(*arguments):
        reachable = explore(*arguments)
        reachable.phases[4] = reachable.phases[4].take(range(1, len(reachable.phases[4])))
        return reachable

    monkeypatch.setattr(pair_proofs, "find_pair_invariant", fewer_pairs)
    monkeypatch.setattr(strategy, "explore", fewer_configurations)
    refused = command(line, file)
    assert (refused.code, "Z3 rejects the invariant" in refused.err) == (70, True)

    honest = strategy.first_unmet

    def credulous(obligations, job):
        return honest([o for o in obligations if "impl" in o.name], job)

    monkeypatch.setattr(strategy, "first_unmet", credulous)
    assert command(line, file).code == 0
    assert cvc5_says(file.read_text()) == "sat"


def test_an_invariant_that_ends_before_the_period_does_is_rejected(monkeypatch):
    def one_phase(table, **_):
        states = set(range(len(table.states)))
        return PairInvariant([dict.fromkeys(states, states)])

    monkeypatch.setattr(pair_proofs, "find_pair_invariant", one_phase)
    with pytest.raises(AssertionError, match="do not fill the clock's period"):
        prove(model("synch", {"k_max": 6}), properties="lone-mis-stays", shortcuts=False)


def formulas():
    atoms = st.builds(
        lambda at, p: at(p), st.sampled_from([before, after]), st.sampled_from([in_mis, inactive])
    )
    quantifiers = st.sampled_from([some_neighbour, every_neighbour, some_node, every_node])

    def same_state(quantify, body):
        return with_value(
            lambda u: u.state,
            lambda s: quantify(after(lambda v: number_of(v.state) == number_of(s)) | body),
        )

    return st.recursive(
        atoms,
        lambda inner: st.one_of(
            st.builds(lambda a: ~a, inner),
            st.builds(lambda a, b: a & b, inner, inner),
            st.builds(lambda a, b: a | b, inner, inner),
            st.builds(lambda quantify, a: quantify(a), quantifiers, inner),
            st.builds(same_state, quantifiers, inner),
        ),
        max_leaves=4,
    )


@settings(max_examples=12 * PASSES)
@given(automata(3, lookalikes=True), adversaries(), formulas())
def test_one_size_agrees_with_explicit_search(automaton, adversary, formula):
    table = automaton.table(Setting())
    opponent = choose_adversary(None, adversary["adversary"], adversary.get("delta"))
    rules = [*safety_properties(table.algorithm), Property(name="random", conclusion=formula)]
    report = prove(automaton, nodes=2, properties=[*rules, ALMOST_SURELY], **adversary)
    found = explicit_search.shortest(table, all_graphs(2), opponent, [r.violation for r in rules])
    for rule, rounds in zip(rules, found, strict=True):
        result = report[rule.name]
        assert (result.verdict, result.rounds) == ("violated" if rounds else "proved", rounds)
    settles = explicit_search.settles_almost_surely(table, 2, opponent)
    assert report[ALMOST_SURELY].verdict == ("proved" if settles else "violated")


def test_a_proof_for_every_size_never_contradicts_explicit_search():
    seen = Counter()

    @settings(max_examples=30 * PASSES)
    @given(
        automata(3, any_start=False, lookalikes=True),
        st.sampled_from(["simultaneous", "wake-crash"]),
        formulas(),
    )
    def compare(automaton, adversary, formula):
        table, opponent = automaton.table(Setting()), choose_adversary(None, adversary)
        rules = [*safety_properties(table.algorithm), Property(name="random", conclusion=formula)]
        results = prove(automaton, properties=rules, adversary=adversary).results
        proved = [r.violation for r, s in zip(rules, results, strict=True) if s.verdict == "proved"]
        graphs = all_graphs(3) if proved else []
        assert not any(explicit_search.shortest(table, graphs, opponent, proved))
        seen.update((r.verdict, r.property == "random") for r in results if not r.vacuous)

    compare()
    # A prover that proves nothing, or only what is vacuous, would contradict nothing either.
    assert min(seen[v, random] for v in ("proved", "violated") for random in (False, True)) >= 3


def test_more_ages_than_can_be_listed_are_unknown_at_once():
    assert verdict("synch", ALMOST_SURELY, nodes=2, adversary="simple", delta=10**9) == "unknown"


def test_a_time_out_is_unknown():
    outcome = command(
        "verify.prove --algo synch --nodes 7 --timeout 0.5 --json --property", ALMOST_SURELY
    )
    assert (outcome.code, outcome.json["results"][0]["verdict"]) == (3, "unknown")


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (f"--algo synch --property {ALMOST_SURELY}", "needs --nodes"),
        ("--algo synch --property stabilizes", "bmc finds"),
        ("--algo synch --nodes 0", "at least 1"),
        ("--algo synch --certificate no/such/folder.smt2", "no folder"),
    ],
)
def test_bad_input(arguments, cause):
    assert cause in refusal(f"verify.prove {arguments}")
