"""What an algorithm is for. Engines know a problem through this class alone."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property

from models.core.automaton import Measure
from models.logic.formulas import (
    ALWAYS,
    Atom,
    Formula,
    Junction,
    Moment,
    OverNeighbours,
    every_node,
    some_neighbour,
    some_node,
)
from models.logic.properties import Property


@dataclass(frozen=True, eq=False, kw_only=True)
class Problem:
    goal: Formula
    """About one node, after a round. A node that meets it is called stable."""
    solution: Formula
    """About one node. `stabilizes-almost-surely` asks that all nodes come to meet it for good."""
    member: Measure | None = None
    """Whether a node is in the set that is computed, if there is one.

    Two adjacent members are a conflict.
    """
    settles: bool = False
    """A solution lasts only if its set of members no longer changes."""
    properties: tuple[Property, ...] = ()
    """Those that every algorithm for the problem is checked for."""
    reached_text: str = "the goal is reached"
    descriptions: Mapping[str, str] = field(default_factory=dict)
    """By name, the problem's own words for the properties of whole runs."""

    @cached_property
    def reached(self) -> Formula:
        """Every awake node meets the goal."""
        return every_node(self.goal)

    @cached_property
    def solved(self) -> Formula:
        return every_node(self.solution)

    @cached_property
    def conflict(self) -> Formula:
        return ~ALWAYS if self.member is None else adjacent(self.member, "after")

    @cached_property
    def yielding(self) -> Measure | None:
        """The predicate p, if the goal is a set that settles with every node at or beside a leader.

        A leader is a member whose neighbours all meet p, which no member does. Such a set is
        independent and maximal, and the simulator has a quicker way to follow this goal.
        """
        match self.goal:
            case Junction(True, (leads, OverNeighbours(True, beside, 1))) if beside is leads:
                match leads:
                    case Junction(
                        False, (Atom(_, member, True), OverNeighbours(False, Atom(_, p, True), 1))
                    ) if member is self.member and self.settles:
                        return p
        return None


def adjacent(predicate: Measure, moment: Moment) -> Formula:
    """Somewhere in the network, two neighbours both meet the predicate."""
    return some_node(Atom(moment, predicate) & some_neighbour(Atom(moment, predicate)))
