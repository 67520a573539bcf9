"""What an algorithm is for. Engines know a problem through this class alone."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property

from models.core.automaton import Measure
from models.logic.formulas import (
    ALWAYS,
    Atom,
    Formula,
    Moment,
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


def adjacent(predicate: Measure, moment: Moment) -> Formula:
    """Somewhere in the network, two neighbours both meet the predicate."""
    return some_node(Atom(moment, predicate) & some_neighbour(Atom(moment, predicate)))
