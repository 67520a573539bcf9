from random import Random

import numpy as np
from hypothesis import given, settings

from models.core.adversaries import Adversary
from models.core.automaton import Setting
from models.core.goals import safety_properties
from models.core.schedule import Schedule
from models.logic.formulas import after, every_node, with_value
from tests.automata import automata, number_of
from tests.verify.exact.oracle import examples
from verify.fuzz import Tosses, graphs, play
from verify.fuzz.player import Case, Player
from verify.fuzz.strategies import random_schedule, random_tosses

ROUNDS = 9
HAS_THE_LARGEST_STATE = with_value(
    lambda node: number_of(node.state),
    lambda own: every_node(after(lambda node: number_of(node.state) <= own)),
)


@settings(max_examples=examples(25))
@given(automata(lookalikes=True), graphs(min_nodes=3, max_nodes=6))
def test_every_formula_in_every_round_agrees_with_the_reference(model, graph):
    rng, player = Random(graph.name), Player(model.table(Setting()))
    cases = [
        Case(
            graph,
            random_schedule(rng, graph, Adversary("wake-crash"), ROUNDS - 1),
            random_tosses(rng, ROUNDS),
            range(graph.nodes),
        )
        for _ in range(3)
    ]
    runs = player.play(cases, ROUNDS)
    replays = [list(player.trace(case, ROUNDS).steps()) for case in cases]
    rules = safety_properties(model.algorithm)
    for formula in [HAS_THE_LARGEST_STATE, *(f for p in rules for f in (p.premise, p.violation))]:
        expected = {
            (step.t, run, u)
            for run, steps in enumerate(replays)
            for step in steps
            for u in step.where(formula)
        }
        holding = np.argwhere(runs.world.where(formula)).tolist()
        found = {(*divmod(column, len(cases)), u) for u, column in holding}
        assert found == expected
        assert runs.first(formula) == min(expected, default=None)
        assert runs.runs_with(formula) == len({run for _, run, _ in expected})


def test_play_follows_the_schedule_and_the_coins():
    schedule = Schedule.of([0, 0, 3], [None, None, 5])
    trace = play("synch", "path:3", schedule, Tosses(lean=1), rounds=7)
    assert [trace.rounds[t].beep for t in (2, 5)] == [(0, 1), (0, 1)]
    assert (trace.rounds[3].wake, trace.rounds[5].crash) == ((2,), (2,))
