"""Specs such as `cycle:5` or `gnp:1000:d=10`, and the graphs they name."""

import math
import re
from contextlib import suppress
from functools import cache

import numpy as np

from models.base.errors import InputError
from models.base.numbers import plain_digits, real_number, whole_number
from models.graphs import generators
from models.graphs.graph import Graph, require_size

FAMILIES = {
    "path": "path:N",
    "cycle": "cycle:N",
    "complete": "complete:N",
    "star": "star:N",
    "grid": "grid:AxB",
    "tree": "tree:N",
    "gnp": "gnp:N:P",
    "regular": "regular:N:D",
    "disk": "disk:N:R",
    "edges": "edges:N:0-1,1-2",
}
ATLAS_NODES = 7


def generate(spec: str, seed: int, max_nodes: int) -> Graph:
    family, *fields = (field.strip() for field in spec.lower().split(":"))
    if family == "edges" and len(fields) == 1:
        fields.append("")
    if len(fields) != FAMILIES[family].count(":"):
        raise InputError(f"expected {FAMILIES[family]}")
    sides = [_whole(side) for side in re.split("[x×]", fields[0])]
    if len(sides) != (2 if family == "grid" else 1):
        raise InputError(f"expected {FAMILIES[family]}")
    nodes = math.prod(sides)
    require_size(nodes, 0, max_nodes)
    slots = nodes * (nodes - 1) // 2
    rng = np.random.default_rng(seed)
    match family:
        case "path":
            pairs = generators.path(nodes)
        case "cycle":
            pairs = generators.cycle(nodes)
        case "star":
            pairs = generators.star(nodes)
        case "grid":
            pairs = generators.grid(*sides)
        case "tree":
            pairs = generators.tree(nodes, rng)
        case "complete":
            require_size(nodes, slots, max_nodes)
            pairs = generators.complete(nodes)
        case "gnp":
            chance = _chance(fields[1], nodes) if "=" in fields[1] else _real(fields[1])
            if chance > 1:
                raise InputError(f"P is at most 1; for a mean degree write d={fields[1]}")
            require_size(nodes, slots * chance, max_nodes)
            pairs = generators.gnp(nodes, chance, rng)
        case "disk":
            if "=" in fields[1]:
                radius = generators.radius_for(_chance(fields[1], nodes))
            else:
                radius = min(_real(fields[1]), 2)
            require_size(nodes, slots * generators.chance_within(radius), max_nodes)
            pairs = generators.disk(nodes, radius, rng)
        case "regular":
            degree = _whole(fields[1].removeprefix("d="))
            if degree >= nodes or nodes * degree % 2:
                raise InputError("no such graph: D must be less than N, and N·D even")
            require_size(nodes, nodes * degree // 2, max_nodes)
            pairs = generators.regular(nodes, degree, rng)
        case _:
            pairs = _listed_edges(fields[1])
    return Graph.from_edges(nodes, pairs, name=spec)


def all_graphs(nodes: int) -> list[Graph]:
    """One graph per isomorphism class, each named by an `edges:` spec."""
    if not 1 <= nodes <= ATLAS_NODES:
        raise InputError(f"every graph can be listed for 1 to {ATLAS_NODES} nodes, not {nodes}")
    edge_lists = [edges for size, edges in _atlas() if size == nodes]
    return [Graph.from_edges(nodes, edges, name=edges_spec(nodes, edges)) for edges in edge_lists]


@cache
def _atlas() -> list[tuple[int, list[tuple[int, int]]]]:
    from networkx.generators.atlas import graph_atlas_g

    return [(len(graph), sorted(graph.edges)) for graph in graph_atlas_g()]


def edges_spec(nodes: int, edges: list[tuple[int, int]]) -> str:
    return f"edges:{nodes}:{','.join(f'{u}-{v}' for u, v in edges)}".rstrip(":")


def _whole(text: str) -> int:
    grouped = re.fullmatch("[0-9]{1,3}(,[0-9]{3})+", text.strip())
    with suppress(ValueError):
        if 0 <= (value := whole_number(text.replace(",", "") if grouped else text)) <= 10**18:
            return value
    raise InputError(f"{text!r} is not a whole number from 0 to 10^18")


def _real(text: str) -> float:
    with suppress(ValueError):
        if (value := real_number(text)) >= 0:
            return value
    raise InputError(f"{text!r} is not a number of at least 0")


def _chance(text: str, nodes: int) -> float:
    """The edge probability that gives the mean degree in `d=…`. Too few nodes are all joined."""
    return min(1.0, _real(text.removeprefix("d=")) / max(nodes - 1, 1))


def _listed_edges(text: str) -> generators.Pairs:
    pairs = []
    for edge in filter(None, map(str.strip, text.split(","))):
        ends = re.fullmatch(r"([0-9][0-9.e+]*)-([0-9][0-9.e+]*)", plain_digits(edge))
        if not ends or _whole(ends[1]) == _whole(ends[2]):
            raise InputError(f"{edge!r} is not an edge between two nodes, such as 0-1")
        pairs.append((_whole(ends[1]), _whole(ends[2])))
    return np.array(pairs, dtype=np.int64)
