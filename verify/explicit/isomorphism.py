"""The shortcut `isomorphism`: one graph stands for all the ways of numbering its nodes.

Nodes are anonymous, and no formula or adversary names a node. So isomorphic graphs have the same
runs, up to the numbering, which keeps degrees and connectedness. If nodes are told of a source, the
graph is taken once with each node as its source. The shortcut trusts NetworkX's atlas to have a
graph of every class.
"""

from itertools import combinations, compress, product

from models.base.errors import InputError
from models.core.automaton import Algorithm
from models.core.declarations import declared
from models.core.inputs import with_each_source
from models.graphs import Graph, all_graphs
from models.graphs.families import edges_spec
from verify.shortcuts import Shortcuts

NAME = "isomorphism"
MAX_NUMBERED_NODES = 6


def every_network(algorithm: Algorithm, nodes: int, shortcuts: Shortcuts) -> list[Graph]:
    """What `--nodes` ranges over: the graphs that the algorithm is meant for, with each source."""
    connected = declared(algorithm).connected
    graphs = [g for g in _every_graph(nodes, shortcuts) if not connected or g.is_connected]
    return [network for graph in graphs for network in with_each_source(graph, algorithm)]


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
