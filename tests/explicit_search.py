"""Breadth-first search on the reference round: the slow, plain oracle for Z3 and the prover."""

from dataclasses import replace
from itertools import combinations, count, product

import networkx

from models.core.automaton import Status
from models.core.declarations import declared, is_single_hop
from models.core.inputs import with_each_source
from models.core.network import ASLEEP, Choices, all_asleep, possible_rounds
from models.graphs import all_graphs


def with_sources(table, graph):
    """The graph with each source, and with each assignment of the inputs that it leaves open."""
    graphs = [replace(graph, source=u) for u in range(graph.nodes)]
    graphs = graphs if "source" in table.inputs else graphs[:1]
    for name, domain in table.domains.items():
        if name not in graph.inputs:
            ways = product(range(len(domain)), repeat=graph.nodes)
            ways = [way for way in ways if name != "id" or len(set(way)) == graph.nodes]
            graphs = [
                replace(g, inputs={**g.inputs, name: [domain[at] for at in way]})
                for g, way in product(graphs, ways)
            ]
    return graphs


def networks(table, nodes, inputs=None):
    """What `--nodes` ranges over, written out apart from models/core/inputs.py."""

    def is_connected(graph):
        return networkx.is_connected(networkx.Graph(dict(enumerate(graph.adjacency))))

    graphs = [g for g in all_graphs(nodes) if not table.connected or is_connected(g)]
    graphs = [g for g in graphs if not table.single_hop or 2 * g.edge_count == nodes**2 - nodes]
    graphs = [replace(graph, inputs=inputs or {}) for graph in graphs]
    return [network for graph in graphs for network in with_sources(table, graph)]


def distinct_starts(table, graphs):
    """Drop each graph whose edges and start states an earlier one has, which saves time."""
    found = {}
    for graph in graphs:
        starts = tuple(table.starts_at(graph, u) for u in range(graph.nodes))
        found.setdefault((tuple(graph.edges()), starts), graph)
    return list(found.values())


def legal_moves(table, graph, adversary, t, configuration, ages):
    """The rules are written out again here on purpose, apart from models/core/adversaries.py."""
    nodes = range(graph.nodes)
    asleep = [u for u in nodes if configuration[u] == ASLEEP]
    awake = [u for u in nodes if configuration[u] >= 0]
    wakes = [tuple(asleep)] if adversary.name == "simultaneous" else subsets(asleep)
    crashes = subsets(awake) if adversary.name in ("wake-crash", "simple") else [()]
    for wake, crash in product(wakes, crashes):
        if adversary.name == "simple" and t > 0:
            old = {v for v in (*awake, *wake) if ages[v] >= adversary.delta}
            if any(not (old - set(crash)) & set(graph.neighbours(u)) for u in wake):
                continue
            if any(({*awake, *wake} - old) & set(graph.neighbours(u)) for u in crash):
                continue
        for starts in product(*(range(len(table.starts_at(graph, u))) for u in wake)):
            yield Choices(wake, crash, starts=dict(zip(wake, starts, strict=True)))


def subsets(items):
    return [chosen for size in range(len(items) + 1) for chosen in combinations(items, size)]


def steps_from(table, graph, adversary, t, position):
    configuration, ages = position
    for moves in legal_moves(table, graph, adversary, t, configuration, ages):
        for step in possible_rounds(table, graph, t, configuration, moves):
            older = (
                min(a + 1, adversary.delta or 0) * (s >= 0)
                for a, s in zip(ages, step.after, strict=True)
            )
            yield step, (step.after, tuple(older))


def start(graph):
    return all_asleep(graph.nodes), (0,) * graph.nodes


def all_steps(table, graph, adversary, depth=None):
    """Every round of every run, in order of time. Without a depth, until nothing new comes."""
    layer, seen = {start(graph)}, set()
    for t in range(depth) if depth else count():
        following = set()
        for position in layer:
            for step, reached in steps_from(table, graph, adversary, t, position):
                yield step
                following.add(reached)
        if depth is None:
            following = {p for p in following if ((t + 1) % table.period, p) not in seen}
            seen.update(((t + 1) % table.period, p) for p in following)
        layer = following
        if not layer:
            return


def shortest(table, graphs, adversary, formulas, depth=None):
    """For each formula, the fewest rounds after which it holds at some node, or None."""
    best = [None] * len(formulas)
    for graph in distinct_starts(table, graphs):
        for step in all_steps(table, graph, adversary, depth):
            for i, formula in enumerate(formulas):
                if (best[i] is None or step.t + 1 < best[i]) and step.where(formula):
                    best[i] = step.t + 1
    return best


def stabilization(table, graphs, adversary, depth):
    """("holds", bound), ("violated", rounds of the shortest loop) or ("unknown", None)."""
    longest, finishes, loops = 0, set(), []
    for graph in distinct_starts(table, graphs):
        layer = {start(graph)}
        for last_move in range(depth):
            following, waiting = set(), set()
            for position in layer:
                for step, reached in steps_from(table, graph, adversary, last_move, position):
                    if not step.shows(table.problem.conflict):
                        following.add(reached)
                    if step.choices.wake or step.choices.crash:
                        waiting.add(step.before)
            layer = following
            for wait in range(depth):
                t = last_move + wait
                loops += [end for c in waiting if (end := _loop_end(table, graph, t, c, depth))]
                waiting, finished = _wait_a_round(table, graph, t, waiting)
                if finished and t < depth:
                    finishes.add(wait + 1)
                if waiting:
                    longest = max(longest, wait + 1)
    if loops:
        return "violated", min(loops)
    return ("holds", longest + 1) if longest + 1 in finishes else ("unknown", None)


def _wait_a_round(table, graph, t, configurations):
    steps = [
        step
        for configuration in configurations
        for step in possible_rounds(table, graph, t, configuration, Choices())
        if not step.shows(table.problem.conflict)
    ]
    unstable = {step.after for step in steps if not step.shows(table.problem.reached)}
    return unstable, any(step.shows(table.problem.reached) for step in steps)


def _loop_end(table, graph, first, configuration, depth):
    reached = {configuration}
    for t in range(first, depth):
        reached, _ = _wait_a_round(table, graph, t, reached)
        if configuration in reached and (t + 1 - first) % table.period == 0:
            return t + 1
    return None


def settles_almost_surely(table, nodes, adversary):
    for graph in distinct_starts(table, networks(table, nodes)):
        chain, misses_goal = networkx.DiGraph(), set()
        for step in all_steps(table, graph, adversary):
            end = (step.t + 1) % table.period, step.after
            chain.add_edge((step.t % table.period, step.before), end)
            if not table.problem.settles and not step.shows(table.problem.reached):
                misses_goal.add(end)
        for closed in networkx.attracting_components(chain):
            if closed & misses_goal or (
                table.problem.settles and not _is_mis(table, graph, closed)
            ):
                return False
    return True


def _is_mis(table, graph, closed):
    """All these configurations have the same members, who form an MIS."""
    sets = {
        frozenset(u for u, s in enumerate(c) if s >= 0 and table.statuses[s] is Status.MIS)
        for _, c in closed
    }
    awake = [u for u, s in enumerate(next(iter(closed))[1]) if s >= 0]
    members = next(iter(sets))
    return len(sets) == 1 and all(
        (u in members) != bool(members & set(graph.neighbours(u))) for u in awake
    )


def networks_on(nodes, algorithm):
    """A graph of each isomorphism class that `--nodes` ranges over, with each source."""
    graphs = [g for g in all_graphs(nodes) if not declared(algorithm).connected or g.is_connected]
    graphs = [g for g in graphs if g.is_complete or not is_single_hop(algorithm)]
    return [network for graph in graphs for network in with_each_source(graph, algorithm)]
