"""What an algorithm did in a cell, so that the cell is reused only while it still does the same.

Trials learn about an algorithm from its table alone. If every row that they asked for is the same
today, with the same starts for each node's inputs, the same statuses, outputs, periods and
measures, and a goal of the same shape whose predicates say the same of every state, then by
induction over the rounds they would ask for the same rows and end in the same way. What made a row
so does not matter.
"""

import base64
import hashlib
import json
import zlib
from collections import defaultdict
from collections.abc import Callable, Iterable
from contextlib import suppress
from functools import cache
from typing import Any

from models.base.errors import DefinitionError, FaultError
from models.base.values import fingerprint, quote
from models.core.adversaries import Adversary
from models.core.declarations import declared
from models.core.table import Table
from models.graphs import Graph
from models.logic.formulas import Atom, Formula, Junction, OverValues, Quantifier
from simulate.run.scope import has_own_goal

_HUGE = 1 << 1023  # the simulator's ceiling on a measure

_Inputs = list[tuple[int, bool]]
"""The pairs of a degree and a source that a graph's nodes have. It is empty if none is read."""


def digest(*parts: Any) -> str:
    return hashlib.sha256(json.dumps(parts, sort_keys=True).encode()).hexdigest()[:24]


def behaviour_of(table: Table, adversary: Adversary, graph: Graph) -> dict[str, Any]:
    """The rows that have been built, and a digest of what they hold."""
    built = defaultdict(list)
    for state, phase in table.built_rows:
        built[state].append(phase)
    inputs = _inputs_in(graph) if table.inputs else []
    phases, answers = _walk(table, adversary, inputs, lambda _, state: built[state])
    packed = zlib.compress(json.dumps(phases, separators=(",", ":")).encode())
    behaviour = {"digest": answers, "rows": base64.b64encode(packed).decode()}
    return behaviour | {"inputs": [list(pair) for pair in inputs]} if inputs else behaviour


def _inputs_in(graph: Graph) -> _Inputs:
    degrees = graph.degrees.tolist()
    source = degrees.pop(graph.source), True
    return [source, *((degree, False) for degree in sorted(set(degrees)))]


def behaves_as(behaviour: Any, table: Table, adversary: Adversary) -> bool:
    """Ask for the same rows again. An algorithm that now fails in one of them has changed."""
    try:
        phases = json.loads(zlib.decompress(base64.b64decode(behaviour["rows"])))
        inputs = behaviour.get("inputs", [])
        if bool(inputs) != bool(table.inputs):
            return False
        _, answers = _walk(table, adversary, inputs, lambda i, _: phases[i])
        return bool(answers == behaviour["digest"])
    except (ValueError, TypeError, LookupError, AttributeError, zlib.error):
        return False


def _walk(
    table: Table,
    adversary: Adversary,
    inputs: _Inputs,
    phases_of: Callable[[int, int], Iterable[int]],
) -> tuple[list[list[int]], str]:
    """Breadth first, naming a state by its place in the walk, so that its own name is free."""
    measures = declared(table.algorithm).measures
    starts = [table.starts_for(*given) for given in inputs] or [table.starts]
    order = list(dict.fromkeys(state for choice in starts for state in choice))
    places = {state: place for place, state in enumerate(order)}
    whole = table.params, table.channel, len(order), [*map(str, measures)]
    answers = hashlib.sha256(digest(*whole, adversary.name, adversary.delta).encode())
    asked = []
    for place, state in enumerate(order):
        values = [
            float(max(-_HUGE, min(table.measure(m, state), _HUGE))) for m in measures.values()
        ]
        facts: list[Any] = [int(table.statuses[state] or 0), hex(table.periods[state] or 0), values]
        asked.append(list(phases_of(place, state)))
        for phase in asked[-1]:
            beep, outcomes = table.row(state, phase)
            facts += [phase, *map(hex, beep.as_integer_ratio())]
            for options in outcomes:
                for target, _ in options:
                    if places.setdefault(target, len(order)) == len(order):
                        order.append(target)
                facts.append([(places[s], *map(hex, p.as_integer_ratio())) for s, p in options])
        answers.update(json.dumps(facts).encode())
    if inputs:
        answers.update(digest(inputs, [[places[s] for s in choice] for choice in starts]).encode())
    if table.has_output:
        answers.update(digest([_output_text(table.outputs[state]) for state in order]).encode())
    if has_own_goal(table):
        answers.update(digest(table.has_status, _goal_digest(table, order)).encode())
    return asked, answers.hexdigest()[:24]


def _output_text(output: Any) -> str:
    try:
        fingerprint(output)
    except FaultError:  # its repr may hold an address, which differs from run to run
        return type(output).__name__
    return quote(output)


def _goal_digest(table: Table, states: list[int]) -> str:
    """The goal's shape, with each predicate standing for its answers about these states."""

    def truth(atom: Atom, state: int) -> int:
        try:
            return bool(table.measure(atom.predicate, state))
        except DefinitionError:  # another part of the goal kept the trials from asking this
            return 2

    @cache
    def of(formula: Formula) -> str:
        kind = type(formula).__name__
        if isinstance(formula, Atom):
            truths = bytes(truth(formula, state) for state in states)
            return digest(kind, formula.positive, truths.hex())
        if isinstance(formula, Junction):
            return digest(kind, formula.exists, [of(part) for part in formula.parts])
        if isinstance(formula, Quantifier):
            return digest(kind, formula.exists, formula.count, of(formula.body))
        assert isinstance(formula, OverValues)
        cases: dict[str, None] = {}
        for state in states:
            with suppress(DefinitionError):
                cases[of(formula.case(table.measure(formula.measure, state)))] = None
        return digest(kind, list(cases))

    return of(table.problem.goal)
