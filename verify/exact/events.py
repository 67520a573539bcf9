"""The events whose probability can be asked."""

from typing import NamedTuple

from models.logic.formulas import Formula
from models.logic.problem import Problem

EVENTS = ("stable", "conflict")


class AskedEvent(NamedTuple):
    formula: Formula
    text: str


def events_of(problem: Problem) -> dict[str, AskedEvent]:
    """Those that the problem has, by name."""
    events = {"stable": AskedEvent(problem.reached, problem.reached_text)}
    if problem.member is not None:
        events["conflict"] = AskedEvent(problem.conflict, "there is a conflict")
    return events
