"""Which properties show on one edge."""

from dataclasses import dataclass
from fractions import Fraction

import pytest

from beepcheck import (
    DefinitionError,
    InputError,
    Property,
    Status,
    after,
    count_neighbours,
    count_nodes,
    every_neighbour,
    every_node,
    risk,
    some_neighbour,
)
from models.algorithms.synch import Synch
from models.logic.formulas import Formula

MEMBER = after(lambda node: node.status is Status.MIS)
COMPETING = after(lambda node: node.status is Status.COMPETING)


def never(formula):
    return Property(name="mine", conclusion=~formula)


@dataclass(frozen=True, eq=False)
class Novel(Formula):
    def evaluate(self, world, node):
        return True

    def __invert__(self):
        return self


@pytest.mark.parametrize(
    ("rule", "reason"),
    [
        ("lone-mis-stays", "no neighbour to blame"),
        ("stable-stays", "neighbours of a neighbour"),
        ("k-needs-conflict", "all nodes of the network"),
        ("stabilizes-almost-surely", "whole runs"),
        (never(MEMBER), "no neighbour to blame"),
        (never(some_neighbour(MEMBER) | every_neighbour(COMPETING)), "no neighbour to blame"),
        (never(some_neighbour(MEMBER) & some_neighbour(COMPETING)), "several neighbours together"),
        (never(count_neighbours(MEMBER).at_least(2)), "counts to 2 neighbours"),
        (never(count_nodes(MEMBER & some_neighbour(MEMBER)).at_least(3)), "all nodes"),
        (never(count_neighbours(MEMBER).at_most(1)), "no neighbour to blame"),
        (never(some_neighbour(MEMBER) & Novel()), "formula of the kind Novel"),
    ],
)
def test_other_properties_are_refused_with_the_reason(rule, reason):
    with pytest.raises(InputError, match=f"shows on one edge.*{reason}"):
        risk("synch", within=12, property=rule)


@pytest.mark.parametrize(
    "rule",
    [
        never(MEMBER & some_neighbour(MEMBER)),
        never(MEMBER & count_neighbours(MEMBER).exactly(1)),
        never(MEMBER & some_neighbour(MEMBER) & some_neighbour(MEMBER | COMPETING)),
        Property(name="mine", conclusion=every_node(~MEMBER | every_neighbour(~MEMBER))),
    ],
)
def test_a_conflict_in_other_words_has_the_same_bound(rule):
    assert risk("synch", within=7, property=rule).bound == Fraction(1, 4)


def test_equal_k_takes_a_third_node():
    result = risk("synch", within=40, property="equal-k")
    assert result.bound > 0
    assert result.run is None


def test_a_wrong_period_is_not_believed():
    class Late(Synch):
        def beep(self, state, t):
            return 0 if t == 301 else super().beep(state, t)

    with pytest.raises(DefinitionError, match=r"period .* is wrong"):
        risk(Late(k_max=6), within=400)


def test_a_wrong_period_of_a_state_that_only_waking_leads_to_is_not_believed():
    class JoinsLate:
        period = 1

        def start(self):
            return Status.COMPETING

        def status(self, state):
            return state

        def beep(self, state, t):
            return 0

        def step(self, state, observation, t):
            return Status.MIS if state is Status.COMPETING and t == 301 else Status.INACTIVE

    with pytest.raises(DefinitionError, match="period 1 is wrong"):
        risk(JoinsLate(), within=400)
