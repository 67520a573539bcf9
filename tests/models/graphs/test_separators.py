"""A mark inside a cell must not be taken for the separator."""

import networkx as nx
import pytest

from beepcheck import InputError, Schedule, load_graph, replay, run
from tests.models.graphs.labels import edges

NUMBERED, NAMED = {(1, 2), (1, 3), (2, 3)}, {("a", "b"), ("a", "c"), ("b", "c")}


def triangle(header, row):
    pairs = zip("123", "231", "abc", "bca", strict=True)
    return header + "".join(row.format(u=u, v=v, a=a, b=b) + "\n" for u, v, a, b in pairs)


@pytest.mark.parametrize(
    ("name", "format", "text"),
    [
        ("g.txt", None, triangle("source,target,radios\n", "{u},{v},wifi|ble")),
        ("g.txt", None, triangle("# source,target,radios\n", "{u},{v},wifi;ble")),
        ("g.txt", None, triangle("source,target,w\n", "{u},{v},3;4")),
        ("g.txt", None, "source,target,note\na,b,ok\nb,c,weak; retest\nc,a,ok\n"),
        ("g.txt", None, triangle("source|target|note\n", "{a}|{b}|x;y,z")),
        ("g.txt", None, triangle("source target radios\n", "{a} {b} wifi|ble")),
        ("g.csv", None, triangle("", "{u},{v},wifi|ble")),
        ("g.txt", "csv", triangle("", "{u},{v},wifi|ble")),
        ("g.csv", None, triangle("source;target;note\n", "{a};{b};x,y")),
        ("g.csv", None, triangle("", "{u};{v};0,5")),
        ("g.csv", None, triangle("Links, measured\n", "{u};{v};0,5")),
    ],
)
def test_the_header_and_the_suffix_outrank_a_guess(tmp_path, name, format, text):
    (tmp_path / name).write_text(text)
    assert edges(load_graph(tmp_path / name, format=format)) in (NUMBERED, NAMED)


@pytest.mark.parametrize("rows", ["b,1,0,1\na,0,1,0\nc,0,1,0", "a,0,1,0\nc,0,1,0\nb,1,0,1"])
def test_a_matrix_in_two_orders_is_told_so(tmp_path, rows):
    (tmp_path / "m.csv").write_text(f",a,b,c\n{rows}\n")
    with pytest.raises(InputError, match="rows must be in the order of the columns"):
        load_graph(tmp_path / "m.csv")


@pytest.mark.parametrize("graph", [nx.grid_2d_graph(3, 3), nx.path_graph([0.5, 1.5, 2.5])])
def test_the_nodes_of_a_networkx_graph_come_back_as_they_are(graph, tmp_path):
    result = run("synch", graph=graph, trials=1, seed=1)
    assert result.mis and nx.is_dominating_set(graph, result.mis)
    result.trace().save(tmp_path / "trial.json")
    assert list(replay(tmp_path / "trial.json").graph.labels) == list(map(str, graph))


def test_a_dict_is_no_schedule():
    with pytest.raises(InputError, match="in the order of the nodes"):
        Schedule.of({0: 5, 1: 7})
