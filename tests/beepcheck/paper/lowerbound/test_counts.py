from collections import Counter
from fractions import Fraction
from itertools import islice
from math import prod

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.stats import chisquare

from beepcheck.paper.lowerbound.cliques import CliqueNetwork
from beepcheck.paper.lowerbound.counts import CountingSimulator
from beepcheck.paper.lowerbound.explicit import as_trace
from beepcheck.paper.lowerbound.probes import Impatient
from models.core.automaton import Observation, Setting, Status
from models.core.network import all_asleep, possible_rounds
from models.loading.model import model
from tests.automata import automata


def network(sizes, wake, clique, joins):
    return CliqueNetwork(
        names=tuple(f"G{g}" for g in range(len(sizes))),
        sizes=np.array(sizes),
        wake=np.array(wake),
        clique=np.array(clique),
        joins=np.array(joins, np.int64).reshape(-1, 2),
    )


@st.composite
def networks(draw):
    groups = draw(st.integers(1, 5))
    sizes, wake, clique = (
        draw(st.lists(st.integers(low, high), min_size=groups, max_size=groups))
        for low, high in ((1, 4), (0, 3), (0, groups - 1))
    )
    pairs = [(a, b) for a in range(groups) for b in range(a) if clique[a] != clique[b]]
    return network(sizes, wake, clique, [pair for pair in pairs if draw(st.booleans())])


def counted(table, cliques, rounds, seed=0):
    run = CountingSimulator(table).rounds(cliques, np.random.default_rng(seed))
    return list(islice(run, rounds))


@given(networks())
def test_sizes_are_those_of_the_real_graph(cliques):
    graph = cliques.graph()
    assert cliques.nodes == graph.nodes
    assert (cliques.edge_count, cliques.max_degree) == (graph.edge_count, graph.max_degree)


@settings(max_examples=60)
@given(automata(any_start=False).filter(lambda m: m.algorithm.period == 1), networks())
def test_every_counted_run_is_a_run_of_the_reference(subject, cliques):
    table = subject.table(Setting())
    trace = as_trace(table, cliques, counted(table, cliques, 12))
    assert trace.schedule.wake.tolist() == cliques.schedule().wake.tolist()
    assert trace.probability > 0


def test_the_reference_rejects_a_run_that_was_counted_on_another_graph():
    table = model(Impatient()).table(Setting())
    joined, apart = (network([9, 3], [0, 3], [0, 1], joins) for joins in ([(0, 1)], []))
    with pytest.raises(AssertionError, match="does not confirm round 3"):
        as_trace(table, apart, counted(table, joined, 6))


class Fickle:
    """Its beeps and its steps are random, and depend on all that it can observe."""

    channel = "full-cd"

    def start(self):
        return 0

    def status(self, state):
        return Status.INACTIVE

    def beep(self, state):
        return (Fraction(1, 3), Fraction(3, 4))[state]

    def step(self, state, observation):
        if observation is Observation.SILENCE:
            return state
        stay = Fraction(int(observation), 5)
        return {state: stay, 1 - state: 1 - stay}


def test_counts_have_the_exact_distribution_of_the_reference():
    cliques, rounds, samples = network([2, 1, 1], [0, 0, 1], [0, 0, 1], [(1, 2)]), 2, 3000
    table = model(Fickle()).table(Setting())
    graph, schedule = cliques.graph(), cliques.schedule()
    weights = {all_asleep(graph.nodes): Fraction(1)}
    for t in range(rounds):
        earlier, weights = weights, Counter()
        for configuration, weight in earlier.items():
            for step in possible_rounds(table, graph, t, configuration, schedule.moves(t)):
                weights[step.after] += weight * prod(step.coins())
    exact = Counter()
    for after, weight in weights.items():
        ones = (sum(table.states[after[u]] for u in cliques.members(g)) for g in range(3))
        exact[tuple(ones)] += weight

    simulator, rng, seen = CountingSimulator(table), np.random.default_rng(1), Counter()
    for _ in range(samples):
        *_, (_, _, moves) = islice(simulator.rounds(cliques, rng), rounds)
        ones = np.bincount(moves.group, moves.size * np.array(table.states)[moves.target])
        seen[tuple(ones.astype(int).tolist())] += 1
    assert set(seen) == set(exact)
    fit = chisquare([seen[key] for key in exact], [float(samples * w) for w in exact.values()])
    assert fit.pvalue > 0.001


def test_no_node_is_lost_among_a_million_million():
    cliques = network([10**12, 10**12 + 1], [0, 1], [0, 1], [(0, 1)])
    last = counted(model(Fickle()).table(Setting()), cliques, 10)[-1]
    assert int(last.moves.size.sum()) == 2 * 10**12 + 1
    assert cliques.edge_count == (2 * 10**12 + 1) * 10**12
