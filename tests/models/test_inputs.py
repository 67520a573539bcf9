"""The inputs `degree` and `source`, connected graphs, and `fit` where a size is open."""

import pytest

from beepcheck import DefinitionError, InputError, LimitError, Setting, after, load_graph, model
from models.core.inputs import inputs_of, with_source
from models.core.network import Choices, all_asleep, play_round
from models.core.trace import Trace
from models.graphs import Graph
from tests.explicit_search import networks_on


class Told:
    goal = after(lambda node: True)

    def start(self, source, degree):
        return degree, source

    def beep(self, state):
        return 0

    def step(self, state, observation):
        return state


def told_with(**members):
    return type("Changed", (Told,), members)()


def test_each_node_is_told_its_own_inputs_and_sleepers_count_in_a_degree():
    graph = with_source(load_graph("star:4"), Told(), "2")
    table = model(Told).table(Setting(), [graph])
    step = play_round(table, graph, 0, all_asleep(4), Choices(wake=(0, 1, 2)))
    assert [table.states[s] for s in step.after[:3]] == [(3, False), (1, False), (1, True)]
    assert {table.states[s][0] for s in table.starts} == {1, 3}


@pytest.mark.parametrize(
    ("start", "inputs"),
    [
        (lambda self: 0, set()),
        (lambda self, degree: 0, {"degree"}),
        (lambda self, *, source: 0, {"source"}),
        (lambda self, colour=0, **others: 0, set()),
        (int, set()),
    ],
)
def test_inputs_are_asked_for_by_name(start, inputs):
    assert inputs_of(told_with(start=start)) == inputs


def test_an_unknown_input_is_refused_with_its_line():
    with pytest.raises(DefinitionError, match=r"test_inputs.py, line \d+: there is no input 'bit'"):
        model(told_with(start=lambda self, bit: 0)).table(Setting())


def test_a_source_is_a_label_of_the_graph_for_an_algorithm_that_asks():
    graph = Graph.from_edges(3, [(0, 1)], labels=["a", 0, "c"])
    assert [with_source(graph, Told(), label).source for label in (None, "c", "0")] == [0, 2, 1]
    with pytest.raises(InputError, match="no node 'b'"):
        with_source(graph, Told(), "b")
    with pytest.raises(InputError, match="has a parameter `source`"):
        with_source(graph, told_with(start=lambda self: 0), "a")


def test_networks_are_connected_if_asked_and_have_each_source():
    anonymous = {"start": lambda self: 0}
    assert len(networks_on(4, told_with(**anonymous))) == 11
    assert len(networks_on(4, told_with(**anonymous, connected=True))) == 6
    networks = networks_on(4, told_with(connected=True))
    assert len({(graph.name, graph.source) for graph in networks}) == 6 * 4


@pytest.mark.parametrize(
    ("connected", "nodes", "degrees"),
    [(False, 3, {0, 1, 2}), (True, 3, {1, 2}), (True, None, {0, 1, 2})],
)
def test_the_degrees_are_those_that_the_setting_allows(connected, nodes, degrees):
    table = model(told_with(connected=connected)).table(Setting(nodes=nodes, max_degree=2))
    assert {table.states[s][0] for s in table.starts} == degrees


def test_degrees_without_a_bound_are_a_limit():
    with pytest.raises(LimitError, match="give nodes="):
        _ = model(Told).table(Setting()).starts


def test_a_fit_that_trips_over_none_is_told_what_to_do():
    careless = model(told_with(fit=lambda self, setting: self if setting.max_degree + 1 else None))
    assert careless.table(Setting(nodes=3, max_degree=2)).starts
    with pytest.raises(DefinitionError, match=r"max_degree can be None.*give nodes="):
        careless.table(Setting())
    with pytest.raises(DefinitionError, match=r"ZeroDivisionError: division by zero$"):
        model(told_with(fit=lambda self, setting: 1 / 0)).table(Setting())


def test_a_part_of_a_trace_keeps_its_source():
    graph = with_source(load_graph("path:3"), Told(), 2)
    trace = Trace(model(Told).table(Setting(), [graph]), graph, (Choices(wake=(0, 1, 2)),))
    part = trace.restricted_to([1, 2])
    assert [part.table.states[s] for s in part.last_step.after] == [(1, False), (1, True)]
