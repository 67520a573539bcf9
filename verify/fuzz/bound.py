"""A stated time bound: the rounds after the last move, as a function of the graph."""

import ast
import inspect
import operator
import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import partial, update_wrapper
from math import ceil, log2
from numbers import Real
from typing import Any, NamedTuple

from models.base.errors import DefinitionError, InputError, require_range
from models.base.faults import guarded
from models.base.numbers import plain_digits
from models.base.options import option
from models.base.values import place_of, quote
from models.core.declarations import declared
from models.core.table import Table
from models.graphs import Graph

MAX_BOUND = 10**9

BoundLike = int | str | Callable[..., float]

_BY_NAME = ("diameter", "max_degree")
_LONGEST_TEXT = 200
_NUMBER = re.compile(r"(\d+(?:\.\d+)?(?:[eE][+-]?\d+)?)(?=([^\W\d]|\()?)")
_OPERATORS = {
    ast.Add: operator.add,
    ast.Sub: operator.sub,
    ast.Mult: operator.mul,
    ast.Div: operator.truediv,
    ast.Pow: operator.pow,
}
_SYMBOLS: Mapping[str, Callable[["Graph | Extent"], float]] = {
    "n": lambda graph: graph.nodes,
    "log": lambda graph: log2(graph.nodes),
    **dict.fromkeys(("D", "diameter"), lambda graph: graph.diameter),
    **dict.fromkeys(("Delta", "Δ", "max_degree"), lambda graph: graph.max_degree),
}


class Extent(NamedTuple):
    """All that a bound may read of a graph."""

    nodes: int
    diameter: int
    max_degree: int


@dataclass(frozen=True)
class Bound:
    text: str
    given: Callable[[Graph | Extent], float] | None = None
    """None for the algorithm's own `time_bound`, which may read the table's parameters."""

    def rounds(self, table: Table, graph: Graph | Extent) -> int:
        value = self.given(graph) if self.given else _ask(table.algorithm.time_bound, graph)
        return max(1, ceil(min(value, MAX_BOUND)))


def choose_bound(algorithm: Any, given: BoundLike | None) -> Bound | None:
    """The result is None if neither the user nor the algorithm states a bound."""
    if given is None:
        own = declared(algorithm).time_bound
        if own is not None and not callable(own):
            raise DefinitionError(f"{type(algorithm).__name__}.time_bound must be a method")
        return None if own is None else Bound(f"the algorithm's time_bound({_reads(own)})")
    if callable(given):
        return Bound(f"the given function of {_reads(given)}", partial(_ask, given))
    if not isinstance(given, str):
        given = str(require_range(option("bound"), given, 1, MAX_BOUND))
    return _parse(given)


def _further(function: Callable[..., Any]) -> list[str]:
    """List what the function asks for by name. Its first argument is always the number of nodes."""
    try:
        parameters = list(inspect.signature(function).parameters.values())
    except ValueError:  # a built-in
        return []
    kinds = inspect.Parameter.POSITIONAL_OR_KEYWORD, inspect.Parameter.KEYWORD_ONLY
    names = [p.name for p in parameters[1:] if p.default is p.empty and p.kind in kinds]
    if names and (parameters[0].name in _BY_NAME or set(names).difference(_BY_NAME)):
        raise DefinitionError(
            f"{place_of(function)}: a time bound takes the number of nodes first, and then may ask "
            f"for diameter and max_degree, but this one takes {parameters[0].name}, "
            f"{', '.join(names)}"
        )
    return names


def _reads(function: Callable[..., Any]) -> str:
    return ", ".join(["n", *_further(function)])


def _ask(function: Callable[..., Any], graph: Graph | Extent) -> float:
    doing = f"the time bound for {graph.nodes} nodes"
    named = {name: getattr(graph, name) for name in _further(function)}
    call = partial(function, graph.nodes, **named)
    value = guarded(doing, update_wrapper(call, function))
    is_number = isinstance(value, Real) and not isinstance(value, bool)
    if is_number and (0 < value < 1e300 or (named and value == 0)):  # as 4·D is with no edges
        return float(value)
    raise DefinitionError(f"{doing} is {quote(value)}, which is no positive number")


def _parse(given: str) -> Bound:
    text = plain_digits(given).replace(" ", "")
    python = re.sub(r"log2?(\^[\d.]+)?(?:\(n\)|n)", r"log\1", text).replace("^", "**")
    # Floats keep a huge power quick, and `12log` is a product.
    python = _NUMBER.sub(lambda m: f"{float(m[1])}*" if m[2] else f"{float(m[1])}", python)

    def rounds(graph: Graph | Extent) -> float:
        try:
            if len(text) <= _LONGEST_TEXT:
                return float(_value(ast.parse(python, mode="eval").body, graph))
        except (ArithmeticError, SyntaxError, TypeError, ValueError):
            pass
        raise refusal

    refusal = InputError(
        f"{option('bound')} takes rounds, such as 500, 12*log^2 or 4*D+3*n^0.5, where D is the "
        f"diameter and Delta the largest degree, not {given[:_LONGEST_TEXT]!r}"
    )
    if not rounds(Extent(64, 8, 8)) > 0:
        raise refusal
    return Bound(f"the given {text} rounds" if _NUMBER.fullmatch(text) else text, rounds)


def _value(tree: ast.expr, graph: Graph | Extent) -> float:
    match tree:
        case ast.Constant(float(number)):
            return number
        case ast.Name(name) if name in _SYMBOLS:
            return float(_SYMBOLS[name](graph))
        case ast.BinOp(left, sign, right) if type(sign) in _OPERATORS:
            return float(_OPERATORS[type(sign)](_value(left, graph), _value(right, graph)))
    raise ValueError
