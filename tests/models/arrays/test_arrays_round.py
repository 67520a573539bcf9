"""The round and the formulas on arrays, against the reference round."""

from fractions import Fraction
from random import Random

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from models.arrays.compiled import CERTAIN
from models.arrays.formulas import ArrayWorld, state_classes
from models.arrays.neighbours import Neighbours
from models.arrays.round import ArrayRound
from models.base.errors import DefinitionError
from models.core.automaton import Setting
from models.core.network import ASLEEP, Choices, play_round
from models.graphs import load_graph
from models.loading.model import model
from models.logic.formulas import (
    ALWAYS,
    Formula,
    after,
    every_neighbour,
    every_node,
    some_neighbour,
    some_node,
    with_value,
)
from tests.automata import automata, random_property_formula
from tests.verify.exact.oracle import examples


class NeighbourMeets(Formula):
    """A user's own way to write `some_neighbour`."""

    def __init__(self, body):
        self.body = body

    def evaluate(self, world, node):
        logic, near = world.logic, world.neighbours(node)
        return logic.any(logic.all((awake, world.value(self.body, v))) for v, awake in near)

    def __invert__(self):
        return every_neighbour(~self.body)


class Die:
    goal = ALWAYS

    def start(self):
        return 0

    def beep(self, state):
        return 0

    def step(self, state, observation):
        return dict.fromkeys(range(7), Fraction(1, 7))


def die_table():
    table = model(Die).table(Setting())
    table.require_finite()
    return table


@settings(max_examples=examples(25))
@given(
    automata(noise=True, lookalikes=True),
    st.sampled_from(["path:1", "gnp:6:0.4", "complete:34", "gnp:70:0.01"]),
    st.integers(0, 999),
)
def test_rounds_and_formulas_agree_with_the_reference(prepared, spec, seed):
    table, graph = prepared.table(Setting()), load_graph(spec, seed=seed)
    table.require_finite()
    rng, round_, neighbours = np.random.default_rng(seed), ArrayRound(table), Neighbours(graph)
    states, predicates = rng.integers(ASLEEP, len(table.states), (graph.nodes, 3)), {}
    states[:, 0] = ASLEEP
    _, formula = random_property_formula(Random(seed), 2)
    for t in range(3):
        played = round_.play(
            neighbours,
            states,
            t,
            lambda rows: rng.random(rows.shape) < round_.compiled.chances[rows],
            lambda places: rng.integers(CERTAIN, size=len(places)),
        )
        picks = np.zeros_like(states)
        picks.put(played.places, played.picks)
        world, sparing = (
            ArrayWorld(table, neighbours, played.after, states, predicates=kept)
            for kept in (predicates, None)
        )
        needed = rng.random(states.shape) < 0.5
        for column in range(3):
            beep = tuple(np.flatnonzero(played.beeps[:, column]).tolist())
            choices = Choices(beep=beep, picks=dict(enumerate(picks[:, column].tolist())))
            step = play_round(table, graph, t, tuple(states[:, column].tolist()), choices)
            assert played.after[:, column].tolist() == list(step.after)
            for asked in (formula, NeighbourMeets(formula)):
                assert np.flatnonzero(world.where(asked)[:, column]).tolist() == step.where(asked)
                assert (sparing.where(asked, needed) == world.where(asked) & needed).all()
                for whole in (every_node(asked), some_node(asked)):
                    assert world.shows(whole)[column] == step.shows(whole)
        states = played.after


def test_a_draw_takes_the_outcome_whose_share_it_falls_in():
    cuts = [CERTAIN * k // 7 for k in range(8)]
    draws = np.array([*cuts[:-1], *(cut - 1 for cut in cuts[1:])])
    states, alone = np.zeros((1, 14), int), Neighbours(load_graph("path:1"))
    played = ArrayRound(die_table()).play(alone, states, 0, lambda rows: rows < 0, lambda _: draws)
    assert played.picks.tolist() == [*range(7), *range(7)]


def test_a_predicate_may_fail_only_on_states_that_an_earlier_part_rules_out():
    world = ArrayWorld(die_table(), Neighbours(load_graph("path:3")), np.array([[0], [2], [4]]))
    divides = after(lambda node: 6 % node.state == 0)
    guarded = after(lambda node: node.state > 0) & divides
    assert world.where(some_neighbour(guarded)).ravel().tolist() == [True, False, True]
    with pytest.raises(DefinitionError, match="ZeroDivisionError"):
        world.where(divides)


def test_states_share_a_class_only_if_no_formula_tells_them_apart():
    table, states = die_table(), range(7)
    # The states 1 and 3 have one value, and differ only in what a node of the other value asks.
    beside = with_value(
        lambda node: node.state % 2,
        lambda odd: ALWAYS if odd else some_neighbour(after(lambda node: node.state == 3)),
    )
    classes = state_classes(table, states, [beside]).tolist()
    assert [classes.index(kind) for kind in classes] == [0, 1, 0, 3, 0, 1, 0]
    assert len(set(state_classes(table, states, [NeighbourMeets(beside)]))) == 7
