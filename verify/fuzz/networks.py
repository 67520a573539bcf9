"""The graphs that the fuzzer may try: any, the members of some families, or those that are given.

A failing case shrinks within the same graphs, since an algorithm may be meant for no others.
"""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import replace
from itertools import chain
from random import Random
from typing import NamedTuple

from hypothesis import strategies as st

from models.base.errors import InputError, require_range
from models.base.numbers import counted
from models.base.options import option
from models.graphs import Graph, load_graph
from simulate.sweep.cells import family_template, graph_spec
from verify.fuzz import strategies
from verify.fuzz.subject import Subject
from verify.pasting import SEEDED

MAX_DENSE_NODES = 2_000
_SEEDS_TRIED = 5

Edges = Sequence[tuple[int, int]]


class Sizes(NamedTuple):
    nodes: int
    degree: int | None = None
    """The largest degree, if a given parameter limits it."""


class Networks:
    """Any graph that the algorithm is meant for. The subclasses narrow that down."""

    drops_edges = True
    """Whether a smaller case may do without an edge."""

    def __init__(self, subject: Subject) -> None:
        self.subject = subject

    @property
    def scope(self) -> list[str]:
        return ["connected graphs"] if self.subject.example.connected else []

    def choose_sizes(self, most: int, affordable: Callable[[int], bool]) -> Sizes:
        """Find the largest graphs that the algorithm's parameters allow and that are affordable."""
        nodes = self.subject.largest_size(most, affordable)
        return Sizes(nodes, self.subject.largest_degree(nodes))

    def drawn(self, least: int, most: int, limits: Sizes) -> st.SearchStrategy[Graph]:
        """Draw graphs of about `least` to `most` nodes, and always within the limits."""
        return strategies.graphs(
            min_nodes=least,
            max_nodes=most,
            max_degree=limits.degree,
            connected=self.subject.example.connected,
            any_source=self.subject.draws_source,
        )

    def largest(self, limits: Sizes, rng: Random) -> Iterator[Graph]:
        """Give a graph of each kind, at the largest size."""
        (nodes, degree), connected = limits, self.subject.example.connected
        for family in strategies.FAMILIES:
            graph = strategies.member(family, nodes, seed=rng.getrandbits(16), connected=connected)
            yield strategies.thinned(graph, degree, connected=connected)

    def parts(self, graph: Graph, kept: Sequence[int], edges: Edges) -> Iterator[Graph]:
        """Give the graphs that may stand for these nodes and edges. Nodes are numbered anew."""
        new = {u: number for number, u in enumerate(kept)}
        pairs = [(new[u], new[v]) for u, v in edges if u in new and v in new]
        part = strategies.of_edges(len(kept), pairs)
        if part.is_connected or not self.subject.example.connected:
            yield replace(part, source=new.get(graph.source, 0))


class Families(Networks):
    drops_edges = False

    def __init__(self, subject: Subject, families: Iterable[str], max_nodes: int | None) -> None:
        super().__init__(subject)
        self._templates = list(dict.fromkeys(map(family_template, families)))
        if max_nodes and any(map(_is_dense, self._templates)):
            name = f"{option('max_nodes')} for a family with dense graphs"
            require_range(name, max_nodes, 1, MAX_DENSE_NODES)
        self._most_dense = max_nodes or strategies.MAX_COMPLETE
        self._refusal = ""

    @property
    def scope(self) -> list[str]:
        if self._templates == ["complete:N"]:
            return ["complete graphs"]
        scope = [f"{'; '.join(super().scope) or 'graphs'} of {', '.join(self._templates)}"]
        if self.subject.example.single_hop:
            scope.append("the algorithm is meant for complete graphs only")
        return scope

    def choose_sizes(self, most: int, affordable: Callable[[int], bool]) -> Sizes:
        most = min(most, self._most_dense) if all(map(_is_dense, self._templates)) else most
        return Sizes(self.subject.largest_size(most, affordable))

    def drawn(self, least: int, most: int, limits: Sizes) -> st.SearchStrategy[Graph]:
        families, sizes = (
            st.sampled_from(self._templates),
            st.composite(strategies.draw_size)(least, most),
        )
        drawn = st.builds(self._near, families, sizes, strategies.SEEDS, st.just(limits.nodes))
        return drawn.flatmap(strategies.with_any_source) if self.subject.draws_source else drawn

    def largest(self, limits: Sizes, rng: Random) -> Iterator[Graph]:
        nodes = limits.nodes
        return (self._near(family, nodes, rng.getrandbits(16), nodes) for family in self._templates)

    def parts(self, graph: Graph, kept: Sequence[int], edges: Edges) -> Iterator[Graph]:
        source = kept.index(graph.source) if graph.source in kept else 0
        for template in self._templates:
            if (member := self._member(template, len(kept), 0)) and member.nodes == len(kept):
                yield replace(member, source=source)

    def _near(self, template: str, nodes: int, seed: int, most: int) -> Graph:
        """Find a member of about this size. Not every size has one that suits the algorithm."""
        nodes = min(nodes, self._most_dense) if _is_dense(template) else nodes
        smaller = (nodes >> shift for shift in range(1, nodes.bit_length()))
        larger = (min(most, nodes << shift) for shift in range(1, most.bit_length() + 1))
        for size in dict.fromkeys(chain([nodes], smaller, larger)):
            for near in (size, size - 1):
                if near and (member := self._member(template, near, seed)):
                    return member
        raise InputError(
            f"{template} gave no graph of up to {counted(most, 'node')} that suits "
            f"{self.subject.model.name}{self._refusal}"
        )

    def _member(self, template: str, nodes: int, first_seed: int) -> Graph | None:
        spec = graph_spec(template, nodes)
        is_random = spec.startswith(("tree", "gnp", "disk", "regular"))
        for seed in range(first_seed, first_seed + (_SEEDS_TRIED if is_random else 1)):
            try:
                graph = load_graph(spec, seed=seed)
            except InputError as error:  # such as an odd degree on an odd number of nodes
                self._refusal = f" ({error})"
                return None
            graph = replace(graph, name=f"{spec}{SEEDED}{seed}") if is_random else graph
            is_apart = self.subject.example.connected and not graph.is_connected
            if not is_apart and self.subject.accepts(graph.nodes, graph.max_degree, [graph]):
                return graph
        return None


class Given(Networks):
    drops_edges = False

    @property
    def scope(self) -> list[str]:
        graphs, table = self.subject.given, self.subject.example
        scope = [f"{len(graphs):,} given graphs" if graphs[1:] else f"graph {graphs[0].name}"]
        if table.single_hop and not all(graph.is_complete for graph in graphs):
            scope.append("the algorithm is meant for complete graphs only")
        elif table.connected and not all(graph.is_connected for graph in graphs):
            scope.append("the algorithm is meant for connected graphs only")
        return scope

    def choose_sizes(self, most: int, affordable: Callable[[int], bool]) -> Sizes:
        return Sizes(max(graph.nodes for graph in self.subject.given))

    def drawn(self, least: int, most: int, limits: Sizes) -> st.SearchStrategy[Graph]:
        given = self.subject.given
        fitting = [graph for graph in given if least <= graph.nodes <= most]
        drawn = st.sampled_from(fitting or [max(given, key=lambda graph: graph.nodes)])
        return drawn.flatmap(strategies.with_any_source) if self.subject.draws_source else drawn

    def largest(self, limits: Sizes, rng: Random) -> Iterator[Graph]:
        return iter(self.subject.given)

    def parts(self, graph: Graph, kept: Sequence[int], edges: Edges) -> Iterator[Graph]:
        return iter(())


def _is_dense(template: str) -> bool:
    """Say whether the family's edges grow with the square of its nodes."""
    return template.startswith(("complete", "gnp", "disk")) and "=" not in template
