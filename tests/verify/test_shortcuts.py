"""No shortcut changes an answer, on random automata on 4 to 6 nodes, and each of them acts.

A pass goes through every adversary and channel. `--hypothesis-profile long` makes more passes.
"""

from collections import Counter, defaultdict
from dataclasses import replace
from fractions import Fraction
from functools import partial
from itertools import product
from operator import attrgetter
from random import Random

import pytest

import verify.bmc
import verify.exact
import verify.prove
from models.base.errors import InputError
from models.core.adversaries import ADVERSARIES, choose_adversary
from models.core.automaton import Channel, Observation, Status
from models.core.inputs import with_each_source
from models.core.network import ASLEEP
from models.graphs import all_graphs, load_graph
from models.loading.model import model
from models.logic.formulas import after, before, some_node
from models.logic.mis import MIS, in_mis
from models.logic.properties import Property
from tests.automata import RandomAutomaton
from tests.support import command
from tests.verify.random_questions import (
    PASSES,
    QUESTIONS,
    TWO_KINDS,
    draw_adversary,
    draw_graph,
    draw_small_model,
)
from verify import tuning
from verify.bmc.shortcuts import dead_states
from verify.exact import twins
from verify.explicit import isomorphism
from verify.explicit.stepping import Stepper
from verify.job import start_job
from verify.prove import reachable, strategy
from verify.prove.connected_graphs import graphs_needed
from verify.prove.coverage import Coverage
from verify.prove.strategy import Strategy
from verify.results import Report
from verify.sat.search import Search
from verify.shortcuts import Shortcuts
from verify.stabilization.shortcuts import wait_filter

FAIR_SHARE = 1 / 6


@pytest.fixture(autouse=True)
def small_automata_take_shortcuts(monkeypatch):
    """These thresholds only say where a shortcut pays."""
    monkeypatch.setattr(tuning, "FEW_STATES", -100)
    monkeypatch.setattr(RandomAutomaton, "properties", (TWO_KINDS,), raising=False)


def verdicts(report):
    return [
        (r.property, r.verdict, r.rounds, r.bound, r.vacuous, r.details.get("witness_rounds"))
        for r in report.results
    ]


def agree(quick, plain):
    if not isinstance(plain, Report):
        figures = attrgetter("probability", "expected_rounds")
        return figures(quick) == figures(plain)
    # Shortcuts change the length of the prover's list, and so whether it is over the limit.
    limit = f"over {strategy.MAX_CHECKED:,} configurations"
    unlisted = {r.property for r in (*quick.results, *plain.results) if r.scope.startswith(limit)}
    pairs = zip(verdicts(quick), verdicts(plain), strict=True)
    return all(one == other or one[0] in unlisted for one, other in pairs)


def outcomes(found):
    """Each kind of question, with its verdict. A vacuous pass counts apart."""
    if not isinstance(found, Report):
        figure = found.expected_rounds or found.probability
        yield "figure", "trivial" if figure.infinite or figure.fraction in (0, 1) else "telling"
        return
    for result in found.results:
        kind = "liveness" if result.property.startswith("stabilizes") else "safety"
        yield kind, "vacuous" if result.vacuous else str(result.verdict)


def prove_by_a_later_method(check, plain):
    """The prover's first methods decide most small questions, but the others have shortcuts too."""
    with pytest.MonkeyPatch.context() as patch:
        if plain.results[-1].verdict == "violated":
            patch.setattr(strategy, "SHORT_LIST", 0)
        else:
            patch.setattr(Strategy, "_by_pairs", lambda *_: {})
        return check()


def compare(engine, problems, passes, adversaries=ADVERSARIES):
    """Counts the questions by size, those on which each shortcut acted, and the outcomes."""
    module = getattr(verify, engine)
    sizes, acted, ended = Counter(), Counter(), defaultdict(Counter)
    for number, adversary, channel in product(range(passes), adversaries, Channel):
        rng = Random(f"{engine} {number} {adversary} {channel}")
        prepared, options = QUESTIONS[engine, problems](rng, adversary, channel)
        check = partial(getattr(module, engine), prepared, **options)
        nodes = options.get("nodes") or load_graph(options["graph"]).nodes
        # Without `isomorphism` there are 64 graphs on 4 nodes, 1,024 on 5 and 32,768 on 6.
        kept = {"isomorphism"} if engine == "prove" and options.get("nodes", 0) > 4 else set()
        with pytest.MonkeyPatch.context() as patch:  # its traces are replayed, but need no tidying
            patch.setattr(Search, "_preferences", lambda self, last: [])
            plain = check(shortcuts={name: name in kept for name in module.SHORTCUTS})
        assert set(plain.shortcuts) <= kept
        half = {name: rng.random() < 0.5 or name in kept for name in module.SHORTCUTS}
        # These three can keep the others from acting.
        others = dict.fromkeys(("dead-states", "enumeration", "wait-bound"), False)
        used = set()
        for switches in [True] + [others] * (engine == "bmc") + [half] * (passes > 1):
            if switches is others and used.isdisjoint(others):
                continue
            quick = check(shortcuts=switches)
            assert agree(quick, plain), f"changed: {prepared} {options} {switches}"
            used.update(quick.shortcuts)
        if engine == "prove" and nodes == 4:
            quick = prove_by_a_later_method(check, plain)
            assert agree(quick, plain), f"changed: {prepared} {options}, by a later method"
            used.update(quick.shortcuts)
        sizes[nodes, "graph" if "graph" in options else "all"] += 1
        acted.update(used - kept)
        for kind, outcome in outcomes(plain):
            ended[kind][outcome] += 1
    return sizes, acted, ended


@pytest.mark.parametrize(("engine", "problems"), QUESTIONS)
def test_shortcuts_act_and_change_no_answer(engine, problems, monkeypatch):
    monkeypatch.setattr(strategy, "MAX_CHECKED", 2_000 * PASSES)  # or a few take Z3 minutes
    sizes, acted, ended = compare(engine, problems, PASSES)
    print(f"\n{engine}, {problems}: {sizes.total()} questions")
    for title, counts in {"sizes": sizes, "acted": acted, **ended}.items():
        print(f"  {title}: {dict(sorted(counts.items()))}")
    # These automata read all of their short period. prove/test_clock_classes.py has others.
    idle = {"clock-classes"}
    if problems == "goals" and PASSES == 1:
        idle |= {"quiet-runs", "connected-graphs"}  # they stand down for most inputs and goals
    if problems == "inputs":
        idle |= {"quiet-runs"}  # it is not used with inputs
    assert set(getattr(verify, engine).SHORTCUTS) - idle <= set(acted)
    # A shortcut that loses runs shows where the truth is `violated`, and one that adds runs where
    # it is not.
    passed = "holds" if engine == "bmc" else "proved"
    for kind, counts in ended.items():
        for outcome in ["telling"] if engine == "exact" else [passed, "violated"]:
            assert counts[outcome] >= FAIR_SHARE * counts.total(), (kind, counts)
    if (engine, problems) == ("prove", "mis"):
        assert {nodes for nodes, _ in sizes} == {4, 5, 6}


def twins_by_degree(adjacency):
    degrees = list(map(len, adjacency))
    return [[u for u, d in enumerate(degrees) if d == degree] for degree in set(degrees)]


def dead_without_proof(self, t, covered, candidates):
    return {max(candidates)} if t == 1 else set()


@pytest.mark.parametrize(
    ("engine", "adversary", "owner", "name", "unsound"),
    [
        ("bmc", "simultaneous", dead_states.DeadStates, "_proved_dead", dead_without_proof),
        ("bmc", "wake", wait_filter._Phase, "allows", lambda self, wait: wait < 2),
        ("prove", "wake", isomorphism, "all_graphs", lambda nodes: [load_graph(f"edges:{nodes}")]),
        ("exact", "simultaneous", twins, "twin_classes", twins_by_degree),
    ],
)
def test_an_unsound_shortcut_is_caught(engine, adversary, owner, name, unsound, monkeypatch):
    monkeypatch.setattr(owner, name, unsound)
    with pytest.raises(AssertionError, match=r"changed: |run is illegal"):
        compare(engine, "mis", 1, [adversary])


def first_rounds(stepper, shortcuts):
    """When each phase first has each list of states. A crashed node is as good as one asleep."""
    with start_job(verify.prove.SHORTCUTS, shortcuts, None, False) as job:
        found = reachable.explore(stepper, job)
    first = {}
    for phase, (batch, rounds) in enumerate(zip(found.phases, found.first_rounds, strict=True)):
        for states, t in zip(batch.states.clip(ASLEEP).T.tolist(), rounds.tolist(), strict=True):
            first.setdefault((phase, *states), t)
    return first, job.shortcuts.acted


def compare_configurations(adversary, passes):
    acted = set()
    for number, channel in product(range(passes), Channel):
        rng = Random(f"configurations {number} {adversary} {channel}")
        prepared = draw_small_model(rng, channel, goals=rng.random() < 0.5)
        graph = draw_graph(rng, rng.randint(4, 6 if adversary == "wake" else 5))
        table = Coverage(graph.nodes, graph).table(prepared)
        rules = choose_adversary(None, *draw_adversary(rng, adversary).values())
        stepper = Stepper(table, rng.choice(with_each_source(graph, table.algorithm)), rules)
        (quick, used), (plain, _) = (first_rounds(stepper, on) for on in (True, False))
        assert quick == plain, f"changed: {prepared} {graph.name} {rules}"
        acted.update(used)
    return acted


@pytest.mark.parametrize(
    ("adversary", "name"),
    [("wake", "single-moves"), ("wake-crash", "single-moves"), ("simple", "subsumption")],
)
def test_the_prover_reaches_the_same_states_in_the_same_rounds(adversary, name):
    """A verdict seldom shows that a few configurations were lost."""
    assert name in compare_configurations(adversary, PASSES)


@pytest.mark.parametrize("shortcuts", [True, False])
def test_moves_in_pieces_reach_the_same_states_in_the_same_rounds(shortcuts, monkeypatch):
    graph = load_graph("path:3")
    table = Coverage(graph.nodes, graph).table(model("synch", {"k_max": 6}))
    stepper, sizes = Stepper(table, graph, choose_adversary(None, "simple", 2)), []
    moves = stepper.moves
    monkeypatch.setattr(stepper, "moves", lambda b, t: sizes.append(len(b)) or moves(b, t))
    whole, _ = first_rounds(stepper, shortcuts)
    assert max(sizes) > 20
    sizes.clear()
    monkeypatch.setattr("verify.explicit.single_moves.MAX_BATCH", 20 * 2**graph.nodes)
    assert first_rounds(stepper, shortcuts)[0] == whole
    assert max(sizes) == 20


def test_lost_configurations_are_caught(monkeypatch):
    def one_move_in_a_round(stepper, batch, t, unseen, shortcuts):
        nodes = range(stepper.graph.nodes)
        moves = [[u == v for v in nodes] for u in (None, *nodes)]
        return unseen(stepper.moves(batch, t, moves if shortcuts.use("single-moves") else None))

    monkeypatch.setattr(reachable, "unseen_moves", one_move_in_a_round)
    with pytest.raises(AssertionError, match="changed: "):
        compare_configurations("wake", 1)


def test_the_listed_invariant_proves_the_same_without_shortcuts(monkeypatch):
    """Random automata are mostly decided before the configurations are listed."""
    monkeypatch.setattr(Strategy, "_by_pairs", lambda *_: {})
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


class NeedsANeighbour:
    """It reaches its goal everywhere but at a node that is alone."""

    goal = after(lambda node: node.state == "met")

    def start(self):
        return "lonely"

    def beep(self, state):
        return Fraction(1, 2)

    def step(self, state, observation):
        return "met" if observation.heard else state


class NeedsAnEdge(NeedsANeighbour):
    """A sleeping neighbour is enough for this one."""

    def start(self, degree):
        return "met" if degree else "lonely"


@pytest.mark.parametrize(
    ("algorithm", "adversary", "acts"),
    [
        (NeedsANeighbour, "wake", True),
        (NeedsANeighbour, "simultaneous", False),
        (NeedsAnEdge, "wake", False),
    ],
)
def test_a_fault_of_isolated_nodes_is_found(algorithm, adversary, acts, monkeypatch):
    """`connected-graphs` stands down just where skipping such nodes would give a wrong proof."""
    name = "stabilizes-almost-surely"
    check = partial(verify.prove.prove, algorithm, nodes=4, adversary=adversary, properties=name)
    quick, plain = check(), check(shortcuts=False)
    assert quick[name].verdict == plain[name].verdict == "violated"
    assert ("connected-graphs" in quick.shortcuts) == acts
    monkeypatch.setattr(
        "verify.prove.strategy.graphs_needed",
        lambda graphs, *_: [graph for graph in graphs if graph.is_connected],
    )
    assert check()[name].verdict == ("violated" if acts else "proved")
