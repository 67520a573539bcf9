"""The engine against the reference round, and its floats against its fractions."""

from itertools import product

import networkx as nx
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from models.base.values import Value
from models.core.schedule import Schedule
from models.graphs import all_graphs, load_graph
from models.loading.model import model
from tests.automata import automata
from tests.verify.exact.oracle import EVENTS, by_start, encloses, examples, networks
from verify.exact import draws, exact, explore
from verify.explicit import symmetry

events = st.sampled_from(list(EVENTS))


def listed(result):
    found = [point.cumulative.fraction for point in result.distribution.points]
    return found + found[-1:] * (result.within - len(found))


@settings(max_examples=examples(25))
@given(automata(max_states=3, lookalikes=True), networks(), events)
def test_random_automata_from_the_worst_and_the_average_start(prepared, network, event):
    graph, schedule = network
    truth = by_start(prepared, graph, schedule, event, 6)
    question = {"graph": graph, "schedule": schedule, "event": event, "within": 6}
    found = exact(prepared, **question, distribution=True)
    worst = (min if event == "stable" else max)(row[-1] for row in truth.values())
    assert found.probability.fraction == worst
    starts, first = found.case.starts or [None] * graph.nodes, prepared.algorithm.start()
    named = tuple(Value(first if state is None else state) for state in starts)
    assert listed(found) == truth[named]
    assert truth[named][-1] == worst
    if prepared.any_start:
        mean = [sum(column) / len(truth) for column in zip(*truth.values(), strict=True)]
        assert listed(exact(prepared, **question, average=True, distribution=True)) == mean


@settings(max_examples=examples(25))
@given(
    automata(any_start=False, lookalikes=True),
    st.sampled_from(["complete:4", "star:5", "cycle:4", "cycle:5", "edges:5:0-1,2-3"]),
    events,
)
def test_random_automata_on_symmetric_graphs(prepared, spec, event):
    graph = load_graph(spec)
    (truth,) = by_start(prepared, graph, Schedule.simultaneous(graph.nodes), event, 3).values()
    assert listed(exact(prepared, graph=graph, event=event, within=3, distribution=True)) == truth


@settings(max_examples=examples(25))
@given(automata(), networks(4), events, st.sampled_from([None, None, 9]))
def test_floats_enclose_fractions(prepared, network, event, within):
    question = {"graph": network[0], "schedule": network[1], "event": event, "within": within}
    truth, bounds = (
        exact(prepared, **question, floats=floats, distribution=bool(within))
        for floats in (False, True)
    )
    assert encloses(bounds.probability, truth.probability)
    if truth.probability.fraction in (0, 1):
        assert bounds.probability.lower == bounds.probability.upper
    if not within:
        assert encloses(bounds.expected_rounds, truth.expected_rounds)
    elif not prepared.any_start:
        pairs = zip(bounds.distribution.points, truth.distribution.points, strict=True)
        assert all(encloses(a[i], b[i]) for a, b in pairs for i in (1, 2))


@pytest.mark.parametrize(
    ("name", "wake", "rounds"),
    [
        ("synch", [0, 5], 60),
        ("afek", [0, 0], 12),
        ("wakeup", [0, 20], 90),
        ("wakeup-degree", [0, 9], 90),
        ("wakeup-counter", [0, 0], 110),
    ],
)
def test_shipped_algorithms(name, wake, rounds):
    graph, schedule = load_graph("path:2"), Schedule.of(wake)
    (truth,) = by_start(model(name), graph, schedule, "stable", rounds).values()
    found = exact(name, graph=graph, schedule=schedule, within=rounds, distribution=True)
    assert listed(found) == truth
    assert found.probability.fraction == truth[-1] > 0


@pytest.mark.parametrize("name", ["synch", "wakeup", "wakeup-counter"])
def test_a_limit_on_the_rounds_brings_no_cap(name):
    params = exact(name, graph="path:2", within=5).params
    assert not any(value for key, value in params.items() if "max" in key)


@pytest.mark.parametrize(("event", "within"), [("stable", None), ("stable", 14), ("conflict", 20)])
def test_the_worst_graph_and_schedule_are_the_worst_of_all(event, within):
    prepared = model("synch", {"k_max": 12})

    def figure(floats=False, **case):
        found = exact(prepared, event=event, within=within, floats=floats, **case)
        return found, found.expected_rounds or found.probability

    every = [
        figure(graph=graph, schedule=wake)[1].fraction
        for graph in all_graphs(3)
        for wake in product(range(2), repeat=3)
    ]
    found, worst = figure(nodes=3, window=1)
    assert worst.fraction == (min if within and event == "stable" else max)(every)
    assert figure(graph=found.case.graph.name, schedule=found.case.schedule)[1] == worst
    assert encloses(figure(floats=True, nodes=3, window=1)[1], worst)


def test_the_answer_survives_tiny_batches_long_keys_and_a_part_of_the_group(monkeypatch):
    question = {"graph": "cycle:5", "schedule": [0, 0, 0, 0, 2], "within": 16}
    whole = exact("synch", **question)
    monkeypatch.setattr(draws, "BATCH_CELLS", 35)
    monkeypatch.setattr(explore, "BATCH_CELLS", 35)
    monkeypatch.setattr(symmetry, "_EXACT_BITS", 7)
    split = exact("synch", **question)
    assert (split.probability, split.states) == (whole.probability, whole.states)
    monkeypatch.setattr("verify.tuning.MAX_AUTOMORPHISMS", 3)
    partial = exact("synch", **question)
    assert partial.probability == whole.probability
    assert partial.states > whole.states


@pytest.mark.parametrize(
    ("graph", "count"),
    [(nx.petersen_graph(), 120), (nx.cycle_graph(9), 18), (nx.frucht_graph(), 1)],
)
def test_automorphisms(graph, count):
    near = [set(graph[u]) for u in range(len(graph))]
    found = symmetry.automorphisms(near, [0] * len(graph))
    assert len(set(map(tuple, found))) == len(found) == count
    assert all(graph.has_edge(image[u], image[v]) for image in found for u, v in graph.edges)
