"""Lists that leave out the younger and the symmetric configurations lose nothing."""

from collections import defaultdict
from itertools import permutations
from random import Random

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from models.base.budget import Budget
from models.core.adversaries import Adversary
from models.core.automaton import Setting
from models.graphs import all_graphs, load_graph
from models.loading.model import model
from models.logic.mis import ALL_STABLE, CONFLICT
from tests import explicit_search
from tests.automata import automata, random_automaton, random_problem
from tests.verify.random_questions import PASSES
from verify.explicit.enumeration import Enumeration
from verify.explicit.isomorphism import every_assignment, every_network
from verify.explicit.stepping import Stepper
from verify.explicit.subsumption import maximal
from verify.job import Job
from verify.prove import SHORTCUTS
from verify.prove.one_size import ReachableInduction
from verify.prove.reachable import explore
from verify.scope import Scope
from verify.shortcuts import Shortcuts


@given(st.lists(st.tuples(*[st.integers(0, 2)] * 4), min_size=1, max_size=30))
def test_only_the_dominated_and_the_repeated_are_left_out(rows):
    def covers(a, b):
        return a[0] == b[0] and all(x >= y for x, y in zip(a, b, strict=True))

    best = {row for row in rows if not any(other != row and covers(other, row) for other in rows)}
    columns = np.array(rows).T
    assert maximal(columns[0], columns[1:]).tolist() == sorted(map(rows.index, best))


def plain_enumeration(scope):
    """Per round, the states that are alive and the longest wait, or 0."""
    layer = {(explicit_search.start(scope.graph), 0)}  # a wait of None follows a conflict
    for t in range(scope.depth):
        following = set()
        for position, wait in layer:
            where = scope.table, scope.graph, scope.adversary, t, position
            for step, reached in explicit_search.steps_from(*where):
                if wait is None or step.shows(CONFLICT):
                    following.add((reached, None))
                elif step.shows(ALL_STABLE):
                    following.add((reached, 0))
                else:
                    moved = step.choices.wake or step.choices.crash
                    following.add((reached, 1 if moved else wait and wait + 1))
        layer = following
        alive = {state for (states, _), _ in layer for state in states if state >= 0}
        yield alive, max(wait or 0 for _, wait in layer)


def assert_enumeration_is_whole(table, graph, delta, depth):
    scope = Scope(table, graph.nodes, graph, Adversary("simple", delta), depth)
    enumeration = Enumeration(scope, Job(Shortcuts(SHORTCUTS)))
    for t, (alive, wait) in enumerate(plain_enumeration(scope)):
        states, longest = enumeration.summary(t)
        assert (states, max(longest, 0)) == (alive, wait)


@settings(max_examples=10 * PASSES)
@given(automata(3, any_start=False), st.sampled_from(all_graphs(3)), st.integers(0, 3))
def test_the_enumeration_of_a_random_automaton(automaton, graph, delta):
    assert_enumeration_is_whole(automaton.table(Setting()), graph, delta, 6)


@pytest.mark.parametrize(
    ("graph", "delta", "depth"), [("path:3", 11, 30), ("complete:3", 8, 24), ("cycle:4", 6, 14)]
)
def test_the_enumeration_where_ages_decide_who_is_misled(graph, delta, depth):
    assert_enumeration_is_whole(model("wakeup").table(Setting()), load_graph(graph), delta, depth)


def reachable_under_simple(table, graph, delta):
    return explore(Stepper(table, graph, Adversary("simple", delta)), Job(Shortcuts(SHORTCUTS)))


@settings(max_examples=10 * PASSES)
@given(automata(3, any_start=False), st.sampled_from(all_graphs(3)), st.integers(1, 3))
def test_the_provers_list_has_every_configuration_at_its_first_round(automaton, graph, delta):
    table = automaton.table(Setting())
    reachable = reachable_under_simple(table, graph, delta)
    expected, found = defaultdict(dict), defaultdict(dict)
    for step in explicit_search.all_steps(table, graph, reachable.stepper.adversary):
        expected[step.t % table.period].setdefault(step.before, step.t)
    for phase, batch in enumerate(reachable.phases):
        for states, t in zip(batch.states.T.tolist(), reachable.first_rounds[phase], strict=True):
            found[phase].setdefault(tuple(states), t)
    assert found == expected


def test_z3_rejects_a_list_with_too_low_an_age():
    table = model("synch", {"k_max": 6}).table(Setting())
    reachable = reachable_under_simple(table, load_graph("path:2"), 3)

    def is_inductive():
        return all(o.is_met(Budget(None)) for o in ReachableInduction([reachable]).of_invariant())

    assert is_inductive()
    ages = reachable.oldest[4].ages
    ages[np.unravel_index(ages.argmax(), ages.shape)] -= 1
    assert not is_inductive()


def test_the_assignments_that_are_kept_stand_for_all():
    def classes(table, graphs):
        """Each network's least form under all numberings, with start states in place of inputs."""
        return {
            repr(
                min(
                    (
                        [table.starts_at(graph, u) for u in order],
                        sorted(sorted(map(order.index, edge)) for edge in graph.edges()),
                    )
                    for order in permutations(range(graph.nodes))
                )
            )
            for graph in graphs
        }

    shortcuts, spared = Shortcuts(SHORTCUTS), 0
    for rng in map(Random, range(12)):
        problem = random_problem(rng, random_automaton(rng, 3, 1), further=True)
        table = model(problem).table(Setting(nodes=3, max_degree=2))
        graphs = every_network(table.algorithm, 3, shortcuts)
        kept = [case for graph in graphs for case in every_assignment(table, graph, shortcuts)]
        every = explicit_search.networks(table, 3)
        assert classes(table, kept) == classes(table, every)
        spared += len(every) - len(kept)
    assert spared > 100
