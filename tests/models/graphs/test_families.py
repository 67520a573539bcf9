import subprocess
import sys
from collections import Counter
from itertools import combinations

import networkx as nx
import numpy as np
import pytest

from models.base.errors import InputError
from models.graphs import Graph, all_graphs, generators, load_graph
from models.graphs import graph as graph_module


def as_networkx(graph):
    built = nx.empty_graph(graph.nodes)
    built.add_edges_from(graph.edges())
    return built


@pytest.mark.parametrize(
    ("spec", "expected"),
    [
        ("path:1", nx.path_graph(1)),
        ("path:6", nx.path_graph(6)),
        ("cycle:2", nx.path_graph(2)),
        ("cycle:7", nx.cycle_graph(7)),
        ("complete:5", nx.complete_graph(5)),
        ("star:5", nx.star_graph(4)),
        ("grid:3x4", nx.convert_node_labels_to_integers(nx.grid_2d_graph(3, 4))),
        ("gnp:6:0", nx.empty_graph(6)),
        ("gnp:6:1e-320", nx.empty_graph(6)),
        ("gnp:6:1", nx.complete_graph(6)),
        ("gnp:6:d=10", nx.complete_graph(6)),
        ("disk:6:1.5", nx.complete_graph(6)),
        ("edges:3:0-1,2-1", nx.path_graph(3)),
        ("edges:2", nx.empty_graph(2)),
    ],
)
def test_fixed_families(spec, expected):
    graph = load_graph(spec)
    assert (graph.name, graph.nodes) == (spec, len(expected))
    assert graph.edges() == sorted(tuple(sorted(edge)) for edge in expected.edges)


@pytest.mark.parametrize("spec", ["tree:50", "gnp:50:1/5", "regular:50:3", "disk:50:0.3"])
def test_the_seed_decides(spec):
    edges = [load_graph(spec, seed=seed).edges() for seed in (1, 1, 2)]
    assert edges[0] == edges[1] != edges[2]


def test_trees_are_uniform():
    trees = Counter(tuple(load_graph("tree:4", seed=seed).edges()) for seed in range(1600))
    assert len(trees) == 16 and all(nx.is_tree(nx.Graph(tree)) for tree in trees)
    assert all(60 < count < 140 for count in trees.values())  # four standard deviations


def test_gnp_favours_no_pair():
    pairs = Counter(e for seed in range(1000) for e in load_graph("gnp:5:0.3", seed=seed).edges())
    assert all(240 < pairs[pair] < 360 for pair in combinations(range(5), 2))


def test_slots_map_to_pairs_at_the_node_limit():
    high = np.arange(graph_module.MAX_NODES - 1000, graph_module.MAX_NODES)
    first = high * (high - 1) // 2
    assert (generators.pairs_at(first) == np.column_stack([high * 0, high])).all()
    assert (generators.pairs_at(first - 1) == np.column_stack([high - 2, high - 1])).all()


@pytest.mark.parametrize(
    ("spec", "degree"),
    [("gnp:100000:d=10", 10), ("disk:20000:d=10", 10), ("disk:500:d=495", 495)],
)
def test_mean_degree(spec, degree):
    graph = load_graph(spec)
    assert 2 * graph.edge_count / graph.nodes == pytest.approx(degree, rel=0.02)


def test_regular_graphs_are_regular():
    sizes = [(n, d) for n in range(1, 12) for d in range(n) if n * d % 2 == 0]
    for nodes, degree in [*sizes, (5000, 10), (201, 100)]:
        assert set(np.diff(load_graph(f"regular:{nodes}:{degree}").offsets)) == {degree}


def test_from_edges_folds_across_chunks(monkeypatch):
    monkeypatch.setattr(graph_module, "CHUNK", 7)
    pairs = np.random.default_rng(0).integers(12, size=(150, 2))
    graph = Graph.from_edges(13, pairs)
    near = [{int(a + b - u) for a, b in pairs if u in (a, b)} - {u} for u in range(13)]
    assert graph.adjacency == [sorted(nodes) for nodes in near]


def test_all_graphs_lists_each_class_once():
    assert [len(all_graphs(n)) for n in range(1, 6)] == [1, 2, 4, 11, 34]
    graphs = all_graphs(4)
    assert not any(nx.is_isomorphic(*pair) for pair in combinations(map(as_networkx, graphs), 2))
    assert all(load_graph(graph.name).adjacency == graph.adjacency for graph in graphs)
    with pytest.raises(InputError, match="1 to 7"):
        all_graphs(8)


@pytest.mark.parametrize(
    ("spec", "cause"),
    [
        ("path", "expected path:N"),
        ("path:0", "no nodes"),
        ("path:-1", "whole number"),
        ("path:2.5", "whole number"),
        ("path:1,2", "whole number"),
        ("cylce:5", "did you mean 'cycle'"),
        ("grid:3", "grid:AxB"),
        ("gnp:10:3", "d=3"),
        ("gnp:10:nan", "not a number"),
        ("disk:10:1/0", "not a number"),
        ("regular:5:3", "even"),
        ("edges:2:0-2", "outside"),
        ("edges:2:1-1", "not an edge"),
        ("path:1e12", "nodes are past the limit"),
        ("complete:100000", "edges are past the limit"),
        ("disk:1000000:0.5", "edges are past the limit"),
        ("missing.txt", "cannot read"),
        ("", "neither"),
    ],
)
def test_bad_specs(spec, cause):
    with pytest.raises(InputError, match=cause):
        load_graph(spec)


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"max_nodes": 4}, "limit of 4"),
        ({"seed": -1}, "--graph-seed"),
        ({"radio_range": 1}, "for files"),
        ({"radio_range": float("nan")}, "--range must"),
        ({"format": "metsi"}, "did you mean 'metis'"),
    ],
)
def test_bad_options(options, cause):
    with pytest.raises(InputError, match=cause):
        load_graph("path:5", **options)


def test_import_is_light():
    code = "import sys, models.graphs; print({'networkx', 'scipy', 'numba'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "set()"
