"""Counting formulas, and the goal that an algorithm declares."""

import operator
from itertools import product

import pytest

from beepcheck import DefinitionError, InputError, Status, after, before, model, some_neighbour
from models.core.automaton import Setting
from models.core.goals import problem_of, safety_properties
from models.core.network import ASLEEP, Choices, play_round
from models.graphs import all_graphs
from models.logic.formulas import count_neighbours, count_nodes, with_value
from models.logic.mis import MIS
from models.logic.truth import BOOLEANS, Booleans, at_least

on = after(lambda node: node.state == 1)
COMPARISONS = {"at_least": operator.ge, "at_most": operator.le, "exactly": operator.eq}


class Bit:
    self_stabilizing = True
    goal = on

    def start(self):
        return 0

    def states(self):
        return [0, 1]

    def beep(self, state):
        return 0

    def step(self, state, observation):
        return state


def bit_with(**members):
    return type("Changed", (Bit,), members)()


def status(self, state):
    return Status.MIS if state else Status.INACTIVE


class Circuit:
    """Plain truth values that do not take the short way of `Booleans`."""

    all, any, negate = Booleans.all, Booleans.any, Booleans.negate


@pytest.mark.parametrize("logic", [BOOLEANS, Circuit()], ids=["sum", "sequential counter"])
def test_at_least_agrees_with_a_sum(logic):
    for size, count in product(range(6), range(8)):
        for parts in product([False, True], repeat=size):
            assert at_least(logic, count, iter(parts)) == (sum(parts) >= count), (count, parts)


def test_counts_and_their_negations_agree_with_plain_counting_of_awake_nodes():
    table = model(Bit).table(Setting())
    number = {table.states[s]: s for s in table.starts} | {None: ASLEEP}
    formulas = [
        (counter, compare, n, formula, ~formula)
        for counter, (name, compare), n in product(
            (count_nodes, count_neighbours), COMPARISONS.items(), range(5)
        )
        for formula in [getattr(counter(on), name)(n)]
    ]
    for graph, bits in product(all_graphs(3), product([0, 1, None], repeat=3)):
        step = play_round(table, graph, 0, tuple(number[bit] for bit in bits), Choices())
        for (u, _), (counter, compare, n, formula, negation) in product(step.nodes(), formulas):
            among = range(3) if counter is count_nodes else graph.neighbours(u)
            expected = compare(sum(bits[v] == 1 for v in among), n)
            assert (step.value(formula, u), step.value(negation, u)) == (expected, not expected)


@pytest.mark.parametrize("number", [-1, 1.5, "2", True, None])
@pytest.mark.parametrize("name", COMPARISONS)
def test_a_count_is_compared_with_a_whole_number(name, number):
    with pytest.raises(InputError, match="a count of nodes must be"):
        getattr(count_nodes(on), name)(number)


@pytest.mark.parametrize(
    "misuse",
    [lambda c: c == 1, lambda c: c >= 1, lambda c: ~c, lambda c: c & on, lambda c: on | c, bool],
)
def test_a_bare_count_is_refused_with_advice(misuse):
    with pytest.raises(TypeError, match=r"add \.exactly"):
        misuse(count_nodes(on))


@pytest.mark.parametrize(
    ("members", "cause"),
    [
        ({"goal": None}, "needs a `goal`"),
        ({"goal": lambda node: True}, "needs a `goal` that is a formula"),
        ({"goal": count_nodes(on)}, r"add \.exactly"),
        ({"goal": count_nodes(on), "status": status}, r"add \.exactly"),
        ({"goal": before(bool)}, r"use after\(\), not before"),
        ({"goal": on & some_neighbour(~before(bool))}, r"use after\(\), not before"),
        ({"goal": count_nodes(before(bool)).at_most(1)}, r"use after\(\), not before"),
        ({"goal": with_value(bool, lambda _: on, moment="before")}, r"use after\(\), not before"),
    ],
)
def test_a_bad_goal_is_refused(members, cause):
    with pytest.raises(DefinitionError, match=cause):
        problem_of(bit_with(**members))


def test_a_before_that_is_built_late_is_refused_when_it_is_met():
    table = model(bit_with(goal=with_value(bool, lambda _: before(bool)))).table(Setting())
    step = play_round(table, all_graphs(1)[0], 0, (ASLEEP,), Choices(wake=(0,)))
    with pytest.raises(DefinitionError, match="not before"):
        step.shows(table.problem.reached)


def test_only_a_status_brings_the_properties_of_the_mis():
    assert safety_properties(Bit()) == []
    assert problem_of(Bit()).member is None
    both = problem_of(bit_with(status=status))
    assert (both.properties, both.member, both.settles) == (MIS.properties, MIS.member, False)
    assert problem_of(bit_with(status=status, goal=None)) is MIS
    with pytest.warns(UserWarning, match="goal is ignored"):
        assert problem_of(bit_with(status=status, goal="an MIS")) is MIS


@pytest.mark.parametrize(
    ("members", "outputs"),
    [
        ({}, [0, 1]),
        ({"status": status}, [Status.INACTIVE, Status.MIS]),
        ({"status": status, "output": lambda self, state: "ny"[state]}, ["n", "y"]),
    ],
)
def test_the_output_defaults_to_the_status_and_then_to_the_state(members, outputs):
    table = model(bit_with(**members)).table(Setting())
    assert [table.measure(lambda node: node.output, s) for s in table.starts] == outputs
