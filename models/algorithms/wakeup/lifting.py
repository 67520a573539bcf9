"""A wrapped algorithm's properties and measures, restated on the states of its wrapper."""

from collections.abc import Callable
from dataclasses import dataclass, replace

from models.core.automaton import Measure, Node
from models.logic.formulas import Atom, Formula, Junction, OverValues, Quantifier, before
from models.logic.properties import Property


@dataclass(frozen=True)
class Lifting:
    view: Callable[[Node], Node]
    """The node as the wrapped algorithm sees it."""
    takes_part: Callable[[Node], bool]
    """The node plays a round of the wrapped algorithm now. If not, it counts as asleep."""

    def measure(self, inner: Measure) -> Measure:
        return lambda node: inner(self.view(node))

    def property(self, inner: Property) -> Property:
        premise = before(self.takes_part) & self._formula(inner.premise)
        return replace(inner, premise=premise, conclusion=self._formula(inner.conclusion))

    def _formula(self, inner: Formula) -> Formula:
        if isinstance(inner, Atom):
            return replace(inner, predicate=self.measure(inner.predicate))
        if isinstance(inner, Junction):
            return replace(inner, parts=tuple(map(self._formula, inner.parts)))
        if isinstance(inner, Quantifier):
            there, body = before(self.takes_part), self._formula(inner.body)
            return replace(inner, body=there & body if inner.exists else there.implies(body))
        if isinstance(inner, OverValues):
            case = inner.body
            return OverValues(
                inner.moment, self.measure(inner.measure), lambda v: self._formula(case(v))
            )
        raise TypeError(f"a wrapper cannot restate a formula of the kind {type(inner).__name__}")
