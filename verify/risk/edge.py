"""Whether a property's violation shows on one edge, and which steps of two neighbours show it.

It shows on one edge if, whenever a node violates it, the node would still do so with just one of
its neighbours. The argument for the test below is in proofs_notes/risk.md.
"""

from collections.abc import Collection, Iterator, Sequence
from itertools import combinations

from models.base.budget import poll
from models.base.errors import InputError, LimitError
from models.core.network import Choices, Step
from models.core.table import Table
from models.logic.formulas import Atom, Formula, Junction, OverNeighbours, OverNodes, OverValues
from models.logic.properties import AnyProperty, Property

MAX_KINDS = 400

Change = tuple[int, int]
"""A node's states before and after a round."""


def edge_property(rule: AnyProperty, table: Table) -> Property:
    """Refuse a property whose form alone shows that one edge cannot decide it."""
    if not isinstance(rule, Property):
        raise _refusal(rule, "it is about whole runs, not about one round")
    _atoms(rule, table, table.starts)
    return rule


class Violations:
    """Changes that the property cannot tell apart are of one *kind*. Kind 0 is a sleeping node."""

    def __init__(self, rule: Property, table: Table, changes: Collection[Change]) -> None:
        self._table, self._formula = table, _at_a_node(rule.violation)
        states = {state for change in changes for state in change}
        atoms = _atoms(rule, table, states)
        looks: dict[tuple[str, int], tuple[bool, ...]] = {}
        for state in states:
            poll()
            for moment in ("before", "after"):
                asked = (atom.predicate for atom in atoms if atom.moment == moment)
                looks[moment, state] = tuple(bool(table.measure(p, state)) for p in asked)
        numbers: dict[object, int] = {}
        self.kind: dict[Change, int] = {}
        for old, new in sorted(changes):
            look = looks["before", old], looks["after", new]
            self.kind[old, new] = numbers.setdefault(look, len(numbers) + 1)
        if len(numbers) > MAX_KINDS:
            raise LimitError(
                f"{rule.name} tells {len(numbers):,} kinds of step apart, and {MAX_KINDS} would fit"
            )
        examples = {kind: change for change, kind in self.kind.items()}
        self.partners: list[set[int]] = [set() for _ in range(len(examples) + 1)]
        """For each kind, those beside which one of the two nodes violates the property."""
        for kind, own in examples.items():
            poll()
            harmless = []
            for other, theirs in examples.items():
                if self._star(own, [theirs]).value(self._formula, 0):
                    self.partners[kind].add(other)
                    self.partners[other].add(kind)
                else:
                    harmless.append(theirs)
            if self._violated_together(own, harmless):
                raise _refusal(rule, "it can take several neighbours together to violate it")

    def _violated_together(self, own: Change, harmless: Sequence[Change]) -> bool:
        quantifiers = list(self._quantifiers(self._formula, own))
        different = {
            tuple(self._star(own, [theirs]).value(q.body, 1) for q in quantifiers): theirs
            for theirs in harmless
        }
        for size in range(2, sum(q.exists for q in quantifiers) + 1):
            for group in combinations(different.values(), size):
                poll()
                if self._star(own, group).value(self._formula, 0):
                    return True
        return False

    def _quantifiers(self, formula: Formula, own: Change) -> Iterator[OverNeighbours]:
        if isinstance(formula, OverNeighbours):
            yield formula
        elif isinstance(formula, Junction):
            for part in formula.parts:
                yield from self._quantifiers(part, own)
        elif isinstance(formula, OverValues):
            value = self._table.measure(formula.measure, own[formula.moment == "after"])
            yield from self._quantifiers(formula.case(value), own)

    def _star(self, centre: Change, leaves: Sequence[Change]) -> Step:
        before, after = zip(centre, *leaves, strict=True)
        adjacency = (tuple(range(1, len(before))), *[(0,)] * len(leaves))
        return Step(self._table, adjacency, 0, Choices(), before, (), after)


def _at_a_node(formula: Formula) -> Formula:
    """Strip an outer `some_node(f)`, which holds exactly when f holds at some node."""
    if isinstance(formula, Junction) and not formula.exists:
        empty = [p for p in formula.parts if type(p) is Junction and not (p.exists or p.parts)]
        parts = [part for part in formula.parts if part not in empty]
        return _at_a_node(parts[0]) if len(parts) == 1 else formula
    if type(formula) is OverNodes and formula.exists and formula.count == 1:
        return formula.body
    return formula


def _atoms(rule: Property, table: Table, states: Collection[int]) -> list[Atom]:
    """List the predicates that the violation asks of these states, and check its form."""
    atoms: list[Atom] = []

    def needs_neighbour(formula: Formula, inside: bool) -> bool:
        if type(formula) is Atom:
            atoms.append(formula)
            return False
        if type(formula) is Junction:
            needs = [needs_neighbour(part, inside) for part in formula.parts]
            return all(needs) if formula.exists else any(needs)
        if type(formula) is OverValues:
            values = {table.measure(formula.measure, state) for state in states}
            if len(values) > MAX_KINDS:
                raise LimitError(
                    f"{rule.name} compares {len(values):,} values, and {MAX_KINDS} would fit"
                )
            needs = [needs_neighbour(formula.case(value), inside) for value in values]
            return all(needs)
        if type(formula) is OverNeighbours and not inside:
            if formula.exists and formula.count > 1:
                raise _refusal(rule, f"it counts to {formula.count:,} neighbours, not just one")
            needs_neighbour(formula.body, True)
            return formula.exists
        if type(formula) is OverNeighbours:
            raise _refusal(rule, "it looks at the neighbours of a neighbour")
        if type(formula) is OverNodes:
            raise _refusal(rule, "it looks at all nodes of the network")
        raise _refusal(rule, f"it has a formula of the kind {type(formula).__name__}")

    if not needs_neighbour(_at_a_node(rule.violation), False):
        raise _refusal(rule, "a node can violate it with no neighbour to blame")
    return atoms


def _refusal(rule: AnyProperty, reason: str) -> InputError:
    return InputError(
        f"risk needs a property whose violation shows on one edge, and {rule.name} is not one: "
        f"{reason}"
    )
