"""A stated time bound: rounds after the last move, as a function of the number of nodes."""

import re
from collections.abc import Callable
from dataclasses import dataclass
from math import ceil, log2
from numbers import Real
from typing import Any

from models.base.errors import DefinitionError, InputError, require_range
from models.base.faults import guarded
from models.base.numbers import plain_digits
from models.base.values import quote
from models.core.declarations import declared
from models.core.table import Table

MAX_BOUND = 10**9

BoundLike = int | str | Callable[[int], float]

_FORM = re.compile(
    r"(?:(\d{1,10}(?:\.\d+)?(?:[eE][+-]?\d{1,2})?)\*?)?"
    r"(?:(log|n)(?:\^(\d(?:\.\d+)?(?:[eE](?:\+?0+|-\d\d?))?))?)?"
)


@dataclass(frozen=True)
class Bound:
    text: str
    given: Callable[[int], Any] | None = None
    """None for the algorithm's own `time_bound`, which may read the table's parameters."""

    def rounds(self, table: Table, nodes: int) -> int:
        function = self.given or table.algorithm.time_bound
        value = guarded(f"the time bound for {nodes} nodes", function, nodes)
        if isinstance(value, bool) or not isinstance(value, Real) or not 0 < float(value) < 1e300:
            raise DefinitionError(
                f"the time bound for {nodes} nodes is {quote(value)}, which is no positive number"
            )
        return min(ceil(float(value)), MAX_BOUND)


def choose_bound(algorithm: Any, given: BoundLike | None) -> Bound | None:
    """None if neither the user nor the algorithm states one."""
    if given is None:
        own = declared(algorithm).time_bound
        if own is not None and not callable(own):
            raise DefinitionError(f"{type(algorithm).__name__}.time_bound must be a method")
        return None if own is None else Bound("the algorithm's time_bound(n)")
    if callable(given):
        return Bound("the given function of n", given)
    if not isinstance(given, str):
        given = str(require_range("--bound", given, 1, MAX_BOUND))
    text = plain_digits(given).replace(" ", "")
    match = _FORM.fullmatch(text)
    if not match or not text or text.endswith("*") or not float(match[1] or 1):
        raise InputError(f"--bound takes rounds, such as 500, 12*log^2 or 3*n^0.5, not {given!r}")
    factor, power = float(match[1] or 1), float(match[3] or 1)
    if match[2] is None:
        return Bound(f"the given {text} rounds", lambda _: factor)
    return Bound(text, lambda n: factor * (log2(n) if match[2] == "log" else n) ** power)
