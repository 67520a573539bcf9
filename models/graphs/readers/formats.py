"""The formats by name, and how a file's format is told from its content and its suffix."""

import re
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from itertools import islice

from models.base.errors import InputError
from models.base.text import whole_cell
from models.graphs.graph import MAX_NODES, Graph
from models.graphs.readers import dimacs, gml, graph6, matrices
from models.graphs.readers.common import Pending, Source
from models.graphs.readers.edge_list import read_adjacency_list, read_edge_list
from models.graphs.readers.graphml import read_graphml
from models.graphs.readers.metis import read_metis
from models.graphs.readers.positions import read_positions

Reader = Callable[[Source], list[Pending]]


def _single(read: Callable[[Source], Graph]) -> Reader:
    return lambda source: [lambda: read(source)]


EDGE_LISTS = ("edges", "edgelist", "snap", "konect", "csv")
TABLES = (*EDGE_LISTS, "adjlist", "matrix", "positions")
FORMATS: dict[str, Reader] = {
    **dict.fromkeys(EDGE_LISTS, _single(read_edge_list)),
    "adjlist": _single(read_adjacency_list),
    **dict.fromkeys(["dimacs", "pace"], _single(dimacs.read_dimacs)),
    "metis": _single(read_metis),
    "mtx": _single(matrices.read_matrix_market),
    "matrix": _single(matrices.read_matrix),
    **dict.fromkeys(["graph6", "sparse6"], graph6.read_graph6),
    "graphml": read_graphml,
    "gml": gml.read_gml,
    "positions": _single(read_positions),
}
_SUFFIXES = {
    **dict.fromkeys(["col", "clq", "dimacs", "gr"], "dimacs"),
    **dict.fromkeys(["graph", "metis"], "metis"),
    **dict.fromkeys(["g6", "s6", "d6", "graph6", "sparse6"], "graph6"),
    **{name: name for name in ("mtx", "graphml", "gml", "adjlist")},
}
_UNSUPPORTED = {
    "Pajek": r"\*(vertices|network)\b",
    "Graphviz DOT": r"(strict\s+)?(di)?graph\b[^\n\[]{0,200}\s*\{(?![}'])",
    "JSON": r"\{\s*(\"|$)|\[\s*([\[{\"]|$)",
    "A printed Python list": r"(\w+View\()?\[\(",
    "LEDA": r"LEDA\.GRAPH",
    "UCINET DL": r"dl\s+n\s*=",
    "TSPLIB": r"(NODE_COORD|EDGE_DATA|EDGE_WEIGHT)_SECTION",
    "A Git LFS pointer": r"version https://git-lfs",
    "GDF": r"nodedef>",
    "A multiline adjacency list": r"# GMT .*\n(.*\n){2,}?([^\s#]+|\(.*\)) \{.*\}$",
}
_UNSUPPORTED_SUFFIXES = ("tgf", "sif", "lgl")


def detect(source: Source) -> str:
    text = source.text
    top = text.content[: 1 << 16]
    lines = list(islice(((line, s) for line, s in text.lines() if s and s[0] not in "#%"), 3))
    line, first = lines[0] if lines else (1, "")
    suffix = re.sub(r"\.(gz|bz2|xz)$", "", text.name.lower()).rpartition(".")[2]
    if re.match(r"<(\?xml|!--|!doctype|(\w+:)?graphml|gexf|html)", first, re.IGNORECASE):
        return "graphml"
    if matrices.BANNER.search(top):
        return "mtx"
    if dimacs.PROBLEM_LINE.search(top):
        return "dimacs"
    # graph6 comes before JSON, since a graph of 28 or 60 nodes starts with [ or {.
    if re.match(r">>\w+6<<|>A ", first) or (
        graph6.LINE.fullmatch(first)
        and (_SUFFIXES.get(suffix) == "graph6" or graph6.has_right_length(first))
        and all(re.fullmatch(r"[:;&]?[?-~]+|>.*", s) for _, s in lines)
    ):
        return "graph6"
    for name, mark in _UNSUPPORTED.items():
        found = re.search(rf"^[ \t]*(?:{mark})", top, re.IGNORECASE | re.MULTILINE)
        if found and (name != "JSON" or first[:1] in "[{"):
            raise text.error(top.count("\n", 0, found.start()) + 1, _unsupported(name))
    if gml.OPENING.search(top):
        return "gml"
    if source.columns:
        return "edges"
    if suffix in _UNSUPPORTED_SUFFIXES:
        raise text.error(line, _unsupported(suffix.upper()))
    if suffix in _SUFFIXES:
        return _SUFFIXES[suffix]
    if source.radio_range is not None:
        return "positions"
    if _is_metis(source, line, first):
        return "metis"
    return "matrix" if matrices.is_binary_matrix(replace(source, text=text.unwrapped)) else "edges"


def _unsupported(name: str) -> str:
    return f"{name} is not supported; convert the graph to an edge list or GraphML"


def _is_metis(source: Source, line: int, first: str) -> bool:
    """METIS has no mark, but its counts and its symmetry hardly ever hold by chance."""
    text = source.text
    counts = [whole_cell(word) or 0 for word in first.split(maxsplit=4)]
    if not (2 <= len(counts) <= 4 and counts[1] > 0 and 0 < counts[0] <= text.content.count("\n")):
        return False
    with suppress(InputError):
        read_metis(Source(text, MAX_NODES))
        widths = {len(s.split()) for _, s in text.lines(line) if s and s[0] not in "#%"}
        return widths != {2}  # pairs throughout could be either: the edge list's reader asks
    return False
