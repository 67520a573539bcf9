"""The nodes' further inputs, kept as positions among their possible values.

The possible values may depend on the graph, as identifiers do on its size. Positions can follow a
case to a smaller graph, and they say which inputs are the simplest.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from random import Random

from models.core.inputs import ID, Domains, with_drawn_inputs
from models.graphs import Graph

Positions = Mapping[str, Sequence[int]]
"""For each input that the graph leaves open, the position of each node's value."""

_PATTERNS = ["uniform"] * 4 + ["rising", "falling", "alike", "one apart"]


def with_positions(graph: Graph, domains: Domains, positions: Positions) -> Graph:
    """Give the graph's nodes the values at these positions."""
    values = {name: [domains[name][at] for at in own] for name, own in positions.items()}
    return replace(graph, inputs={**graph.inputs, **values}) if values else graph


def random_positions(rng: Random, graph: Graph, domains: Domains) -> Positions:
    """Draw the open inputs. Half of the draws follow a pattern that is rare among uniform ones."""
    numbers = {name: range(len(domains[name])) for name in domains if name not in graph.inputs}
    if not numbers:
        return {}
    own = Random(rng.randrange(2**32))  # a large graph would use up Hypothesis's supply of choices
    uniform = with_drawn_inputs(graph, numbers, own.randrange).inputs
    return {
        name: _in_pattern(rng.choice(_PATTERNS), list(uniform[name]), len(values), name == ID, own)
        for name, values in numbers.items()
    }


def _in_pattern(pattern: str, drawn: list[int], size: int, is_id: bool, rng: Random) -> list[int]:
    if pattern in ("rising", "falling"):
        return sorted(drawn, reverse=pattern == "falling")
    if pattern == "uniform":
        return drawn
    if is_id:  # identifiers that are alike are consecutive, and so share their leading bits
        first = rng.choice([0, size - len(drawn), rng.randint(0, size - len(drawn))])
        alike = [first + rank for rank in _ranks(drawn)]
    else:
        alike = [rng.choice([0, size - 1, drawn[0]])] * len(drawn)
    if pattern == "one apart" and not (is_id and drawn[-1] in alike):
        alike[rng.randrange(len(alike))] = drawn[-1]
    return alike


def kept_positions(positions: Positions, kept: Sequence[int], domains: Domains) -> Positions:
    """Take the inputs of some nodes to a graph that may have fewer values. Ids keep their order."""

    def fitted(name: str, own: list[int]) -> list[int]:
        last = len(domains[name]) - 1
        return _ranks(own) if name == ID and max(own) > last else [min(at, last) for at in own]

    return {name: fitted(name, [own[u] for u in kept]) for name, own in positions.items()}


def simpler_positions(positions: Positions) -> Iterator[Positions]:
    """Move an input of all nodes, and then of one node, towards the first of its values."""
    for name, own in positions.items():
        if (least := _ranks(own) if name == ID else [0] * len(own)) != list(own):
            yield {**positions, name: least}
        for u, at in enumerate(own):
            for lower in sorted({0, least[u], at // 2, at - 1}):
                if 0 <= lower < at and not (name == ID and lower in own):
                    yield {**positions, name: [*own[:u], lower, *own[u + 1 :]]}


def _ranks(distinct: Sequence[int]) -> list[int]:
    rank = {at: place for place, at in enumerate(sorted(distinct))}
    return [rank[at] for at in distinct]
