"""Files as NetworkX, pandas, NumPy, nauty, yEd and spreadsheets write them."""

from functools import partial
from pathlib import Path

import networkx as nx
import pandas
import pytest

from models.base import text as text_module
from models.base.errors import InputError
from models.graphs import load_graph
from tests.models.graphs.labels import edges

PATH = {(1, 2), (2, 3), (3, 4)}


@pytest.mark.parametrize(
    ("name", "columns", "counts"),
    [
        ("radio_log.csv", "tx,rx", (6, 7)),
        ("contacts.csv", "sender,receiver", (6, 7)),
        ("tuple_labels.edges", None, (9, 12)),
        ("line_break.csv", None, (4, 3)),
        ("random_28.g6", None, (28, 204)),
        ("padded.s6", None, (10, 15)),
        ("twice_declared.col", None, (6, 7)),
        ("group_box.gml", None, (3, 2)),
    ],
)
def test_samples(name, columns, counts):
    graph = load_graph(Path(__file__).parent / "samples" / name, columns=columns)
    assert (graph.nodes, graph.edge_count) == counts


@pytest.mark.parametrize(
    "label", [lambda u: (u, 0), lambda u: ((u, 1), ("a b", -1.5)), lambda u: (u,) if u % 2 else u]
)
@pytest.mark.parametrize("delimiter", [" ", ",", "\t", ";"])
@pytest.mark.parametrize(
    ("write", "name"),
    [
        (nx.write_edgelist, "g"),
        (partial(nx.write_edgelist, data=False), "g"),
        (nx.write_weighted_edgelist, "g"),
        (nx.write_adjlist, "g.adjlist"),
    ],
)
def test_tuples_as_labels(tmp_path, label, delimiter, write, name):
    original = nx.relabel_nodes(nx.wheel_graph(6), label)
    nx.set_edge_attributes(original, 0.5, "weight")
    nx.set_edge_attributes(original, (1, 2), "via")
    write(original, tmp_path / name, delimiter=delimiter)
    assert edges(load_graph(tmp_path / name)) == edges(load_graph(nx.relabel_nodes(original, str)))


def test_a_multiline_adjacency_list_is_named(tmp_path):
    nx.write_multiline_adjlist(nx.cycle_graph(4), tmp_path / "g.adjlist")
    with pytest.raises(InputError, match="multiline"):
        load_graph(tmp_path / "g.adjlist")


@pytest.mark.parametrize("sep", ",;\t")
@pytest.mark.parametrize("note", ["a\nb", "\n# x\n\n5,6\n", 'say "hi",\r\n"bye"', "a\n" * 300])
def test_line_breaks_in_cells(load, monkeypatch, sep, note):
    monkeypatch.setattr(text_module, "_BLOCK", 10)
    frame = pandas.DataFrame(
        {"my\nnote": note, "source": [1, 2, 3], "target": [2, 3, 4], "z": note}
    )
    assert edges(load(frame.to_csv(sep=sep, index=False))) == PATH
    frame = pandas.DataFrame({"id": [1, 2, 3, 4], "note": note, "x": range(4), "y": 0})
    assert edges(load(frame.to_csv(sep=sep, index=False), radio_range=1)) == PATH


def test_lines_are_still_counted_after_a_break_in_a_cell(load):
    assert load('from,to\n"a\nb",c\n').labels == ["a\nb", "c"]
    with pytest.raises(InputError, match="line 4"):
        load('from,to\n"a\nb",c\n,d\n')


def test_graph6_of_every_first_letter(load):
    for nodes in range(2, 65):
        original = nx.gnp_random_graph(nodes, 0.4, seed=nodes)
        dense, sparse = (
            to(original, header=False) for to in (nx.to_graph6_bytes, nx.to_sparse6_bytes)
        )
        for content in (dense, sparse, sparse.strip() + b"~"):
            assert load(content).edges() == sorted(original.edges)
    with pytest.raises(InputError, match="does not fit 28 nodes"):
        load("[{k?tY", "cut.g6")


@pytest.mark.parametrize(
    "content",
    [
        "c geometric\np edge 4 3\nd 2 L2\nx SEED 5\nv 1 0.5 0.25\ne 1 2\ne 2 3\ne 3 4\n",
        "4 6\n2\n1 3\n2 4\n3\n",
        "p edge 4.0E+00 3.0\ne 1 2.0E+00\ne 2 30E\u22121\ne 3 4\n",
        "p tw 4 3\n1.0E+00 2\n2 3\n3 4\n",
        "4.0E+00 3\n2.0E+00\n1 3\n2 4\n3\n",
        "%%MatrixMarket matrix coordinate real general\n4.0E+00 4 3\n1 2.0 \u22121\n2 3 1\n3 4 1\n",
        "1.0E+00 2.0E+00\n2.0E+00 3.0E+00\n3.0E+00 4.0E+00\n",
        "1.000000000000000000e+00 2.000000000000000000e+00\n2 3\n3 4e+00\n",
        "1;2,0E+00;\u22120,5\n2;3;1\n3;4;1\n",
        "from,to\n1.000,2.000\n2.000,3.000\n3.000,4.000\n",
        "% sym\n% 3.0E+00 4.0E+00 4\n1 2\n2 3\n3 4\n",
        ",1,2,3,4\n1,0,1.0E+00,0,0\n2,1,0,1,0\n3,0,1,0,1\n4,0.0E+00,0,1,0\n",
        "graph [ node [ id 1 ] node [ id 2.0E+00 ] node [ id 3 ] node [ id 4 ]\n"
        "edge [ source 1 target 2 ] edge [ source 2 target 3.0 ] edge [ source 3 target 4 ] ]",
    ],
)
def test_one_path_with_other_lines_and_numbers(load, content):
    graph = load(content)
    assert (edges(graph), graph.nodes) == (PATH, 4)


def test_typed_numbers(load):
    assert load("1\u00a0000;1\u00a0001\n1\u00a0001;1\u00a0002\n").edges() == [(0, 1), (1, 2)]
    assert edges(load("\u22121 2\n2 -1\n2 1e+05\n")) == {(-1, 2), (2, 100000)}
    assert load("1E5 x\u22121\nx\u22121 y\n").labels == ["1E5", "x\u22121", "y"]
    assert load("# Nodes: 4.0E+01 Edges: 1.0E+00\n1 2\n").nodes == 40
    assert edges(load("1.0E+00 \u22125E\u22121 0\n2 0.5 0\n3 1.6 0\n", radio_range=1)) == {(1, 2)}
    assert load_graph("gnp:4.0E+01:1.0E\u221201").edges() == load_graph("gnp:40:0.1").edges()
    assert load_graph("grid:2.0x3E+00").nodes == 6
    assert load_graph("edges:3:0\u22122").edges() == [(0, 2)]


def test_twice_the_edges_is_noted_and_no_excuse_for_a_cut_file(load):
    assert "twice the 2 listed" in load("p edge 3 4\ne 1 2\ne 2 3\n").notes[0]
    with pytest.raises(InputError, match="cut short"):
        load("p edge 3 4\ne 1 2\ne 2 1\n")


@pytest.mark.parametrize("key", ["graph", "edge", "node", "source", "target"])
@pytest.mark.parametrize("value", ["x", [1, 2], {"id": "a"}, {"graph": {"rankdir": "LR"}}])
def test_gml_attributes_with_the_names_of_its_parts(tmp_path, key, value):
    original = nx.path_graph([1, 2, 3, 4])
    original.graph[key] = original.nodes[2][key] = original.edges[2, 3][key] = value
    nx.write_gml(original, tmp_path / "g")
    assert edges(load_graph(tmp_path / "g")) == PATH


@pytest.mark.parametrize(
    "content",
    [
        "graph [ node [ id 1 node [ id 2 ] ] ]",
        "graph [ node [ id 1 ] node [ id 2 edge [ source 1 target 2 ] ] ]",
    ],
)
def test_a_misplaced_bracket_loses_nothing_silently(load, content):
    assert "bracket is misplaced" in load(content).notes[0]
    with pytest.raises(InputError, match="bracket"):
        load("graph [ node [ id 1 ] ] node [ id 2 ]")


YED_GRAPHML = """<graphml xmlns:y="y"><graph>
<node id="box" yfiles.foldertype="group"><data key="d"><y:GroupNode><node/></y:GroupNode></data>
 <graph id="box:"><node id="1"/>
  <node id="shut" yfiles.foldertype="folder"><graph><node id="2"/><node id="3"/>
   <edge source="2" target="3"/></graph></node>
 </graph></node>
<node id="empty" yfiles.foldertype="group"/><node id="4"/>
<edge source="1" target="2"/><edge source="3" target="END"/></graph></graphml>"""
YED_GML = """graph [ node [ id 7 label "box" isGroup 1 ] node [ id 8 isGroup 1 gid 7 ]
node [ id 9 label "1" isGroup 1 ] node [ id 1 label "1" gid 7 ] node [ id 2 label "2" gid 8 ]
node [ id 3 label "3" isGroup 0 ] node [ id 4 label "4" ]
edge [ source 1 target 2 ] edge [ source 2 target 3 ] edge [ source 3 target END ] ]"""


@pytest.mark.parametrize(("content", "box"), [(YED_GRAPHML, "box"), (YED_GML, "7")])
def test_group_boxes_are_not_nodes(load, content, box):
    graph = load(content.replace("END", "4"))
    assert (edges(graph), graph.nodes) == (PATH, 4)
    assert graph.notes == ("left out 3 groups: a box around nodes is not a node",)
    with pytest.raises(InputError, match="group box 'box'"):
        load(content.replace("END", box))


@pytest.mark.parametrize(
    "other", ["hall a", "\uff28all A", "Hall  A", "Hall\u00a0A", "Hall A\u200b"]
)
def test_labels_that_look_alike_stay_apart_with_a_note(load, other):
    original = nx.Graph([("Hall A", "Lab"), ("Lab", other)])
    for graph in (
        load_graph(original),
        load(f"from,to\nHall A,Lab\nLab,{other}\n"),
        load("\n".join(nx.generate_gml(original))),
        load("\n".join(nx.generate_graphml(original))),
        load(f"id,x,y\nHall A,0,0\nLab,0,1\n{other},0,2\n", radio_range=1),
    ):
        assert (graph.nodes, graph.edge_count) == (3, 2)
        assert f"'Hall A' and {other!r}" in graph.notes[-1]
    assert load("from,to\nHall A,Lab\nLab,hall B\n").notes == ()
