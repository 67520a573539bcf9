"""The parts of a PRISM model that are not a node's commands: numbers, the clock and the labels.

They are written within three limits of PRISM. Its whole numbers have 32 bits, and its decimals are
doubles. It recurses once for each operator in a row. Its search for circular formulas takes time
that is at least cubic in the number of formulas.
"""

import re
from collections import Counter
from collections.abc import Hashable, Iterable, Iterator, Mapping
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from itertools import groupby

from models.base.errors import LimitError
from models.base.options import option
from models.core.automaton import Measure
from models.core.schedule import NEVER, Schedule
from models.core.table import Table
from models.graphs import Graph
from models.logic.formulas import Formula, Moment, World

MAX_INT = 2**31 - 1
_MAX_OPERANDS = 8
_MAX_REPEATED_TEXT = 200
_FORMULA_NAME = re.compile(r"\bf\d+\b")


def probability(chance: Fraction) -> str:
    """Write a number exactly, so that no part of it overflows an integer or a double.

    It serves any number that is not negative, such as a cost.
    """
    if max(chance.as_integer_ratio()) <= MAX_INT:
        return str(chance)
    # Both are divided by the power of ten that leaves the denominator between 1 and 10.
    above, below = (f"{Decimal(whole):f}" for whole in chance.as_integer_ratio())
    places = len(below) - 1
    parted = (
        (d[: len(d) - places], d[len(d) - places :]) for d in (above.zfill(len(below)), below)
    )
    return "/".join(f"{whole}.{rest.rstrip('0') or 0}" for whole, rest in parted)


def among(variable: str, values: Iterable[int]) -> str:
    """Say that the variable has one of the values. Stretches are written as ranges."""
    parts = []
    for _, stretch in groupby(enumerate(sorted(values)), lambda pair: pair[1] - pair[0]):
        first, *rest = (value for _, value in stretch)
        ranged = rest and f"({variable}>={first} & {variable}<={rest[-1]})"
        parts.append(ranged or f"{variable}={first}")
    return joined("|", parts, "false")


def joined(operator: str, parts: list[str], empty: str) -> str:
    """Put the operator between the parts. Long lists are halved, to keep the tree low."""
    if len(parts) > _MAX_OPERANDS:
        halves = parts[: len(parts) // 2], parts[len(parts) // 2 :]
        parts = [joined(operator, half, empty) for half in halves]
    return f"({f' {operator} '.join(parts)})" if len(parts) > 1 else parts[0] if parts else empty


def awake_in_round(schedule: Schedule, node: int) -> str:
    """Say that the node takes part in round t."""
    wake, crash = int(schedule.wake[node]), int(schedule.crash[node])
    if wake == NEVER:
        return "false"
    return f"t>={wake}" if crash == NEVER else f"t>={wake} & t<{crash}"


@dataclass(frozen=True)
class Clock:
    """t counts rounds. It stops at `within`, or else goes round a period after the last event."""

    last_event: int
    within: int | None
    period: int

    def lines(self) -> Iterator[str]:
        top = self.within or self.last_event + self.period
        if top > MAX_INT:
            raise LimitError(
                f"the clock repeats only after {self.period:,} rounds, which PRISM cannot count: "
                f"give {option('within')}"
            )
        # PRISM reserves the word "clock".
        yield f"module timer\n  t : [0..{top}];\n  tossed : bool;"
        if self.within:
            yield f"  [toss] !tossed & t<{top} -> (tossed'=true);\n  [] t={top} -> true;"
        else:
            yield "  [toss] !tossed -> (tossed'=true);"
        restart = self.within or self.last_event + 1
        yield f"  [hear] tossed -> (tossed'=false) & (t'=(t<{top} ? t+1 : {restart}));"
        yield "endmodule\n"

    def at(self, phases: Iterable[int], period: int | None) -> str:
        """Say that the round is in one of these phases of a state's period."""
        return among(f"mod(t,{period})" if period and period <= MAX_INT else "t", phases)


class _Expressions:
    """Names each compound expression, so that the text grows with the edges only."""

    def __init__(self) -> None:
        self.names: dict[str, str] = {}

    def name(self, expression: str) -> str:
        if not expression.startswith("("):
            return expression
        return self.names.setdefault(expression, f"f{len(self.names)}")

    def written(self, roots: list[str]) -> tuple[list[str], list[str]]:
        """The definitions and the roots. Only long expressions that are shared keep a name."""
        uses = Counter(_FORMULA_NAME.findall(" ".join([*self.names, *roots])))
        inlined: dict[str, str] = {}

        def expanded(text: str) -> str:
            return _FORMULA_NAME.sub(lambda name: inlined.get(name[0], name[0]), text)

        definitions = []
        for short, name in self.names.items():
            text = expanded(short)
            if uses[name] > 1 and len(text) > _MAX_REPEATED_TEXT:
                definitions.append(f"formula {name} = {text};")
            else:
                inlined[name] = text
        return definitions, [expanded(root) for root in roots]

    def all(self, parts: Iterable[str], /) -> str:
        return self._junction("&", parts, "true", "false")

    def any(self, parts: Iterable[str], /) -> str:
        return self._junction("|", parts, "false", "true")

    def negate(self, part: str, /) -> str:
        return {"true": "false", "false": "true"}.get(part, f"!({part})")

    def _junction(self, operator: str, parts: Iterable[str], neutral: str, decisive: str) -> str:
        listed = [part for part in parts if part != neutral]
        return decisive if decisive in listed else self.name(joined(operator, listed, neutral))


class Labels(World[str]):
    """The network once its schedule is over, in which a formula's value is a PRISM expression."""

    def __init__(self, table: Table, graph: Graph, schedule: Schedule) -> None:
        self._expressions = _Expressions()
        super().__init__(self._expressions)
        self._table, self._graph = table, graph
        self._states = range(len(table.states))  # asking whether one has halted may number more
        self._stays = (schedule.wake != NEVER) & (schedule.crash == NEVER)

    def lines(self, events: Mapping[str, Formula], when: str) -> Iterator[str]:
        """A label for each event, which holds if `when` does too, and the formulas they use."""
        roots = [self.value(event, 0) for event in events.values()]
        definitions, texts = self._expressions.written(roots)
        yield from definitions
        for name, text in zip(events, texts, strict=True):
            yield f'label "{name}" = {when} & {text};'

    def satisfies(self, node: int, moment: Moment, predicate: Measure) -> str:
        states = (s for s in self._states if self._table.measure(predicate, s))
        return self._expressions.name(among(f"s{node}", states))

    def nodes(self) -> Iterable[tuple[int, str]]:
        return ((u, "true") for u in range(self._graph.nodes) if self._stays[u])

    def neighbours(self, node: int) -> Iterable[tuple[int, str]]:
        return ((v, "true") for v in self._graph.neighbours(node) if self._stays[v])

    def values(self, measure: Measure) -> Iterable[Hashable]:
        return dict.fromkeys(self._table.measure(measure, state) for state in self._states)

    def quantify(
        self, exists: bool, body: Formula, among: Iterable[tuple[int, str]], count: int = 1
    ) -> str:
        """A count is a sum. A counter of Booleans would grow exponentially once written out."""
        if count == 1:
            return super().quantify(exists, body, among)
        terms = [f"({self.value(body, v)} ? {exists:d} : {not exists:d})" for v, _ in among]
        enough = f"({joined('+', terms, '0')}>={count})" if count <= len(terms) else "false"
        enough = self._expressions.name(enough)
        return enough if exists else self._expressions.negate(enough)
