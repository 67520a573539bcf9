"""Hypothesis strategies for graphs, schedules and coin tosses."""

from collections.abc import Callable
from dataclasses import replace
from itertools import combinations, pairwise
from math import isqrt, log2
from random import Random
from typing import TypeVar

import numpy as np
from hypothesis import strategies as st

from models.base.errors import InputError, require_range
from models.core.adversaries import Adversary, choose_adversary
from models.core.schedule import MAX_ROUND, NEVER, Schedule
from models.graphs import Graph, load_graph
from models.graphs.families import edges_spec
from verify.fuzz.coins import Tosses
from verify.fuzz.legal import legal_schedule
from verify.pasting import SEEDED

T = TypeVar("T")

MAX_NODES = 1_000_000
FAMILIES = ("path", "cycle", "star", "complete", "grid", "tree", "gnp", "disk")

_FEW = 8
"""Up to this many nodes, each edge and each move can be a choice of its own."""
MAX_COMPLETE = 128
_LISTED_EDGES = 12
SEEDS = st.integers(0, 2**32 - 1)


def graphs(
    *,
    min_nodes: int = 1,
    max_nodes: int = 64,
    max_degree: int | None = None,
    connected: bool = False,
    any_source: bool = False,
) -> st.SearchStrategy[Graph]:
    """Any graph of up to 8 nodes, and members of the families at every scale.

    They shrink towards few nodes and edges. `max_degree` drops the edges that would exceed it.
    With `any_source` the graph's `source` is any of its nodes, and otherwise it is the first.
    A graph's name gives it again when it is pasted after `--graph`.
    """
    min_nodes = require_range("min_nodes", min_nodes, 1, MAX_NODES)
    max_nodes = require_range("max_nodes", max_nodes, min_nodes, MAX_NODES)
    if max_degree is not None:
        max_degree = require_range("max_degree", max_degree, 0, MAX_NODES)
        if connected and max_degree < 2:
            max_nodes = min(max_nodes, max_degree + 1)
    if max_nodes < min_nodes:
        raise InputError(f"no connected graph on {min_nodes:,} nodes has max_degree {max_degree}")
    kinds = [_any_graph(min_nodes, min(max_nodes, _FEW), connected)] if min_nodes <= _FEW else []
    drawn = st.one_of(*kinds, _members(min_nodes, max_nodes, connected))
    drawn = drawn.map(lambda graph: thinned(graph, max_degree, connected=connected))
    return drawn.flatmap(with_any_source) if any_source else drawn


def schedules(
    graph: Graph,
    *,
    adversary: str | Adversary = "wake-crash",
    delta: int | None = None,
    last_round: int = 64,
) -> st.SearchStrategy[Schedule]:
    """Schedules that the adversary allows on this graph, with no move after `last_round`.

    At least one node wakes. They shrink towards a common start without crashes.
    """
    if isinstance(adversary, str):
        adversary = choose_adversary(None, adversary, delta)
    last_round = require_range("last_round", last_round, 0, MAX_ROUND)
    if not adversary.wakes_late:
        return st.just(Schedule.simultaneous(graph.nodes))
    rule = adversary
    return from_choices(lambda rng: random_schedule(rng, graph, rule, last_round))


def tosses(*, fair: bool = False, rounds: int = 64) -> st.SearchStrategy[Tosses]:
    """Coin tosses, loaded unless `fair`: for good, or until some round up to `rounds`."""
    if fair:
        return st.builds(Tosses, seed=SEEDS)
    rounds = require_range("rounds", rounds, 0, MAX_ROUND)
    return from_choices(lambda rng: random_tosses(rng, rounds))


def random_tosses(rng: Random, rounds: int) -> Tosses:
    return Tosses(
        seed=rng.randrange(2**32),
        shared=rng.choice([0.0, 0.0, 0.5, 0.8, 0.95, 1.0]),
        lean=rng.choice([0.0, 0.0, 0.0, 0.0, 0.1, 0.6, 1.0, -0.6, -0.95]),
        fair_from=rng.randint(0, rounds) if rng.randint(0, 1) else None,
    )


def random_schedule(rng: Random, graph: Graph, adversary: Adversary, last_round: int) -> Schedule:
    node_by_node = graph.nodes <= _FEW and rng.randint(0, 2) < 2
    requested = (_any_moves if node_by_node else _patterned_moves)(rng, graph.nodes, last_round)
    return legal_schedule(graph, adversary, *requested, last_round)


def member(
    family: str, nodes: int, *, degree: int = 6, seed: int = 0, connected: bool = False
) -> Graph:
    """A graph of the family with at most this many nodes. To be `connected` it may get denser."""
    if family == "grid":
        return load_graph(f"grid:{isqrt(nodes)}x{nodes // isqrt(nodes)}")
    if family == "complete":
        nodes = min(nodes, MAX_COMPLETE)
    spec = f"{family}:{nodes}:d={degree}" if family in ("gnp", "disk") else f"{family}:{nodes}"
    graph = load_graph(spec, seed=seed)
    if connected and not graph.is_connected:
        return member(family, nodes, degree=degree + 1 + degree // 3, seed=seed, connected=True)
    if family not in ("tree", "gnp", "disk"):
        return graph
    if graph.edge_count <= _LISTED_EDGES:
        return of_edges(nodes, graph.edges())
    return replace(graph, name=f"{spec}{SEEDED}{seed}")


def of_edges(nodes: int, edges: list[tuple[int, int]]) -> Graph:
    """The graph, named by a spec that gives it again."""
    is_path = edges == list(pairwise(range(nodes)))
    name = f"path:{nodes}" if is_path else edges_spec(nodes, edges)
    return Graph.from_edges(nodes, edges, name=name)


def nearest_first(graph: Graph, centre: int) -> list[int]:
    """List the nodes of the centre's component by their distance from it."""
    nearest, seen = [centre], {centre}
    for u in nearest:
        fresh = [v for v in graph.adjacency[u] if v not in seen]
        seen.update(fresh)
        nearest += fresh
    return nearest


def thinned(graph: Graph, max_degree: int | None, *, connected: bool = False) -> Graph:
    """Drop the edges past the degree. A graph that must stay `connected` may become a path."""
    if max_degree is None or graph.max_degree <= max_degree:
        return graph
    degrees, kept = [0] * graph.nodes, []
    for u, v in graph.edges():
        if max(degrees[u], degrees[v]) < max_degree:
            kept.append((u, v))
            degrees[u] += 1
            degrees[v] += 1
    thin = of_edges(graph.nodes, kept)
    return member("path", graph.nodes) if connected and not thin.is_connected else thin


def draw_size(draw: st.DrawFn, least: int, most: int) -> int:
    """Draw in steps of one ratio, so that every scale is as likely and a search can climb them."""
    steps = max(1, round(4 * log2(most / least)))
    return round(float(least * (most / least) ** (draw(st.integers(0, steps)) / steps)))


def with_any_source(graph: Graph) -> st.SearchStrategy[Graph]:
    return st.integers(0, graph.nodes - 1).map(lambda node: replace(graph, source=node))


@st.composite
def from_choices(draw: st.DrawFn, build: Callable[[Random], T]) -> T:
    """Hypothesis makes the builder's random choices, and shrinks each to its first option."""
    return build(draw(st.randoms(use_true_random=False)))


@st.composite
def _any_graph(draw: st.DrawFn, least: int, most: int, connected: bool) -> Graph:
    nodes = draw(st.integers(least, most))
    edges = [pair for pair in combinations(range(nodes), 2) if draw(st.booleans())]
    # Joining what is apart draws every connected graph, and leaves nothing to be filtered out.
    for v in range(1, nodes) if connected else ():
        if v not in (joined := nearest_first(Graph.from_edges(nodes, edges), 0)):
            u = draw(st.sampled_from(joined))
            edges = sorted([*edges, (min(u, v), max(u, v))])
    return Graph.from_edges(nodes, edges, name=edges_spec(nodes, edges))


@st.composite
def _members(draw: st.DrawFn, least: int, most: int, connected: bool) -> Graph:
    family = draw(st.sampled_from(FAMILIES))
    nodes = draw_size(draw, least, most)
    graph = member(
        family, nodes, degree=draw(st.integers(1, 16)), seed=draw(SEEDS), connected=connected
    )
    return graph if graph.nodes >= least else member("path", nodes)


RequestedMoves = tuple[list[int], list[int]]


def _any_moves(rng: Random, nodes: int, last_round: int) -> RequestedMoves:
    wake = [rng.randint(0, last_round) if rng.randint(0, 1) else 0 for _ in range(nodes)]
    return wake, [rng.randint(t, last_round) if rng.randint(0, 2) == 2 else NEVER for t in wake]


def _patterned_moves(choices: Random, nodes: int, last_round: int) -> RequestedMoves:
    """A few choices stand for all the nodes, as a large graph would use up Hypothesis's supply."""
    window = choices.randint(0, last_round)
    pattern = choices.choice(["together", "uniform", "wave", "two groups", "stragglers"])
    absent, crashing = choices.choice([0, 0, 0, 0.2]), choices.choice([0, 0.1, 0.3, 0.3, 0.6])
    at_once = choices.randint(0, 2) == 2
    rng = np.random.default_rng(choices.randrange(2**32))
    scattered = rng.integers(0, window, nodes, endpoint=True)
    wake = {
        "together": np.zeros(nodes, np.int64),
        "uniform": scattered,
        "wave": np.arange(nodes) * window // max(1, nodes - 1),
        "two groups": rng.integers(0, 2, nodes) * window,
        "stragglers": scattered * (rng.random(nodes) < 0.1),
    }[pattern]
    crash = rng.integers(0, last_round, 1 if at_once else nodes, endpoint=True)
    return (
        np.where(rng.random(nodes) < absent, NEVER, wake).tolist(),
        np.where(rng.random(nodes) < crashing, crash, NEVER).tolist(),
    )
