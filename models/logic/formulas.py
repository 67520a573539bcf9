"""Statements about one node in one round, built from predicates on states and quantifiers.

Negation is pushed down as formulas are built, so an engine sees which quantifiers need a witness.
Quantifiers range over awake nodes only.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable, Hashable, Iterable
from dataclasses import dataclass, field, replace
from functools import wraps
from typing import Any, Generic, Literal, NoReturn, get_args

from models.base.errors import DefinitionError, require_range, unknown_name
from models.base.faults import guarded
from models.base.values import Value, quote
from models.core.automaton import Measure, Node
from models.logic.truth import Logic, Truth, at_least

Moment = Literal["before", "after"]

MAX_DEPTH = 120
"""How deeply a formula may be nested. A chain of `&`, or one of `|`, may have any length."""
_DEPTH_BEFORE_FLATTENING = 16
_COUNT_ADVICE = "a count is no formula; add .exactly(n), .at_most(n) or .at_least(n)"


class World(ABC, Generic[Truth]):
    """One round of a network, concrete or symbolic, that formulas are evaluated in."""

    def __init__(self, logic: Logic[Truth]) -> None:
        self.logic = logic
        self._known: dict[tuple[Formula, int], Truth] = {}

    @abstractmethod
    def satisfies(self, node: int, moment: Moment, predicate: Measure) -> Truth: ...

    @abstractmethod
    def nodes(self) -> Iterable[tuple[int, Truth]]:
        """Candidate nodes, each with whether it is awake."""

    @abstractmethod
    def neighbours(self, node: int) -> Iterable[tuple[int, Truth]]:
        """Candidate neighbours, each with whether it is adjacent and awake."""

    @abstractmethod
    def values(self, measure: Measure) -> Iterable[Hashable]:
        """At least the values that the measure takes on awake nodes, before or after."""

    def value(self, formula: "Formula", node: int) -> Truth:
        """Whether the formula holds at the node, which is taken to be awake."""
        key = formula, -1 if isinstance(formula, OverNodes) else node
        if key not in self._known:
            self._known[key] = formula.evaluate(self, node)
        return self._known[key]

    def quantify(
        self, exists: bool, body: "Formula", among: Iterable[tuple[int, Truth]], count: int = 1
    ) -> Truth:
        """At least `count` of the nodes meet the body; or, if not `exists`, fewer fail it."""
        logic = self.logic
        if exists:
            witnesses = (logic.all((there, self.value(body, v))) for v, there in among)
        else:
            witnesses = (
                logic.all((there, logic.negate(self.value(body, v)))) for v, there in among
            )
        enough = logic.any(witnesses) if count == 1 else at_least(logic, count, witnesses)
        return enough if exists else logic.negate(enough)


class Formula(ABC):
    """Combine with `&`, `|`, `~` and `implies`."""

    _depth = 1

    @abstractmethod
    def evaluate(self, world: World[Truth], node: int) -> Truth: ...

    @abstractmethod
    def __invert__(self) -> "Formula": ...

    def __and__(self, other: "Formula") -> "Formula":
        return _joined(False, self, _checked(other))

    def __or__(self, other: "Formula") -> "Formula":
        return _joined(True, self, _checked(other))

    def implies(self, other: "Formula") -> "Formula":
        return ~self | other

    def __bool__(self) -> NoReturn:
        raise TypeError("combine formulas with &, | and ~, not with `and`, `or` and `not`")


@dataclass(frozen=True, eq=False)
class Atom(Formula):
    moment: Moment
    predicate: Measure
    positive: bool = True

    def evaluate(self, world: World[Truth], node: int) -> Truth:
        truth = world.satisfies(node, self.moment, self.predicate)
        return truth if self.positive else world.logic.negate(truth)

    def __invert__(self) -> Formula:
        return replace(self, positive=not self.positive)


@dataclass(frozen=True, eq=False)
class Junction(Formula):
    exists: bool
    """True for a disjunction."""
    parts: tuple[Formula, ...]

    def __post_init__(self) -> None:
        _note_depth(self, self.parts)

    def evaluate(self, world: World[Truth], node: int) -> Truth:
        combine = world.logic.any if self.exists else world.logic.all
        return combine(world.value(part, node) for part in self.parts)

    def __invert__(self) -> Formula:
        return Junction(not self.exists, tuple(~part for part in self.parts))


@dataclass(frozen=True, eq=False)
class Quantifier(Formula):
    exists: bool
    body: Formula
    count: int = 1
    """Here "some" needs this many witnesses, and "every" fails with this many exceptions."""

    def __post_init__(self) -> None:
        _note_depth(self, [self.body])

    def __invert__(self) -> Formula:
        return type(self)(not self.exists, ~self.body, self.count)


class OverNeighbours(Quantifier):
    def evaluate(self, world: World[Truth], node: int) -> Truth:
        return world.quantify(self.exists, self.body, world.neighbours(node), self.count)


class OverNodes(Quantifier):
    def evaluate(self, world: World[Truth], node: int) -> Truth:
        return world.quantify(self.exists, self.body, world.nodes(), self.count)


@dataclass(frozen=True, eq=False)
class OverValues(Formula):
    """Ranges over the values that a measure takes on this node at one moment: there is one."""

    moment: Moment
    measure: Measure
    """It returns a `Value`, so that equal values of different types stay apart in any set."""
    body: Callable[[Any], Formula]
    _cases: dict[Hashable, Formula] = field(default_factory=dict)

    def case(self, value: Hashable) -> Formula:
        if value not in self._cases:
            has_it = Atom(self.moment, lambda node: self.measure(node) == value)
            self._cases[value] = has_it & self.body(value)
        return self._cases[value]

    def evaluate(self, world: World[Truth], node: int) -> Truth:
        return world.logic.any(world.value(self.case(v), node) for v in world.values(self.measure))

    def __invert__(self) -> Formula:
        return self.mapped(lambda body: ~body)

    def mapped(self, change: Callable[[Formula], Formula]) -> Formula:
        return OverValues(self.moment, self.measure, lambda value: change(self.body(value)))


def _note_depth(formula: Formula, parts: Iterable[Formula]) -> None:
    depth = 1 + max((part._depth for part in parts), default=0)
    if depth > MAX_DEPTH:
        raise DefinitionError(f"a formula is limited to {MAX_DEPTH} levels of nesting")
    object.__setattr__(formula, "_depth", depth)


def _joined(is_or: bool, *sides: Formula) -> Formula:
    """A short chain keeps its shape, as stored sweeps know a goal by it. A long one is flat."""
    parts: list[Formula] = []
    for side in sides:
        is_chain = isinstance(side, Junction) and side.exists == is_or
        is_long = side._depth >= _DEPTH_BEFORE_FLATTENING
        parts += side.parts if isinstance(side, Junction) and is_chain and is_long else [side]
    return Junction(is_or, tuple(parts))


ALWAYS: Formula = Junction(False, ())


def before(predicate: Measure) -> Formula:
    """The node satisfies the predicate after the adversary's move, before the beeps."""
    return Atom("before", _answering(predicate))


def after(predicate: Measure) -> Formula:
    """The node satisfies the predicate at the end of the round."""
    return Atom("after", _answering(predicate))


def some_neighbour(body: Formula) -> Formula:
    """Some awake neighbour of the node meets the formula."""
    return OverNeighbours(True, _checked(body))


def every_neighbour(body: Formula) -> Formula:
    """Every awake neighbour of the node meets the formula. It is true if there is none."""
    return OverNeighbours(False, _checked(body))


def some_node(body: Formula) -> Formula:
    """Some awake node of the network meets the formula."""
    return OverNodes(True, _checked(body))


def every_node(body: Formula) -> Formula:
    """Every awake node of the network meets the formula."""
    return OverNodes(False, _checked(body))


@dataclass(frozen=True, eq=False)
class Count:
    """A number of awake nodes that meet a formula. Each method makes a formula of it."""

    over: type[Quantifier]
    body: Formula

    def at_least(self, number: int) -> Formula:
        """That many nodes meet the formula, or more."""
        number = int(require_range("a count of nodes", number, 0, 2**62))
        return self.over(True, self.body, number) if number else ALWAYS

    def at_most(self, number: int) -> Formula:
        """That many nodes meet the formula, or fewer."""
        return ~self.at_least(require_range("a count of nodes", number, 0, 2**62 - 1) + 1)

    def exactly(self, number: int) -> Formula:
        """Just that many nodes meet the formula."""
        return self.at_least(number) & self.at_most(number)

    def _refuse(self, *_: object) -> NoReturn:
        raise TypeError(_COUNT_ADVICE)

    # Otherwise `count == 1` would be plain False, and a goal of False passes for none.
    __eq__ = __ne__ = __lt__ = __le__ = __gt__ = __ge__ = _refuse
    __bool__ = __invert__ = __and__ = __or__ = _refuse
    __hash__ = object.__hash__


def count_nodes(body: Formula) -> Count:
    """The awake nodes of the whole network that meet the formula, as in `.exactly(1)`."""
    return Count(OverNodes, _checked(body))


def count_neighbours(body: Formula) -> Count:
    """The node's awake neighbours that meet the formula, as in `.at_most(2)`."""
    return Count(OverNeighbours, _checked(body))


def only_after(formula: Formula, what: str) -> Formula:
    """The same formula, which is refused if it looks at the moment *before*."""
    if isinstance(formula, Atom | OverValues) and formula.moment != "after":
        raise DefinitionError(f"{what} is about the end of a round: use after(), not before()")
    if isinstance(formula, OverValues):
        return formula.mapped(lambda body: only_after(body, what))
    if isinstance(formula, Junction):
        return replace(formula, parts=tuple(only_after(part, what) for part in formula.parts))
    if isinstance(formula, Quantifier):
        return replace(formula, body=only_after(formula.body, what))
    return formula


def with_value(
    measure: Measure, body: Callable[[Any], Formula], *, moment: Moment = "after"
) -> Formula:
    """`body(v)`, where v is this node's value of the measure: a way to compare two nodes."""
    if moment not in get_args(Moment):
        raise unknown_name("moment", str(moment), get_args(Moment))

    @wraps(measure)
    def comparable(node: Node) -> Value:
        return Value(measure(node))

    def formula_for(value: Value) -> Formula:
        return guarded(f"with_value, for {quote(value)},", checked_body, value.plain)

    @wraps(body)
    def checked_body(value: Any) -> Formula:
        return _checked(body(value))

    return OverValues(moment, comparable, formula_for)


def _answering(predicate: Measure) -> Measure:
    """A predicate that lacks its `return` must not pass for one that is false."""

    @wraps(predicate)
    def answer(node: Node) -> bool:
        truth = predicate(node)
        if truth is None:
            raise TypeError("the predicate returned None; is a `return` missing?")
        return bool(truth)

    return answer


def _checked(formula: Any) -> Formula:
    if isinstance(formula, Count):
        raise TypeError(_COUNT_ADVICE)
    if not isinstance(formula, Formula):
        raise TypeError(f"{formula!r} is no formula; wrap a predicate in before() or after()")
    return formula
