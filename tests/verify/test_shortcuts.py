"""No shortcut changes an answer, on random automata on 4 to 6 nodes, and each of them acts.

A pass goes through every adversary and channel. `--hypothesis-profile long` makes more passes.
"""

from collections import Counter
from dataclasses import replace
from itertools import product
from random import Random

import pytest
from hypothesis import settings

import verify.bmc
import verify.exact
import verify.prove
from models.adversaries import ADVERSARIES, choose_adversary
from models.automaton import Channel, Observation, Status
from models.errors import InputError
from models.formulas import after, before, some_neighbour, some_node
from models.graphs import all_graphs, load_graph
from models.model import model
from models.problems.mis import MIS, in_mis, inactive
from models.properties import Property
from tests.automata import (
    RandomAutomaton,
    random_automaton,
    random_noise,
    random_problem,
    with_eviction,
)
from tests.support import command
from verify.bmc.shortcuts import dead_states, wait_filter
from verify.exact import twins
from verify.explicit import isomorphism
from verify.fuzz.legal import legal_schedule
from verify.prove.connected_graphs import graphs_needed
from verify.prove.strategy import Strategy
from verify.shortcuts import Shortcuts

PASSES = 6 if settings.default is settings.get_profile("long") else 1

# Its violation needs two different neighbours, and only one of them may be pinned to node 1.
TWO_KINDS = Property(
    name="two-kinds",
    premise=some_neighbour(after(in_mis)),
    conclusion=~some_neighbour(after(inactive) & before(inactive)),
)


@pytest.fixture(autouse=True)
def small_automata_take_shortcuts(monkeypatch):
    """These thresholds only say where a shortcut pays. The guard has tests of its own."""
    monkeypatch.setattr(dead_states, "FEW_STATES", -100)
    monkeypatch.setattr("models.model._is_shipped", lambda _: True)
    monkeypatch.setattr(RandomAutomaton, "properties", (TWO_KINDS,), raising=False)


def draw_model(rng, channel, most_states, evicts=False):
    size, period = rng.randint(3, most_states), rng.randint(1, 2)
    automaton = random_automaton(rng, size, period, rng.random() < 0.3, hasty=rng.random() < 0.7)
    automaton = with_eviction(automaton) if evicts else automaton
    return model(automaton, channel=channel, start="any" if rng.random() < 0.15 else "fixed")


def draw_adversary(rng, name):
    return {"adversary": name, "delta": rng.randint(1, 2) if name == "simple" else None}


def verdicts(report):
    return [
        (r.property, r.verdict, r.rounds, r.bound, r.vacuous, r.details.get("witness_rounds"))
        for r in report.results
    ]


def bmc_question(rng, adversary, channel):
    nodes = rng.choice([4, 4, 4, 5] if adversary == "simple" else [4, 5, 6])
    where = {"nodes": nodes} if rng.random() < 0.8 else {"graph": f"cycle:{nodes}"}
    options = {"depth": rng.randint(4, 6), **where, **draw_adversary(rng, adversary)}
    return draw_model(rng, channel, 4, evicts=rng.random() < 0.5), options


def goal_question(rng, adversary, channel):
    """The same for a random goal, with inputs and noise."""
    automaton = random_automaton(rng, 3, rng.randint(1, 2), random_steps=False, hasty=True)
    algorithm = random_problem(rng, automaton)
    evicts = rng.random() < 0.4
    if evicts:  # only a conflict may lead there, so that `pair-invariant` has a state to drop
        algorithm.starts = [[state % 2 for state in row] for row in algorithm.starts]
        algorithm.automaton = with_eviction(automaton)
        algorithm.status = algorithm.automaton.status
    options = {"nodes": 4, "depth": 4, **draw_adversary(rng, adversary)}
    algorithm.properties = (TWO_KINDS,)
    if evicts or adversary == "simple":  # with noise, `enumeration` takes long
        return model(algorithm, channel=channel), options
    return model(algorithm, channel=channel, noise=random_noise(rng)), options


def prove_question(rng, adversary, channel):
    """Without `isomorphism` there are 64 graphs on 4 nodes, and 1,024 on 5."""
    nodes = 5 if PASSES > 1 and adversary == "simultaneous" and rng.random() < 0.2 else 4
    names = ["stabilizes-almost-surely", rng.choice(["no-late-join", "lone-mis-stays"])]
    options = {"nodes": nodes, "properties": names, **draw_adversary(rng, adversary)}
    return draw_model(rng, channel, 3), options


def exact_question(rng, adversary, channel):
    """The adversary's part is a random schedule that it allows."""
    prepared, nodes = draw_model(rng, channel, 3), rng.randint(4, 6)
    options = {"event": rng.choice(["stable", "conflict"]), "within": rng.choice([None, 6, 6])}
    if adversary == "simultaneous" and rng.random() < 0.5:
        return prepared, options | {"nodes": 4}
    graph = load_graph(f"{rng.choice(['cycle', 'star', 'complete', 'path'])}:{nodes}")
    wake, crash = ([rng.choice(rounds) for _ in range(nodes)] for rounds in ([0, 0, 2], [3, 9, 9]))
    rules = choose_adversary(None, *draw_adversary(rng, adversary).values())
    options["within"] = options["within"] if nodes == 4 else 6
    schedule = legal_schedule(graph, rules, wake, crash, 3)
    return prepared, options | {"graph": graph, "schedule": schedule}


ENGINES = {
    "bmc": (verify.bmc.bmc, bmc_question, verdicts),
    "prove": (verify.prove.prove, prove_question, verdicts),
    "exact": (verify.exact.exact, exact_question, lambda r: (r.probability, r.expected_rounds)),
}


def compare(engine, passes, questions=None):
    """Counts the questions, and those on which each shortcut acted."""
    check, draw_question, answer = ENGINES[engine]
    counts = Counter()
    for number, adversary, channel in product(range(passes), ADVERSARIES, Channel):
        rng = Random(f"{engine} {number} {adversary} {channel}")
        prepared, options = (questions or draw_question)(rng, adversary, channel)
        plain = check(prepared, **options, shortcuts=False)
        assert plain.shortcuts == ()
        half = {name: rng.random() < 0.5 for name in getattr(verify, engine).SHORTCUTS}
        # These three can keep the others from acting.
        others = dict.fromkeys(("dead-states", "enumeration", "wait-bound"), False)
        acted = set()
        for switches in [True] + [others] * (engine == "bmc") + [half] * (passes > 1):
            quick = check(prepared, **options, shortcuts=switches)
            assert answer(quick) == answer(plain), f"changed: {prepared} {options} {switches}"
            acted.update(quick.shortcuts)
        if engine != "exact":
            counts.update(f"verdict {result.verdict}" for result in plain.results)
        counts.update(["questions", *acted])
    return counts


@pytest.mark.parametrize("engine", ENGINES)
def test_shortcuts_act_and_change_no_answer(engine):
    counts = compare(engine, PASSES)
    print(engine, dict(sorted(counts.items())))
    # These automata read all of their short period. prove/test_clock_classes.py has others.
    assert set(getattr(verify, engine).SHORTCUTS) - {"clock-classes"} <= set(counts)
    if engine != "exact":
        assert counts["verdict violated"]
        assert counts["verdict holds"] + counts["verdict proved"]


def test_the_shortcuts_of_bmc_serve_goals_inputs_and_noise():
    counts = compare("bmc", PASSES, goal_question)
    print(dict(sorted(counts.items())))
    expected = {*verify.bmc.SHORTCUTS, "verdict violated", "verdict holds"}
    assert expected - {"quiet-runs"} <= set(counts)  # which stands down for inputs


def twins_by_degree(adjacency):
    degrees = list(map(len, adjacency))
    return [[u for u, d in enumerate(degrees) if d == degree] for degree in set(degrees)]


def dead_without_proof(self, t, covered, candidates):
    return {max(candidates)} if t == 1 else set()


@pytest.mark.parametrize(
    ("engine", "owner", "name", "unsound"),
    [
        ("bmc", dead_states.DeadStates, "_proved_dead", dead_without_proof),
        ("bmc", wait_filter._Phase, "allows", lambda self, wait: wait < 2),
        ("prove", isomorphism, "all_graphs", lambda nodes: [load_graph(f"edges:{nodes}")]),
        ("exact", twins, "twin_classes", twins_by_degree),
    ],
)
def test_an_unsound_shortcut_is_caught(engine, owner, name, unsound, monkeypatch):
    monkeypatch.setattr(owner, name, unsound)
    with pytest.raises(AssertionError, match=r"changed: |run is illegal"):
        compare(engine, 1)


def test_the_listed_invariant_proves_the_same_without_shortcuts(monkeypatch):
    """Random automata are mostly decided before the configurations are listed."""
    monkeypatch.setattr(Strategy, "_cheaply", lambda self, rule: {})
    options = {"nodes": 2, "adversary": "simple", "delta": 2}
    options["properties"] = ["no-late-join", "independence"]
    quick, plain = (
        verify.prove.prove(model("synch", {"k_max": 6}), **options, shortcuts=on)
        for on in (True, False)
    )
    assert verdicts(quick) == verdicts(plain)
    assert [result.verdict for result in plain.results] == ["proved", "violated"]
    assert {"subsumption", "automorphisms"} <= set(quick.shortcuts)


@pytest.mark.parametrize(
    ("line", "name"),
    [
        ("verify.bmc --algo luby --nodes 3 --property no-late-join", "pinned-nodes"),
        ("verify.prove --algo luby --nodes 3 --property stabilizes-almost-surely", "isomorphism"),
        ("verify.exact --algo synch --graph star:3 --within 9", "twins"),
    ],
)
def test_a_result_names_the_shortcuts_that_acted(line, name):
    assert name in command(line).out
    assert name in command(f"{line} --json").json["shortcuts"]
    assert command(f"{line} --json --no-shortcuts").json["shortcuts"] == []


def test_each_shortcut_of_exact_makes_the_chain_smaller():
    options = {"graph": "edges:4:0-1,2-3", "within": 30}
    algorithm = model("synch", {"k_max": 6})
    quick = verify.exact.exact(algorithm, **options)
    assert quick.shortcuts == ("twins", "automorphisms", "periodic-clock")
    for name in quick.shortcuts:
        without = verify.exact.exact(algorithm, **options, shortcuts={name: False})
        assert (without.probability, name in without.shortcuts) == (quick.probability, False)
        assert without.states > quick.states or name == "twins"  # a few twins are automorphisms


def test_a_solution_that_reads_the_whole_network_needs_disconnected_graphs_too():
    graphs, adversary = all_graphs(3), choose_adversary(None, "wake")
    anywhere = replace(MIS, solution=some_node(after(in_mis)))
    counts = [
        len(graphs_needed(graphs, problem, (), adversary, Shortcuts(verify.prove.SHORTCUTS)))
        for problem in (MIS, anywhere)
    ]
    assert counts == [2, 4]


def test_the_plain_method_traces_a_random_step_that_no_formula_has_read():
    targets = ((((0, 1),) * len(Observation),),) * 2
    tosses = RandomAutomaton((Status.INACTIVE, Status.MIS), ((0,), (0,)), targets)
    rule = Property(name="awake", conclusion=before(in_mis))
    assert verify.bmc.bmc(tosses, nodes=1, properties=rule, shortcuts=False)["awake"].rounds == 1


def test_a_misspelt_switch_is_refused():
    with pytest.raises(InputError, match="dead-states"):
        verify.bmc.bmc("synch", nodes=2, shortcuts={"dead_states": False})
