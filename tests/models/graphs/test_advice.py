"""An ambiguous file is refused, and doing what the message says gives the right graph."""

import re

import pytest

from models.base.errors import InputError
from models.graphs import load_graph
from tests.models.graphs.labels import edges

RING = [(1, 2), (2, 3), (3, 4), (4, 5), (5, 6), (6, 1), (1, 4)]
NUMBERED = {tuple(sorted(edge)) for edge in RING}
NAMES = dict(enumerate(["Ann", "Bob", "Cleo", "Dag", "Eve", "Finn"], 1))
NAMED = {(NAMES[u], NAMES[v]) for u, v in NUMBERED}
PATH = {(1, 2), (2, 3), (3, 4)}


def log(header, row):
    rows = (
        row.format(i=i, t=100 + 20 * i, u=u, v=v, a=NAMES[u], b=NAMES[v])
        for i, (u, v) in enumerate(RING)
    )
    return header + "\n".join(rows) + "\n"


@pytest.mark.parametrize(
    ("header", "row", "choices"),
    [
        ("channel,tx,rx,rssi\n", "11,{u},{v},-60", ["tx,rx", " TX , RX", ("rx", "tx"), "2,3"]),
        ("Log\n\nfreq;a;b\n", "{t};{u};{v}", ["a,b", (2, 3), "a,3"]),
        ("freq a b\n", "{t} {u} {v}", ["a,b", "2,3"]),
        ("time (s) tx rx\n", "{t} {u} {v}", ["2,3"]),
        ("# time sender receiver\n", "{t} {u} {v}", ["sender,receiver", "2,3"]),
        ("My log\n# freq from to\n", "1 {u} {v}", ["from,to", "2,3"]),
        ("Log\n# kind;a;b\n", "lora;{u};{v}", ["a,b", "2,3"]),
        ("x1,x2,x3\n", "{t},{u},{v}", ["x2,x3"]),
        ("user,sender,receiver\n", "{t},{u},{v}", ["sender,receiver"]),
        ("# time (s) tx rx\n", "1 {u} {v}", ["2,3"]),
        ("# band (MHz),a,b\n", "1,{u},{v}", ["a,b", "2,3"]),
        ("a,b,# packets,c\n", "{u},7,9,{v}", ["a,c", "1,4"]),
        ('"x, y",k,z\n', "{u},7,{v}", ['"x, y",z']),
        ("start,end,a,b\n", "{t},999,{u},{v}", ["a,b"]),
        ("start,end,who,whom\n", "{t},999,{u},{v}", ["who,whom"]),
        ("from,to,sender,receiver\n", "{t},999,{u},{v}", ["sender,receiver"]),
        ("source,from,to\n", "9,{u},{v}", ["from,to"]),
        ("src_name,dst_name,src_id,dst_id\n", "x,y,{u},{v}", ["src_id,dst_id"]),
        ('"V1","V2","V3"\n', "{t},{u},{v}", ["V2,V3"]),
        ('"a" "b"\n', '"{t}" {u} {v}', ["2,3"]),
        ("   source  target\n", "{i}  {u}  {v}", ["2,3"]),
        (",a,b\n", "{i},{u},{v}", ["a,b", "2,3"]),
        (",0,1\n", "{i},{u},{v}", ["0,1"]),
        ("0,1,2\n", "{t},{a},{b}", ["1,2"]),
        ("time,who,whom\n", "2024-05-01 10:00,{a},{b}", ["who,whom"]),
        ("room,who,whom\n", "lab,{a},{b}", ["who,whom"]),
        ("x,y,weight\n", "{u},{v},1", ["x,y"]),
        ("", "{t} {u} {v}", ["2,3"]),
        ("", "11,{u},{v},-60", ["2,3"]),
        ("", "e {u} {v}", ["2,3"]),
        ("", "lab,{a},{b}", ["2,3"]),
        ("", "{t},{a},{b}", ["2,3"]),
    ],
)
def test_unclear_columns_are_asked_for(load, header, row, choices):
    content = log(header, row)
    with pytest.raises(InputError, match="--columns") as refusal:
        load(content)
    assert "--graph-format edges" not in str(refusal.value)
    for columns in choices:
        assert edges(load(content, columns=columns)) == (NAMED if "{a}" in row else NUMBERED)


def test_the_edges_format_does_not_guess_at_columns(load):
    with pytest.raises(InputError, match="columns 'time', 'sender', 'receiver' hold"):
        load(log("time,sender,receiver\n", "{t},{u},{v}"), format="edges")


@pytest.mark.parametrize(
    ("header", "row"),
    [
        ("a,b,weight\n", "{u},{v},{t}"),
        ("sender,receiver,time,rssi\n", "{u},{v},{t},-60"),
        ("protein1 protein2 score\n", "{a} {b} {t}"),
        ("Survey\n# time,source,target\n", "{t},{u},{v}"),
        ("# Format: source target weight\n", "{u} {v} {t}"),
        ("t i j\n", "{t} {u} {v}"),
        ("start,end,u,v\n", "{t},999,{u},{v}"),
        ("from,to,source,target\n", "{t},999,{u},{v}"),
        ("u,v,key,osmid,highway\n", "{u},{v},0,{t},path"),
        ("Source,Target,Type,Id,Label,timeset,Weight\n", "{u},{v},Undirected,{i},,,1"),
        ("# my weighted graph\n", "{u} {v} {t}"),
        ("# edge list with weights\n", "{u} {v} {t}"),
        ("0,1\n", "{a},{b}"),
    ],
)
def test_clear_columns_need_no_option(load, header, row):
    assert edges(load(log(header, row))) == (NAMED if "{a}" in row else NUMBERED)


@pytest.mark.parametrize(
    ("content", "options", "right"),
    [
        ("1 2\n2 3\n3 4\n4\n", {"format": "edges"}, PATH),
        ("1 2 7 8\n2 3\n3 4\n", {"format": "edges"}, PATH),
        ("4 3\n1 2\n2 3\n3 4\n", {"format": "edges"}, PATH),
        ("1.0 2.0\n2.0 3.0\n3.0 4.0\n", {"format": "edges"}, PATH),
        ("1,2\n2,x\n2,1\n", {"format": "edges"}, {("1", "2"), ("2", "x")}),
        ("1,2\n2,1.000\n", {"format": "edges"}, {("1", "2"), ("1.000", "2")}),
        ("Ann,Bob\nCleo,Dag\n", {"format": "edges"}, {("Ann", "Bob"), ("Cleo", "Dag")}),
        ("who,whom\nCleo,Dag\n", {"columns": "who,whom"}, {("Cleo", "Dag")}),
        ("2 1 3\n3 4\n1\n4\n", {"format": "adjlist"}, PATH),
        ("b;a;c\nc;d\n", {"format": "adjlist"}, {("a", "b"), ("b", "c"), ("c", "d")}),
        ("3 3\n2 3\n1 3\n1 2\n", {"format": "metis"}, {(1, 2), (1, 3), (2, 3)}),
        ("0 5 0\n5 0 2\n0 2 0\n", {"format": "matrix"}, {(0, 1), (1, 2)}),
        (",a,b,c\na,0,5,0\nb,5,0,2\nc,0,2,0\n", {"format": "matrix"}, {("a", "b"), ("b", "c")}),
        (",0,1,2\n0,0,5,0\n1,5,0,2\n2,0,2,0\n", {"format": "matrix"}, {(0, 1), (1, 2)}),
        ("a,b,c\n0,5,0\n5,0,2\n0,2,0\n", {"format": "matrix"}, {("a", "b"), ("b", "c")}),
        ("id,x,y\n1,0,0\n2,0,1\n3,0,2\n4,0,3\n", {"radio_range": 1}, PATH),
        ("0.0E+00 0.0E+00\n0.0E+00 1.0E+00\n", {"radio_range": 1}, {(0, 1)}),
    ],
)
def test_the_option_that_is_advised_gives_the_graph(load, content, options, right):
    [(keyword, value)] = options.items()
    advice = {"format": f"--graph-format {value}", "columns": "--columns", "radio_range": "--range"}
    with pytest.raises(InputError, match=advice[keyword]):
        load(content)
    assert edges(load(content, **options)) == right


@pytest.mark.parametrize(
    ("content", "advice", "edited", "count"),
    [
        ("4 2\n1 2\n2 3\n", "'# Nodes: N Edges: M'", "# Nodes: 4 Edges: 2\n1 2\n2 3\n", (4, 2)),
        ("a b c {}\nc d {}\n", "double quotes", '"a b" c {}\nc d {}\n', (3, 2)),
        (
            "Room 1 Room 2\nRoom 2 Room 3\n",
            "double quotes",
            '"Room 1" "Room 2"\n"Room 2" "Room 3"',
            (3, 2),
        ),
        ("(1, 2)\n(2, 3)\n", "Remove brackets", "1, 2\n2, 3\n", (3, 2)),
        ("My lab\nAnn Bob\nBob Eve\n", "put # before it", "#My lab\nAnn Bob\nBob Eve\n", (3, 2)),
        ("1-2\n2-3\n", "part its ends", "1 2\n2 3\n", (3, 2)),
        ("from,to\n#a,b\nb,c\n", "quote a name", 'from,to\n"#a",b\nb,c\n', (3, 2)),
    ],
)
def test_the_edit_that_is_advised_gives_the_graph(load, content, advice, edited, count):
    with pytest.raises(InputError, match=re.escape(advice)):
        load(content)
    graph = load(edited)
    assert (graph.nodes, graph.edge_count) == count


@pytest.mark.parametrize(
    "content",
    ["a b c {}\nc d {}\n", "(1, 2)\n(2, 3)\n", "[0, 1] [1, 1]\n", "u,v\n1.23457E+11,5\n5,6\n"],
)
def test_the_edges_format_does_not_break_names(load, content):
    with pytest.raises(InputError, match=r"quote|rounded"):
        load(content, format="edges")


@pytest.mark.parametrize(
    ("content", "columns", "cause"),
    [
        ("t,a,b\n9,1,2\n", "a,c", "no column 'c': this row has 't', 'a', 'b'"),
        ("9,1,2\n", "a,b", "no column 'a'"),
        ("9,1,2\n", "0,1", "positions from 1"),
        (",0,1,2\n0,5,6,7\n", "2,3", "no column '3'"),
        ("9,1,2\n", "2,4", "no column 4"),
        ("t,a,b\n9,1,2\n", "a,2", "one column twice"),
        ("a,a,b\n9,1,2\n", "a,b", "two columns are named 'a'"),
        ("t,a,b\n9,1,2\n9,2\n", "a,b", "line 3: .* lacks an end"),
        ("p edge 2 1\ne 1 2\n", "2,3", "for edge lists"),
        *(("1 2\n", bad, "takes two columns") for bad in ("", "a", "a,b,c", "a,", 5, [1])),
    ],
)
def test_bad_columns(load, content, columns, cause):
    with pytest.raises(InputError, match=cause):
        load(content, columns=columns)


def test_totals_and_headings_do_not_become_edges(load):
    content = log("day,tx,rx\n", "Monday,{u},{v}")
    with pytest.raises(InputError, match="line 9: remove this row of totals"):
        load(content + "Total,22,25\n", columns="tx,rx")
    with pytest.raises(InputError, match="Put # before it"):
        load("node,neighbours\n2,1,3\n3,4\n", format="adjlist")
    assert edges(load("#node,neighbours\n2,1,3\n3,4\n", format="adjlist")) == PATH


def test_a_family_has_no_columns():
    with pytest.raises(InputError, match="for files"):
        load_graph("path:3", columns="1,2")
