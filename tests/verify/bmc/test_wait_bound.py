"""The search of all configurations, its lower bounds, and what is said while a check runs."""

from contextlib import suppress
from itertools import product
from random import Random

import networkx as nx
import numpy as np
import pytest

from models.base.errors import DefinitionError
from models.base.progress import Progress
from models.core.adversaries import choose_adversary
from models.core.automaton import Channel
from models.loading.model import model
from models.logic.formulas import after
from tests.automata import random_automaton, with_eviction
from tests.support import command
from verify import tuning
from verify.bmc import bmc, main
from verify.explicit import graph_masks
from verify.job import start_job
from verify.scope import make_scope
from verify.stabilization.shortcuts import wait_cells, wait_sets, wait_space
from verify.stabilization.shortcuts.pair_invariant import conflict_free_invariant

ADVERSARIES = ("simultaneous", "wake", "wake-crash")


@pytest.mark.parametrize("nodes", range(1, 7))
def test_every_graph_of_the_atlas_is_listed(nodes):
    masks = graph_masks.one_of_each_class(nodes)
    listed = [nx.from_numpy_array(matrix) for matrix in graph_masks.matrices(masks)]
    for graph in (graph for graph in nx.graph_atlas_g() if len(graph) == nodes):
        assert any(nx.is_isomorphic(graph, other) for other in listed)
    assert graph_masks.are_connected(masks).tolist() == list(map(nx.is_connected, listed))


def test_few_graphs_on_eight_nodes_are_listed_twice():
    assert 12_346 <= len(graph_masks.one_of_each_class(8)) < 12_400


def compare_on_random_automata():
    """Returns the number of questions that the shortcut decided."""
    decided = 0
    for number, adversary, channel in product(range(2), ADVERSARIES, Channel):
        rng = Random(f"{number} {adversary} {channel}")
        automaton = random_automaton(
            rng, 4, rng.randint(1, 2), random_steps=rng.random() < 0.3, hasty=True
        )
        prepared = model(with_eviction(automaton) if number else automaton, channel=channel)
        where = rng.choice([{"nodes": 3}, {"nodes": 4}, {"graph": "path:4"}])
        options = {"depth": 6, "adversary": adversary, "properties": "stabilizes", **where}
        quick = bmc(prepared, **options)
        if "wait-bound" in quick.shortcuts:
            plain = bmc(prepared, **options, shortcuts=False)
            assert quick["stabilizes"].bound == plain["stabilizes"].bound, "changed"
            decided += 1
    return decided


def test_it_gives_the_plain_method_s_bound():
    assert compare_on_random_automata() >= 8


def test_a_search_that_misses_graphs_is_caught(monkeypatch):
    listed = graph_masks.every_numbering
    monkeypatch.setattr(graph_masks, "one_of_each_class", lambda nodes: listed(nodes)[:1])
    with pytest.raises(AssertionError, match="changed"):
        compare_on_random_automata()


def test_a_search_that_hears_no_beeps_is_caught(monkeypatch):
    monkeypatch.setattr(wait_sets, "at_least", lambda sets, count, parts: sets.any(()))
    with pytest.raises(AssertionError):
        compare_on_random_automata()


def test_a_search_that_misses_roots_is_caught(monkeypatch):
    roots = wait_space.Space.roots
    common_start = choose_adversary(model("synch").algorithm, "simultaneous", None)
    monkeypatch.setattr(
        wait_space.Space, "roots", lambda self, _, **awake: roots(self, common_start, **awake)
    )
    with pytest.raises(AssertionError, match="changed"):
        compare_on_random_automata()


def compare_cells_with_diagrams():
    """Graph by graph, on 4 to 6 nodes. Returns the ratings that were met, None for no bound."""
    met = set()
    for number, adversary, channel in product(range(3), ADVERSARIES, Channel):
        rng = Random(f"cells {number} {adversary} {channel}")
        automaton = random_automaton(rng, 4, rng.randint(1, 2), random_steps=False, hasty=True)
        prepared = model(with_eviction(automaton) if number else automaton, channel=channel)
        nodes, options = 4 + number, {"graph": None, "depth": 6, "delta": None}
        with start_job((), True, None, False) as job:
            scope = make_scope(prepared, nodes=nodes, adversary=adversary, **options)
            pairs = conflict_free_invariant(scope, job) if rng.random() < 0.7 else None
        space = wait_space.space_of(scope, pairs)
        roots = space.roots(scope.adversary, all_awake=rng.random() < 0.5)
        cells, diagrams = (
            wait_cells.Cells(space, nodes, roots, 40),
            wait_sets.Diagrams(space, nodes),
        )
        for near in rng.sample(list(graph_masks.one_of_each_class(nodes)), 5):
            by_cells = by_sets = None
            with suppress(wait_space.NoBoundError):
                (by_cells,) = cells.task(near[None], np.zeros(1, np.uint8))()
            with suppress(wait_space.NoBoundError):
                by_sets = wait_sets.WaitSets(diagrams, near, roots, 40).rating(lambda: False)
            assert by_cells == by_sets, "differ"
            met.add(by_sets)
    return met


def test_the_compiled_loop_and_the_diagrams_rate_each_graph_alike():
    met = compare_cells_with_diagrams()
    assert None in met
    assert len(met) >= 8


def test_a_compiled_loop_that_hears_no_beeps_is_caught(monkeypatch):
    sounds = wait_cells.Cells._sounds
    monkeypatch.setattr(wait_cells.Cells, "_sounds", lambda self, graphs: sounds(self, graphs * 0))
    with pytest.raises(AssertionError, match="differ"):
        compare_cells_with_diagrams()


class DawdlesLate:
    """Its period is wrong, but only in one round, which the first spot checks miss."""

    period, goal = 1, after(lambda node: node.state == 2)

    def start(self):
        return 0

    def beep(self, height, t):
        return 0

    def step(self, height, observation, t):
        return height if t == 300 else min(height + 1, 2)


@pytest.mark.parametrize("by", ["wait-bound", "wait-filter"])
def test_the_period_is_tested_in_the_rounds_that_a_shortcut_skips(by):
    options = {"nodes": 1, "shortcuts": {"wait-bound": by == "wait-bound"}}
    report = bmc(DawdlesLate, depth=299, **options)
    assert (report["stabilizes"].bound, by in report.shortcuts) == (2, True)
    with pytest.raises(DefinitionError, match="the period 1 is wrong"):
        bmc(DawdlesLate, depth=300, **options)


def test_the_bound_of_counters_that_are_out_of_step():
    report = bmc("fastmis", nodes=4, properties="stabilizes")
    assert (report["stabilizes"].verdict, report["stabilizes"].bound) == ("holds", 44)
    assert "wait-bound" in report.shortcuts


@pytest.mark.parametrize("limit", ["LARGEST_DIAGRAM", "MOST_DIAGRAM_ROOM"])
def test_diagrams_that_grow_too_large_leave_the_question_to_the_solver(monkeypatch, limit):
    monkeypatch.setattr(tuning, limit, 3)
    report = bmc("fastmis", nodes=2, properties="stabilizes")
    assert (report["stabilizes"].bound, "wait-bound" in report.shortcuts) == (8, False)


def test_the_compiled_search_finds_the_bound_on_seven_nodes():
    result = bmc("synch", nodes=7, properties="stabilizes")["stabilizes"]
    assert (result.verdict, result.bound) == ("holds", 31)
    assert len(result.trace.confirmed().rounds) - result.trace.schedule.last_event == 31


@pytest.fixture
def four_nodes_are_out_of_reach(monkeypatch):
    monkeypatch.setattr(tuning, "LARGE_SURVEY", 1_000)
    monkeypatch.setattr(tuning, "SMALL_SURVEY", 1_000)
    monkeypatch.setattr(tuning, "CONFLICTS_OF_A_HARD_QUESTION", 1)
    monkeypatch.setattr(tuning, "HOPELESS_NODES", 4)


@pytest.fixture
def announced(monkeypatch):
    lines = []
    monkeypatch.setattr(Progress, "announce", lambda _, line: lines.append(line))
    return lines


@pytest.mark.usefixtures("four_nodes_are_out_of_reach")
def test_out_of_reach_gives_a_real_run_as_a_lower_bound():
    report = bmc("synch", nodes=4)
    result = report["stabilizes"]
    assert (result.verdict, result.bound, result.details) == ("unknown", None, {"lower_bound": 19})
    assert "out of reach" in result.scope
    assert report.trace is result.trace
    assert str(result.trace) in str(report)
    since = list(result.trace.steps())[result.trace.schedule.last_event :]
    stable = [step.shows(result.trace.table.problem.reached) for step in since]
    assert stable == [False] * 18 + [True]


@pytest.mark.usefixtures("four_nodes_are_out_of_reach")
def test_a_named_property_is_warned_of_and_still_decided(announced):
    assert bmc("synch", nodes=4, properties="stabilizes")["stabilizes"].bound == 19
    assert "no bound is below 19" in announced[0]
    assert "out of reach, but is at least 19" in announced[1]


@pytest.mark.usefixtures("four_nodes_are_out_of_reach")
def test_a_hard_question_from_a_common_start_is_no_reason_to_stop(announced):
    assert bmc("synch", nodes=4, depth=15, adversary="simultaneous")["stabilizes"].bound == 14
    assert any("out of reach" in line for line in announced)


def test_each_verdict_is_announced_as_it_is_found(announced):
    report = bmc("synch", nodes=2, depth=14)
    assert announced[0].startswith("independence: violated")
    assert sorted(announced) == sorted(
        f"{r.property}: {r.verdict}, {r.scope}" for r in report.results
    )


def test_announcements_go_to_standard_error(monkeypatch, capsys):
    options = "--algo synch --nodes 3 --json"
    quiet = command(f"verify.bmc {options}")
    monkeypatch.setattr("beepcheck.show.progress._QUIET_SECONDS", 0)
    main(options.split())
    told = capsys.readouterr()
    assert told.out == quiet.out
    assert "independence: violated, after 7 rounds" in told.err
    assert "stabilizes: holds, least bound 19 rounds" in told.err
