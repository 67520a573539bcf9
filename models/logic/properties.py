"""What is checked. Each property is written once, for every engine."""

from dataclasses import dataclass
from functools import cached_property

from models.logic.formulas import ALWAYS, Formula


@dataclass(frozen=True, eq=False, kw_only=True)
class Property:
    """In every round, every awake node that meets the premise meets the conclusion.

    A check in which no node ever meets the premise is reported as vacuous.
    """

    name: str
    conclusion: Formula
    premise: Formula = ALWAYS
    description: str = ""

    def __post_init__(self) -> None:
        if not isinstance(self.premise, Formula) or not isinstance(self.conclusion, Formula):
            raise TypeError("premise and conclusion must be formulas, such as after(predicate)")

    @cached_property
    def violation(self) -> Formula:
        return self.premise & ~self.conclusion


@dataclass(frozen=True)
class Liveness:
    """A property of whole runs, which the engines that offer it decide in their own way."""

    name: str
    description: str


AnyProperty = Property | Liveness
PropertyLike = str | Property


STABILIZES = Liveness("stabilizes", "The goal is reached within a bound of the last change")
STABILIZES_ALMOST_SURELY = Liveness(
    "stabilizes-almost-surely",
    "Once changes stop, the goal comes to hold for good with probability 1",
)

LIVENESS = (STABILIZES, STABILIZES_ALMOST_SURELY)
