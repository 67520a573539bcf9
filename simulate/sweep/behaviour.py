"""What an algorithm did in a cell, so that the cell is reused only while it still does the same.

Trials learn about an algorithm from its table alone. If every row that they asked for is the same
today, with the same starts for each node's inputs, the same statuses, outputs, periods and
measures, and a goal of the same shape whose predicates say the same of every state, then by
induction over the rounds they would ask for the same rows and end in the same way. What made a row
so does not matter. The same goes for the cell's event and costs.

Some cells are `partial`: their trials were played without a table, or a node has too many possible
inputs to list, or a formula is of the user's own class. The digest then covers only a sample, and
`reuse.py` compares the algorithm's source files as well.
"""

import base64
import hashlib
import json
import random
import zlib
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from functools import cache
from itertools import islice, product
from math import prod
from typing import Any

import numpy as np

from models.base.errors import DefinitionError, FaultError
from models.base.values import canonical_key, exact_number, fingerprint, quote
from models.core.adversaries import Adversary
from models.core.automaton import Observation
from models.core.declarations import declared
from models.core.quantities import cost_of, event_of
from models.core.table import Table
from models.graphs import Graph
from models.logic.formulas import Atom, Formula, Junction, OverValues, Quantifier
from simulate.run.scope import has_own_goal

_MOST_INPUTS = 5_000
_SAMPLED_ROWS = 2_000

_Places = list[tuple[int, bool]]
"""The pairs of a degree and a source that a graph's nodes have. It is empty if no input is read."""


def digest(*parts: Any) -> str:
    return hashlib.sha256(json.dumps(parts, sort_keys=True).encode()).hexdigest()[:24]


class Behaviour:
    """Asks a table what a cell asked of it. `options` are the cell's, with its event and costs."""

    def __init__(self, table: Table, adversary: Adversary, options: Mapping[str, Any]) -> None:
        self._table, self._adversary = table, adversary
        self._event = options.get("event")
        self._costs = [cost_of(table, name) for name in options.get("cost", ())]
        self._is_partial = False
        self.states: list[int] = []
        """Those that the cell met, in the order of a breadth-first walk."""

    def recorded(self, graph: Graph, *, in_table: bool) -> dict[str, Any]:
        """List the rows that have been built, with a digest of what they hold."""
        places = _places_in(graph) if self._table.inputs else []
        if not in_table:
            self._build_some_rows(places)
        built = defaultdict(list)
        for state, phase in self._table.built_rows:
            built[state].append(phase)
        phases, answers = self._walk(places, lambda _, state: built[state], self._table.params)
        packed = zlib.compress(json.dumps(phases, separators=(",", ":")).encode())
        behaviour: dict[str, Any] = {"digest": answers, "rows": base64.b64encode(packed).decode()}
        if places:
            behaviour["inputs"] = [list(place) for place in places]
        if self._is_partial or not in_table:
            behaviour["partial"] = True
        return behaviour

    def matches(self, behaviour: Any, params: Mapping[str, Any]) -> bool:
        """Ask for the same rows again. An algorithm that now fails in one of them has changed."""
        try:
            phases = json.loads(zlib.decompress(base64.b64decode(behaviour["rows"])))
            places = behaviour.get("inputs", [])
            if bool(places) != bool(self._table.inputs):
                return False
            return bool(
                self._walk(places, lambda i, _: phases[i], params)[1] == behaviour["digest"]
            )
        except (ValueError, TypeError, LookupError, AttributeError, zlib.error):
            return False

    def _starts(self, places: _Places) -> list[tuple[tuple[int, ...], Any]]:
        """Give the start states, and their chances, for each input that a node may have had."""
        table = self._table
        most = max(1, _MOST_INPUTS // max(1, len(places))) if table.domains else 1
        self._is_partial |= prod(map(len, table.domains.values())) > most
        combinations = islice(product(*(values[:most] for values in table.domains.values())), most)
        cases = [dict(zip(table.domains, values, strict=True)) for values in combinations]
        return [
            table.start_for({"degree": degree, "source": source, **case})
            for degree, source in places or [(0, False)]
            for case in cases
        ]

    def _build_some_rows(self, places: _Places) -> None:
        """Follow single nodes that hear beeps at random, since the trials have left no rows."""
        pick = random.Random(0).choice
        starts = [state for states, _ in self._starts(places) for state in states]
        for _ in range(10):
            state = pick(starts)
            for t in range(_SAMPLED_ROWS // 10):
                state = pick(self._table.successors(state, t))

    def _walk(
        self,
        places: _Places,
        phases_of: Callable[[int, int], Iterable[int]],
        params: Mapping[str, Any],
    ) -> tuple[list[list[int]], str]:
        """Walk breadth first, and name a state by its turn, so that its own name does not matter.

        Stored digests must go on matching, so a newer feature adds to them only where it is used.
        """
        table, adversary = self._table, self._adversary
        measures, starts = declared(table.algorithm).measures, self._starts(places)
        self.states = order = list(dict.fromkeys(s for states, _ in starts for s in states))
        turns = {state: turn for turn, state in enumerate(order)}
        whole = params, table.channel, len(order), [*map(str, measures)]
        answers = hashlib.sha256(digest(*whole, adversary.name, adversary.delta).encode())
        asked = []
        for turn, state in enumerate(order):
            values = [_number(table.measure(measure, state)) for measure in measures.values()]
            status = table.statuses[state]
            is_unset = status is None and table.has_status
            facts: list[Any] = [-1 if is_unset else int(status or 0)]
            facts += [hex(table.periods[state] or 0), values]
            asked.append(list(phases_of(turn, state)))
            for phase in asked[-1]:
                beep, outcomes = table.row(state, phase)
                facts += [phase, *_ratio(beep)]
                for observation, options in enumerate(outcomes):
                    for target, _ in options:
                        if turns.setdefault(target, len(order)) == len(order):
                            order.append(target)
                    facts.append([(turns[target], *_ratio(chance)) for target, chance in options])
                    facts += self._paid(state, Observation(observation)) if options else []
            answers.update(json.dumps(facts).encode())
        for part in self._further_parts(places, starts, turns):
            answers.update(digest(*part).encode())
        return asked, answers.hexdigest()[:24]

    def _further_parts(
        self, places: _Places, starts: list[tuple[tuple[int, ...], Any]], turns: Mapping[int, int]
    ) -> Iterator[tuple[Any, ...]]:
        table = self._table
        if places:
            yield places, [[turns[state] for state in states] for states, _ in starts]
        if table.has_output:
            yield ([_output_text(table.outputs[state]) for state in self.states],)
        if has_own_goal(table):
            yield table.has_status, self._formula_digest(table.problem.goal)
        if table.domains:
            yield ({name: _domain_text(values) for name, values in table.domains.items()},)
        if any(chances and len(chances) > 1 for _, chances in starts):
            yield ([[_ratio(chance) for chance in chances] for _, chances in starts],)
        if self._event not in (None, "halted"):  # the rows themselves say who has halted
            yield (self._formula_digest(event_of(table, str(self._event))),)

    def _paid(self, state: int, observation: Observation) -> list[Any]:
        paid: list[Any] = []
        for cost in self._costs:
            try:
                paid.append(_ratio(cost(state, observation)))
            except DefinitionError:  # so the trials cannot have asked this
                paid.append(None)
        return paid

    def _formula_digest(self, whole: Formula) -> str:
        """Digest a formula's shape, in which a predicate stands for its answers."""
        table = self._table

        def truth(atom: Atom, state: int) -> int:
            try:
                return bool(table.measure(atom.predicate, state))
            except DefinitionError:  # another part of the goal kept the trials from asking this
                return 2

        @cache
        def of(formula: Formula) -> str:
            kind = type(formula).__name__
            self._is_partial |= type(formula).__module__ != Formula.__module__
            if isinstance(formula, Atom):
                truths = bytes(truth(formula, state) for state in self.states)
                return digest(kind, formula.positive, truths.hex())
            if isinstance(formula, Junction):
                return digest(kind, formula.exists, [of(part) for part in formula.parts])
            if isinstance(formula, Quantifier):
                return digest(kind, formula.exists, formula.count, of(formula.body))
            cases: dict[str, None] = {}
            if isinstance(formula, OverValues):
                for state in self.states:
                    with suppress(DefinitionError):
                        cases[of(formula.case(table.measure(formula.measure, state)))] = None
            return digest(kind, list(cases))

        return of(whole)


def _places_in(graph: Graph) -> _Places:
    degrees = graph.degrees.tolist()
    source = degrees.pop(graph.source), True
    return [source, *((degree, False) for degree in sorted(set(degrees)))]


def _ratio(number: Any) -> list[str]:
    """Write a fraction in hexadecimal, as Python limits the length of a decimal number."""
    return [*map(hex, number.as_integer_ratio())]


def _number(value: Any) -> Any:
    """Give a measure as a float where that loses nothing, and else exactly."""
    with suppress(OverflowError):
        if isinstance(value, float | np.floating | np.bool_) or float(value) == exact_number(value):
            return float(value)
    return _ratio(exact_number(value))


def _domain_text(values: Sequence[Any]) -> str:
    """The order matters, as a trial draws a position in the list."""
    return repr(values if isinstance(values, range) else [*map(canonical_key, values)])


def _output_text(output: Any) -> str:
    try:
        fingerprint(output)
    except FaultError:  # its repr may hold an address, which differs from run to run
        return type(output).__name__
    return quote(output)
