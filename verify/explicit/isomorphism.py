"""The shortcut `isomorphism`: one graph stands for all the ways of numbering its nodes.

No formula or adversary names a node. So isomorphic graphs have the same runs, up to the numbering,
provided that each node takes its inputs along. That is so because a graph is taken once with each
node as its source, and with every assignment of the further inputs. Identifiers are no exception,
since a renumbering keeps them distinct. By the same argument, one assignment stands for all that
give the nodes the same start states, up to a symmetry of the graph.

The shortcut trusts NetworkX's atlas to have a graph of every class.
"""

from collections.abc import Hashable, Iterator
from itertools import combinations, compress, product

from models.base.budget import poll
from models.base.errors import InputError
from models.core.automaton import Algorithm
from models.core.declarations import declared, is_single_hop
from models.core.inputs import with_each_assignment, with_each_source
from models.core.table import Table
from models.graphs import Graph, all_graphs, load_graph
from models.graphs.families import edges_spec
from verify.explicit.symmetry import automorphisms
from verify.shortcuts import Shortcuts

NAME = "isomorphism"
MAX_NUMBERED_NODES = 6


def every_network(
    algorithm: Algorithm, nodes: int, shortcuts: Shortcuts, given: Graph | None = None
) -> list[Graph]:
    """List the given graph, or all of this size that the algorithm is meant for, with each source.

    Their further inputs are left open, for `every_assignment` to fill in.
    """
    if given or is_single_hop(algorithm):
        return with_each_source(given or load_graph(f"complete:{nodes}"), algorithm)
    connected = declared(algorithm).connected
    graphs = [g for g in _every_graph(nodes, shortcuts) if not connected or g.is_connected]
    return [network for graph in graphs for network in with_each_source(graph, algorithm)]


def every_assignment(table: Table, graph: Graph, shortcuts: Shortcuts) -> Iterator[Graph]:
    """Yield the graph with each assignment of its open inputs, up to symmetry if allowed.

    Use it only for questions that treat all nodes alike. A question about a given schedule does
    not.
    """
    if table.domains.keys() <= graph.inputs.keys() or not shortcuts.allows(NAME):
        yield from with_each_assignment(graph, table.domains)
        return
    near = [set(neighbours) for neighbours in graph.adjacency]
    orders = automorphisms(near, list(map(len, near)))
    kinds: dict[Hashable, int] = {}
    covered: set[tuple[int, ...]] = set()
    for case in with_each_assignment(graph, table.domains):
        poll()
        starts = ((table.starts_at(case, u), table.start_chances(case, u)) for u in orders[0])
        colours = tuple(kinds.setdefault(start, len(kinds)) for start in starts)
        if colours in covered:
            shortcuts.record(NAME)
        else:
            covered.update(tuple(colours[u] for u in order) for order in orders)
            yield case


def _every_graph(nodes: int, shortcuts: Shortcuts) -> list[Graph]:
    if nodes < 3 or shortcuts.use(NAME):  # below 3 nodes, a class has one graph
        return all_graphs(nodes)
    if nodes > MAX_NUMBERED_NODES:
        raise InputError(
            f"without the shortcut {NAME}, every graph can be listed for up to "
            f"{MAX_NUMBERED_NODES} nodes, not {nodes}"
        )
    slots = list(combinations(range(nodes), 2))
    edge_lists = (list(compress(slots, chosen)) for chosen in product((0, 1), repeat=len(slots)))
    return [Graph.from_edges(nodes, edges, name=edges_spec(nodes, edges)) for edges in edge_lists]
