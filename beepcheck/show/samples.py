"""What the tables and captions of `sweep` and `compare` have in common."""

import re
from collections.abc import Mapping, Sequence
from pathlib import PurePath
from typing import Any, NamedTuple

from beepcheck.show.tables import LATEX_FORMATS, Prose, render_table
from beepcheck.show.words import algorithm_words
from simulate.statistics import Estimate, number_text

Row = dict[str, Any]
"""A table's row, by header."""


class Entrant(NamedTuple):
    """An algorithm as it was run. `params` are those that were the same on every graph."""

    algorithm: str
    title: str
    params: Mapping[str, Any]
    conditions: Mapping[str, Any]

    @property
    def words(self) -> str:
        return algorithm_words(self.title, self.params, self.conditions)


def with_distinct_titles(entrants: Sequence[Entrant]) -> list[Entrant]:
    """Where two files' algorithms have one title, add the part of the path that differs."""

    def distinct(entrant: Entrant) -> Entrant:
        paths = {e.algorithm for e in entrants if e.title == entrant.title}
        common = set.intersection(*(set(_path_parts(path)) for path in paths))
        own = "/".join(part for part in _path_parts(entrant.algorithm) if part not in common)
        return entrant._replace(title=f"{entrant.title} of {own}") if own else entrant

    return [distinct(entrant) for entrant in entrants]


def _path_parts(algorithm: str) -> list[str]:
    return [word for part in PurePath(algorithm).parts for word in re.split(r"\.py:", part)]


def only_differences(entrant: Entrant, entrants: Sequence[Entrant]) -> Entrant:
    """Keep just the parameters and conditions that tell it from others of the same title."""
    rivals = [other for other in entrants if other.title == entrant.title]

    def differing(field: str) -> dict[str, Any]:
        return {
            key: "none" if value is None and field == "params" else value
            for key, value in getattr(entrant, field).items()
            if any(repr(getattr(rival, field).get(key)) != repr(value) for rival in rivals)
        }

    return entrant._replace(params=differing("params"), conditions=differing("conditions"))


def introduction(entrants: Sequence[Entrant]) -> str:
    """Name each algorithm once, with the parameters and conditions that all its rows share."""
    words = []
    for entrant in entrants:
        own = only_differences(entrant, entrants)
        params = {k: v for k, v in entrant.params.items() if k not in own.params}
        conditions = {k: v for k, v in entrant.conditions.items() if k not in own.conditions}
        words.append(algorithm_words(entrant.title, params, conditions))
    return listing(words)


def listing(words: Sequence[str], last_joint: str = "and") -> str:
    *most, last = dict.fromkeys(words)
    return f"{', '.join(most)} {last_joint} {last}" if most else last


def subject(event: str, has_own_goal: bool, others: Mapping[str, object]) -> str:
    """Begin a caption: the time that was measured, and those of the `others` that are true."""
    time = f"{time_name(event, has_own_goal)} (in rounds)"
    return listing([time, *(name for name, is_shown in others.items() if is_shown)])


def time_name(event: str, has_own_goal: bool) -> str:
    if event == "stable":
        return "Time to the goal" if has_own_goal else "Stabilization time"
    known = {"halted": "Halting time", "conflict": "Time to the first conflict"}
    return known.get(event, f"Time to the event “{event}”")


def failure_sentence(event: str) -> str:
    counted = "include" if event == "halted" else "leave out"
    if event not in ("stable", "halted"):
        return (
            " A trial fails if all nodes halt without the goal. Times are of those with the event."
        )
    return f" A trial fails if all nodes halt without the goal, and times {counted} such trials."


def input_sentences(inputs: Mapping[str, str]) -> list[str]:
    return [f" The input {name} is {text.replace(',', ', ')}." for name, text in inputs.items()]


def cost_columns(costs: Mapping[str, Mapping[str, Estimate]]) -> Row:
    return {
        header: cost[kind]
        for name, cost in costs.items()
        for kind, header in (("mean", f"{name}, mean of nodes"), ("largest", f"{name}, worst node"))
    }


def measure_columns(measures: Mapping[str, float | None]) -> Row:
    return {f"largest {name}": value for name, value in measures.items()}


def render_rows(rows: Sequence[Row], format: str, **layout: Any) -> str:
    """Render rows that need not have the same headers. None is shown as a question mark."""
    shown = [dict(cell for item in row.items() for cell in _cells(*item, format)) for row in rows]
    headers = list(dict.fromkeys(name for row in shown for name in row))
    body = [[row.get(name) for name in headers] for row in shown]
    if any("?" in str(cell) for row in body for cell in row):
        unknown = Prose(" A question mark is what these trials cannot tell.")
        layout["caption"] = [*layout["caption"], unknown]
    return render_table(headers, body, format, **layout)


def _cells(name: str, value: Any, format: str) -> list[tuple[str, Any]]:
    """CSV is for programs: it has plain numbers, in full, one to a column."""
    if format in LATEX_FORMATS:
        return [(name, "?" if value is None else value)]
    if format != "csv":
        return [(name, number_text(value) if isinstance(value, float | None) else value)]
    if isinstance(value, Estimate):
        return list(zip((name, f"{name} lower", f"{name} upper"), value, strict=True))
    return [(name, value)]
