import bz2
import gzip
import lzma
import re

import networkx as nx
import pytest
import scipy.io

from models.base import text as text_module
from models.base.errors import InputError
from models.graphs import load_graph, load_graphs
from models.graphs.readers import edge_list
from tests.models.graphs.labels import edges

PATH = {(1, 2), (2, 3), (3, 4)}
NAMED = {("Ann", "Bob"), ("Bob", "Zoë")}
MTX = "%%MatrixMarket matrix coordinate pattern symmetric\n"


@pytest.mark.parametrize(
    "content",
    [
        "1 2\n2 3\n3 4",
        "1\t2\n2 3\n\n 3  4 \n",
        "# edge list\n1 2 # first\n2 3\n3 4\n",
        "Edge list\n1 2\n2 3\n3 4\n",
        "Links from sensors to sinks\n1 2\n2 3\n3 4\n",
        "# edges source target\n1 2 7\n2 3 8\n3 4 9\n",
        "1 2 {}\n2 3 {'weight': 1, 'colour': 'red'}\n3 4 {'a': 1, 'b': 2}\n",
        "1 2 0,5\n2 3 1,5\n3 4 2,5\n",
        "1 2 0.5\n2 3\n3 4\n",
        "1,2,5\n2,3,4\n3,4,1\n",
        "a,b\n1,2\n2,3\n3,4\n",
        'Survey of 2024;;\n;;\n"From";"To";"km"\n"1";"2";0,5\n2;3;1\n3;4;\n',
        "sep=;\nu;v\n1;2\n2;3\n3;4\n",
        ",source,target\n0,1,2\n1,2,3\n2,3,4\n",
        "weight,Target,Source\n9,2,1\n9,3,2\n9,4,3\n",
        "source,target\n1.0,2.0\n2.0,3.0\n3.0,4.0\n",
        "% sym unweighted\n% 3 4 4\n1 2\n2 3\n3 4\n",
        "A title\nc a comment\np edge 4 3\nn 1 5\ne 1 2\nc more\ne 2 3\ne 3 4\n",
        "p edge 4 3\ne 1 2\ne 2 1\ne 2 3\ne 3 2\ne 3 4\ne 4 3\n",
        "p tw 4 3\n1 2\n2 3\n3 4\n",
        "4 3\n2\n1 3\n2 4\n3\n",
        "% weights\n4 3 11 2\n0 0 2 9\n0 0 1 9 3 9\n0 0 2 9 4 9\n0 0 3 9\n",
        MTX + "% note\n4 4 3\n2 1\n3 2\n4 3\n",
        ",1,2,3,4\n1,0,1,0,0\n2,1,0,1,0\n3,0,1,0,1\n4,0,0,1,0\n",
    ],
)
def test_one_path_written_many_ways(load, content):
    graph = load(content)
    assert (edges(graph), list(graph.labels)) == (PATH, [1, 2, 3, 4])


@pytest.mark.parametrize(
    "content",
    [
        "Ann Bob\nBob Zoë\n",
        "Ann Bob\nBob Zoë\nBob Zoe\u0308\n",
        "source,target\nAnn,Bob\nBob,Zoë\n",
        "Friends\nperson,friend\nAnn,Bob\nBob,Zoë\n",
        "hero1,hero2\nAnn,Bob\nBob,Zoë\n",
        "who,whom,weight\nAnn,Bob,3\nBob,Zoë,4\n",
        ",Ann,Bob,Zoë\nAnn,0,1,0\nBob,1,0,1\nZoë,0,1,0\n",
        'graph [ node [ id 0 label "Ann" ] node [ id 1 label "Bob" graphics [ id 5 ] ]\n'
        'node [ id 2 label "Zo&#235;" ] edge [ source 0 target 1 ] edge [ source 1 target 0 ]\n'
        "edge [ source 1 target 2 ] ]",
    ],
)
def test_names_are_kept(load, content):
    assert edges(load(content)) == NAMED


@pytest.mark.parametrize("content", ["node1 node2\nnode2 node3\n", "u v\nv w\n", "a b\nc d\n"])
def test_a_first_edge_is_not_taken_for_a_header(load, content):
    assert load(content).edge_count == 2


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252"])
@pytest.mark.parametrize("pack", [bytes, gzip.compress, bz2.compress, lzma.compress])
@pytest.mark.parametrize("newline", ["\r\n", "\r"])
def test_however_the_file_was_saved(load, encoding, pack, newline):
    content = newline.join(["from;to", "Ann;Bob", "Bob;Zoë", ""])
    assert edges(load(pack(content.encode(encoding)))) == NAMED


def write_mtx(graph, path, dense=False):
    matrix = nx.to_scipy_sparse_array(graph)
    with open(path, "wb") as file:
        scipy.io.mmwrite(file, matrix.toarray() if dense else matrix)


@pytest.mark.parametrize("nodes", [4, 8, 16, 70])
@pytest.mark.parametrize(
    "write",
    [
        nx.write_graph6,
        nx.write_sparse6,
        nx.write_graphml,
        nx.write_gml,
        write_mtx,
        lambda graph, path: write_mtx(graph, path, dense=True),
    ],
)
def test_what_networkx_and_scipy_write(tmp_path, write, nodes):
    for seed in range(5):
        original = nx.gnp_random_graph(nodes - 1, 0.3, seed=seed)
        original.add_node(nodes - 1)
        write(original, tmp_path / "g")
        graph = load_graph(tmp_path / "g")
        assert (graph.nodes, graph.edges()) == (nodes, sorted(original.edges))


@pytest.mark.parametrize(
    ("content", "options", "labels"),
    [
        ("# Nodes: 4 Edges: 1\n0 2\n", {}, [0, 1, 2, 3]),
        ("p edge 3 1\ne 1 2\n", {}, [1, 2, 3]),
        ("3 1\n\n3\n2\n", {}, [1, 2, 3]),
        ("3 1\n2\n1\n", {}, [1, 2, 3]),
        ("1 2\n7\n", {"format": "edges"}, [1, 2, 7]),
        ("5 900000000000\n5 5\n8 8\n", {}, [5, 8, 900000000000]),
        ("% bip unweighted\n% 1 2 1\n1 1\n", {}, ["L1", "L2", "R1"]),
    ],
)
def test_isolated_nodes_are_kept(load, content, options, labels):
    graph = load(content, **options)
    assert (list(graph.labels), graph.edge_count) == (labels, 1)


def test_folding_is_noted(load):
    assert load("1 2\n2 3\n").notes == ()
    assert load("% asym unweighted\n1 2\n2 1\n2 2\n").notes == (
        "ignored the directions of edges",
        "merged 1 repeated or reversed edge",
        "dropped 1 self-loop",
    )


@pytest.mark.parametrize(
    ("name", "content", "line", "cause"),
    [
        ("g", " \n", 1, "empty"),
        ("g", "source,target\n", 1, "no edges"),
        ("g", "1 2\n2 3\n3", 3, "not an edge"),
        ("g", "1 2 0.5\n2 3", 2, "2 cells"),
        ("g", "1,2\n2,x\n3,4\n", 2, "unlike the other nodes"),
        ("g", "1;2\n2,3\n3,4\n", 1, "not an edge"),
        ("g", "#REF!,2\n2,3\n3,4\n", 1, "unlike the other nodes"),
        ("g", "1,2\n,3\n", 2, "lacks an end"),
        ("g", "1 2\n02 3\n", 2, "unlike the other nodes"),
        ("g", "from,to\na,b\nfrom,to\nb,c\n", 3, "unlike the other nodes"),
        ("g", "from,to\n#tag,b\nb,c\n", 2, "ambiguous"),
        ("g", 'from,to\n"a,b\nb,c\n', 2, "quotation mark"),
        ("g", "Paris,Rome\nOslo,Bern\n", 1, "heading or an edge"),
        ("g", "id,a,b\n1,5,6\n2,6,7\n", 1, "which two of the columns"),
        ("g", '"from" "to"\n"1" 5 6\n"2" 6 7\n', 1, "a column more"),
        ("g", "4 3\n1 2\n2 3\n3 4\n", 1, "counts of nodes and edges"),
        ("g", "3 3\n2 3\n1 3\n1 2\n", 1, "metis"),
        ("g", "4 3\n2\n1 3\n", 2, "not an edge"),
        ("g", "0 1 2\n1 0 2\n2 0 1\n", 1, "looks like"),
        ("g", "0 1 2 3\n1 0\n2 0\n3 0\n", 2, "2 cells"),
        ("g", "0 5 2\n5 0 0\n2 0 0\n", 1, "adjacency matrix"),
        ("g", "0 1 0 1\n1 0 1 0\n0 1 0 1\n", 1, "matrix|number|entries"),
        ("g", "0.5 0.25\n0.75 0.5\n", 1, "--range"),
        ("g", "1 0 0\n2 0 1\n3 1 0\n4 1 1\n", 1, "--range"),
        ("g", "x,y\n1,2\n3,4\n", 1, "--range"),
        ("g", "(1, 2)\n(2, 3)\n", 1, "half of a bracket"),
        ("g", "user,friend\n", 1, "no edges"),
        ("g", "e 1 2\ne 2 3\n", 1, "unlike the other nodes"),
        ("g", "# Nodes: 4 Edges: 3\n1 2\n2 3\n", 1, "cut short"),
        ("g", "% sym unweighted\n% 3 4 4\n1 2\n", 2, "cut short"),
        ("g", "p edge 4 3\ne 1 2\ne 2 3\n", 1, "cut short"),
        ("g", "p edge 4 1\ne 1 2\ne 2 3\n", 1, "but has 2"),
        ("g", "p edge 2 1\ne 0 1\n", 2, "outside"),
        ("g", "p edge 3 2\ne 1 2\ne 2\n", 3, "expected an edge"),
        ("g", "p cnf 2 1\n1 2 0\n", 1, "not a graph"),
        ("g", "p edge 99999999999 0\n", 1, "limit"),
        ("g.graph", "4 3\n2\n1 3\n", 1, "cut short"),
        ("g.graph", "3 2\n2\n1 3\n\n", 3, "2 lists 3"),
        ("g.graph", "2 1\n2\n3\n", 3, "outside"),
        ("g.graph", "2 3\n2\n1\n", 1, "declares 3 edges"),
        ("g", MTX + "3 3 2\n2 1\n", 2, "cut short"),
        ("g", MTX + "3 4 1\n2 1\n", 2, "not square"),
        ("g.g6", "DCo\nDC\n", 2, "does not fit"),
        ("g.s6", ":~~~~~~~~\n", 1, "limit"),
        ("g", '<graphml><graph>\n<node id="a"/>', 2, "cut short"),
        ("g", '<graphml><graph><node id="a"/>\n<edge source="a"/></graph></graphml>', 2, "lacks"),
        ("g", "<graphml><graph>\n<hyperedge/></graph></graphml>", 2, "hyperedge"),
        ("g", "<graphml><graph>\n<graph/></graph></graphml>", 2, "nested"),
        ("g", '<!DOCTYPE g [\n<!ENTITY a "aa">]><graphml>&a;</graphml>', 2, "entities"),
        ("g", '<?xml version="1.0"?><gexf/>', 1, "not GraphML"),
        ("g", "graph [\nnode [ id 1 ]\n", 2, "cut short"),
        ("g", "graph [\nnode [ id 1 ]\nnode [ id 1 ] ]", 3, "twice"),
        ("g", "graph [ node [ id 1 ]\nedge [ source 1 target 2 ] ]", 2, "not declared"),
        ("g", "*Vertices 2\n*Edges\n1 2\n", 1, "Pajek"),
        ("g", "graph G {\n1 -- 2\n}\n", 1, "DOT"),
        ("g", "[(0, 1), (1, 2)]", 1, "Python list"),
        ("g", '{"nodes": [1, 2]}', 1, "JSON"),
        ("g", b"1 2\n\0\1\2", 2, "binary"),
        ("g", "Zoë Ann\n".encode() + b"Zo\xeb Bob\n", 2, "not UTF-8"),
    ],
)
def test_refusals_name_the_line_and_the_cause(tmp_path, name, content, line, cause):
    (tmp_path / name).write_bytes(content.encode() if isinstance(content, str) else content)
    with pytest.raises(InputError, match=f"line {line}: .*({cause})"):
        load_graphs(tmp_path / name)


def test_doubts_yield_to_the_edges_format_alone(load):
    assert edges(load("4 3\n1 2\n2 3\n3 4\n", format="edges")) == PATH
    with pytest.raises(InputError, match="counts"):
        load("4 3\n1 2\n2 3\n3 4\n", format="snap")


def test_compressed_files_are_checked(load, monkeypatch):
    packed = gzip.compress(b"1 2\n" * 1000)
    with pytest.raises(InputError, match="cut short"):
        load(packed[:-9])
    monkeypatch.setattr(text_module, "MAX_BYTES", 1000)
    with pytest.raises(InputError, match="limit"):
        load(packed)


def test_plain_and_unusual_blocks_join_up(load, monkeypatch):
    monkeypatch.setattr(text_module, "_BLOCK", 30)
    rows = [f"{u},{u + 1}" for u in range(300)]
    rows[250] = '"250", 251'
    assert load("\n".join(rows)).edges() == load_graph("path:301").edges()
    rows[280] = "280,2B1"
    with pytest.raises(InputError, match="line 281: '2B1'"):
        load("\n".join(rows))


@pytest.mark.parametrize("row", ['"{}","{}"', '{};"{}";"a b"', "{}\t{}\t0.5", '"{}" "{}"'])
@pytest.mark.parametrize("name", ["{}", "n{}", "Zoë {}", "a,b{}"])
def test_regular_blocks_read_as_single_rows_do(load, monkeypatch, row, name):
    content = "".join(row.format(name.format(u), name.format(u + 1)) + "\n" for u in range(9))
    quickly = load(content, format="edges")
    monkeypatch.setattr(edge_list, "_read_regular", lambda *_: None)
    slowly = load(content, format="edges")
    assert quickly.edges() == slowly.edges() == load_graph("path:10").edges()
    assert quickly.labels == slowly.labels


def test_a_file_of_many_graphs(tmp_path):
    path = tmp_path / "all.g6"
    path.write_text(">>graph6<<B?\nBG\nBw\n")
    graphs = load_graphs(path)
    assert [graph.edge_count for graph in graphs] == [0, 1, 3]
    assert load_graph(graphs[2].name).edge_count == 3
    with pytest.raises(InputError, match="holds 3 graphs"):
        load_graph(path)
    with pytest.raises(InputError, match="#1 to #3"):
        load_graph(f"{path}#0")


@pytest.mark.parametrize(
    ("content", "reach"),
    [
        ("1 0.1 0\n2 0.2 0\n3 0.3 0\n4 0.4 0\n5 9 9\n", 0.1),
        ("# sensor positions here\n1 0 0\n2 0 1\n3 1 1\n4 2 1\n5 9 9\n", 1),
        ("Lab\nY (m);X (m);id\n0,5;0;1\n1,5;0;2\n2,5;0;3\n3,5;0;4\n9;9;5\n", 1),
        ("id,x,y,z\n1,0,0,0\n2,0,0,1\n3,0,0,2\n4,0,0,3\n5,0,0,9\n", 1),
        ("id,lat,lon\n1,60,179.998\n2,60,179.999\n3,60,180\n4,60,-179.999\n5,0,0\n", 56),
    ],
)
def test_positions(load, content, reach):
    graph = load(content, radio_range=reach)
    assert (edges(graph), graph.nodes) == (PATH, 5)
    assert load(content, radio_range=0.98 * reach).edge_count == 0


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("0.5 0.5 0.5\n1.5 1 1\n", "add a header"),
        ("id,x,y\na,0,nan\nb,1,1\n", "line 2: expected a coordinate"),
        ("id,x,y\na,0,0\na,1,1\n", "also at line 2"),
        ("x;y\n1,200;0\n3;4\n", "ambiguous"),
        ("source target\n1 2\n", "named x and y"),
        ("p edge 2 1\ne 1 2\n", "--range is for positions"),
    ],
)
def test_bad_positions(load, content, cause):
    with pytest.raises(InputError, match=re.escape(cause)):
        load(content, radio_range=1)


def test_networkx_graphs():
    original = nx.MultiDiGraph([("a", (0, 1)), ((0, 1), "a"), (7, 7)])
    graph = load_graph(original)
    assert (graph.labels, graph.edges(), len(graph.notes)) == (["a", (0, 1), 7], [(0, 1)], 3)
    assert load_graph(graph) is graph
    for bad in (nx.Graph(), nx.Graph([(1, "1")]), [(0, 1)]):
        with pytest.raises(InputError):
            load_graph(bad)
