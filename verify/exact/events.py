"""The events whose probability can be asked."""

from collections.abc import Mapping
from typing import NamedTuple

from models.base.errors import InputError
from models.core.declarations import declared
from models.core.quantities import event_of
from models.core.table import Table
from models.logic.formulas import Formula
from models.logic.problem import Problem
from verify.exact.chain import GOAL, MISSED

FAILED_TEXT = "all nodes have halted without reaching the goal"


class AskedEvent(NamedTuple):
    name: str
    text: str
    is_wanted: bool
    """Whether it should be likely and quick. That decides which of two cases is the worse."""
    endings: tuple[tuple[Formula, int], ...]
    """The first formula that holds, once the schedule is over, sends a run to its sink."""


def asked_event(table: Table, name: str) -> AskedEvent:
    """The event `stable`, `conflict`, `halted` or `failed`, or one of the algorithm's own."""
    problem, halted = table.problem, event_of(table, "halted")
    if name == "stable":
        return AskedEvent(
            name, problem.reached_text, True, ((problem.reached, GOAL), (halted, MISSED))
        )
    if name == "conflict":
        if problem.member is None:
            raise InputError(f"{table.name} has no `status`, so it has no event conflict")
        return events_of(problem)[name]
    own = declared(table.algorithm).events
    if name == "failed" and not (isinstance(own, Mapping) and name in own):
        return AskedEvent(name, FAILED_TEXT, False, ((problem.reached, MISSED), (halted, GOAL)))
    text = "all nodes have halted" if name == "halted" else f"the event {name} holds"
    return AskedEvent(name, text, True, ((event_of(table, name), GOAL),))


def events_of(problem: Problem) -> dict[str, AskedEvent]:
    """The events that come with a problem, by name."""
    events = {
        "stable": AskedEvent("stable", problem.reached_text, True, ((problem.reached, GOAL),))
    }
    if problem.member is not None:
        events["conflict"] = AskedEvent(
            "conflict", "there is a conflict", False, ((problem.conflict, GOAL),)
        )
    return events
