"""From whatever names a graph (a spec, a file, a NetworkX graph) to `Graph`s."""

import math
import os
import re
from dataclasses import replace
from functools import partial
from numbers import Real
from typing import TYPE_CHECKING, Any, TypeAlias, Union

import numpy as np

from models.base.errors import InputError, require_range, unknown_name
from models.base.text import read_text
from models.graphs.families import FAMILIES, generate
from models.graphs.graph import MAX_NODES, Graph, Label, require_size
from models.graphs.readers.common import Pending, Source, fold
from models.graphs.readers.edge_columns import ColumnsLike, parse_columns
from models.graphs.readers.formats import EDGE_LISTS, FORMATS, TABLES, detect

if TYPE_CHECKING:
    import networkx

GraphLike: TypeAlias = Union[str, os.PathLike[str], Graph, "networkx.Graph[Any]"]


def load_graph(
    source: GraphLike,
    *,
    seed: int = 0,
    format: str | None = None,
    radio_range: float | None = None,
    columns: ColumnsLike | None = None,
    max_nodes: int = MAX_NODES,
) -> Graph:
    """The graph of a family spec, a file, a `Graph` or a NetworkX graph.

    `seed` picks among the graphs of a random family. `format` overrules the guess at a file's
    format, and `radio_range` makes a graph of a file of positions. `columns` says which two columns
    of an edge list hold the ends, as `"tx,rx"` or a pair, by heading or by position counted from 1.
    `FILE#3` is the third graph of a file of many. What was folded away is in the result's `notes`.
    """
    graphs = _find(source, seed, format, radio_range, columns, max_nodes)
    if len(graphs) > 1:
        many = f"{source} holds {len(graphs):,} graphs"
        raise InputError(f"{many}; pick one, from {source}#1 to {source}#{len(graphs)}")
    return graphs[0]()


def load_graphs(
    source: GraphLike,
    *,
    seed: int = 0,
    format: str | None = None,
    radio_range: float | None = None,
    columns: ColumnsLike | None = None,
    max_nodes: int = MAX_NODES,
) -> list[Graph]:
    """As `load_graph`, but every graph of a file of many."""
    return [build() for build in _find(source, seed, format, radio_range, columns, max_nodes)]


def _find(
    source: GraphLike,
    seed: int,
    format: str | None,
    radio_range: float | None,
    columns: ColumnsLike | None,
    max_nodes: int,
) -> list[Pending]:
    seed = require_range("--graph-seed", seed, 0, 2**128)
    if format is not None and format.lower() not in FORMATS:
        raise unknown_name("--graph-format", format, FORMATS)
    if radio_range is not None and not (
        isinstance(radio_range, Real) and 0 <= radio_range < math.inf
    ):
        raise InputError(f"--range must be a number of at least 0, not {radio_range!r}")
    if isinstance(source, Graph):
        require_size(source.nodes, 0, max_nodes)
        return [lambda: source]
    if not isinstance(source, str | os.PathLike):
        return [partial(_from_networkx, source, max_nodes)]
    name = os.fspath(source)
    if not name.strip() or "\0" in name:
        raise InputError(f"{name!r} is neither a graph family nor a file")
    if isinstance(source, str) and _is_spec(name):
        if (format, radio_range, columns) != (None, None, None):
            options = "--graph-format, --range and --columns"
            raise InputError(f"{options} are for files, and {name} is a family")
        return [partial(_generate, name, seed, max_nodes)]
    ends = None if columns is None else parse_columns(columns)
    return _from_file(name, format and format.lower(), radio_range, ends, max_nodes)


def _is_spec(name: str) -> bool:
    """`path:3` is a family even beside a file of that name, which `./path:3` reaches."""
    family, colon, _ = name.strip().lower().partition(":")
    if colon and family in FAMILIES:
        return True
    if os.path.exists(name) or os.path.exists(name.rpartition("#")[0]):
        return False
    if colon and re.fullmatch(r"[\w-]{2,}", family):
        raise unknown_name("graph family", family, FAMILIES)
    return family in FAMILIES


def _generate(spec: str, seed: int, max_nodes: int) -> Graph:
    try:
        return generate(spec, seed, max_nodes)
    except InputError as error:
        raise InputError(f"{spec}: {error}") from None


def _from_file(
    name: str,
    format: str | None,
    radio_range: float | None,
    columns: tuple[str, str] | None,
    max_nodes: int,
) -> list[Pending]:
    pick = None if os.path.exists(name) else re.fullmatch(r"(.+)#([0-9]{1,18})", name)
    # "edges" names an edge list with any separator.
    text = replace(
        read_text(pick[1] if pick else name), format=None if format == "edges" else format
    )
    if not re.search(r"\S", text.content):
        raise text.error(1, "the file is empty")
    source = Source(text, max_nodes, radio_range, forced=format == "edges", columns=columns)
    guessed, format = format is None, format or detect(source)
    if radio_range is not None and format != "positions":
        raise InputError(f"{text.name}: --range is for positions, and this is read as {format}")
    if columns and format not in EDGE_LISTS:
        raise InputError(f"{text.name}: --columns is for edge lists, and this is read as {format}")
    if format in TABLES:
        text = text.unwrapped
    graphs = FORMATS[format](replace(source, text=text))
    if not graphs:
        raise text.error(1, "the file holds no graph")

    def build(number: int) -> Graph:
        try:
            graph = graphs[number - 1]()
        except InputError as error:
            if guessed and format == "metis":  # other formats use the suffix .graph too
                raise InputError(f"{error} (read as METIS; see --graph-format)") from None
            raise
        title = f"{text.name}#{number}" if len(graphs) > 1 else text.name
        return replace(graph, name=title, notes=text.notes + graph.notes)

    numbers = range(1, len(graphs) + 1)
    if pick and int(pick[2]) not in numbers:
        raise InputError(f"{name}: the file's graphs are #1 to #{len(graphs)}")
    return [partial(build, number) for number in ([int(pick[2])] if pick else numbers)]


def _from_networkx(graph: "networkx.Graph[Any]", max_nodes: int) -> Graph:
    import networkx

    if not isinstance(graph, networkx.Graph):
        kind = type(graph).__name__
        raise InputError(f"a graph is a family spec, a path or a NetworkX graph, not {kind}")
    require_size(len(graph), 0, max_nodes)
    labels: list[Label] = [node.item() if isinstance(node, np.generic) else node for node in graph]
    if len(set(map(str, labels))) < len(labels):
        raise InputError("two nodes of the NetworkX graph print alike; relabel them")
    place = {node: number for number, node in enumerate(graph)}
    ends = [place[end] for edge in graph.edges() for end in edge]
    folded = fold(labels, ends, directed=graph.is_directed())
    return replace(folded, name=str(graph.name or "graph"))
