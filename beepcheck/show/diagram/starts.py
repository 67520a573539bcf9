"""Which nodes start in a box of a diagram, and how likely that is."""

from collections import defaultdict
from collections.abc import Sequence
from fractions import Fraction
from itertools import product
from math import prod
from typing import Any

from beepcheck.show.tables import printable
from models.core.inputs import value_texts
from models.core.table import Table

MAX_LISTED = 6

Case = tuple[int, ...]
"""For each input, the position of its value among the possible ones."""


def start_lines(table: Table, boxes: Sequence[Sequence[int]]) -> list[list[str] | None]:
    """For each box of states, lines on who starts there, or None if nobody does."""
    offered = {"source": (True, False), "degree": list(table.degrees or [0]), **table.domains}
    domains = {name: values for name, values in offered.items() if name in table.inputs}
    box_of = {state: number for number, states in enumerate(boxes) for state in states}
    chances: list[dict[Case, Fraction]] = [defaultdict(Fraction) for _ in boxes]
    for case in product(*(range(len(values)) for values in domains.values())):
        inputs = {name: domains[name][at] for name, at in zip(domains, case, strict=True)}
        states, weights = table.start_for(inputs)
        for at, state in enumerate(states):
            if state in box_of:  # without weights, the adversary chooses
                found = chances[box_of[state]]
                found[case] = found[case] + weights[at] if weights else Fraction(1)
    return [_lines(domains, found) if found else None for found in chances]


def _lines(domains: dict[str, Sequence[Any]], chances: dict[Case, Fraction]) -> list[str]:
    lines = []
    for chance in dict.fromkeys(chances.values()):
        for values in _blocks([case for case in chances if chances[case] == chance]):
            who = _who(domains, values)
            if who or chance != 1:
                likely = "" if chance == 1 else f" (p={chance})"
                lines.append(printable(f"the start of {who or 'a node'}{likely}"))
    return lines if len(lines) <= MAX_LISTED else [*lines[:MAX_LISTED], "and of others"]


def _blocks(cases: list[Case]) -> list[list[list[int]]]:
    """The cases in groups that hold every combination of some values of each input."""
    values = [sorted(set(column)) for column in zip(*cases, strict=True)]
    if prod(map(len, values)) == len(cases):
        return [values]
    split = next(position for position, own in enumerate(values) if len(own) > 1)
    parts: dict[int, list[Case]] = defaultdict(list)
    for case in cases:
        parts[case[split]].append(case)
    return [block for part in parts.values() for block in _blocks(part)]


def _who(domains: dict[str, Sequence[Any]], values: list[list[int]]) -> str:
    """Words for the nodes with these inputs, which are empty if that is every node."""
    who, limits, joint = "", [], "with"
    for (name, domain), own in zip(domains.items(), values, strict=True):
        if len(own) == len(domain):
            continue
        if name == "source":
            who = "the source" if domain[own[0]] else "a non-source"
            continue
        texts = value_texts(domain, [domain[at] for at in own[:MAX_LISTED]])
        listed = " or ".join(texts + (["…"] if own[MAX_LISTED:] else []))
        limits.append(f"of degree {listed}" if name == "degree" else f"{joint} {name}={listed}")
        joint = joint if name == "degree" else "and"
    return " ".join([who or "a node", *limits]) if who or limits else ""
