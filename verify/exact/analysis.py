"""One question on each of some graphs: build the chain, solve it, and keep the worst case."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from models.base.budget import poll
from models.base.errors import LimitError
from models.core.schedule import Schedule
from models.core.table import Table
from models.graphs import Graph
from models.loading.start_states import StartStatesLike
from verify.exact.arithmetic import Arithmetic, Bounds
from verify.exact.cases import Scenario, case_of, first_configurations, start_choices
from verify.exact.chain import SINKS, Chain
from verify.exact.events import events_of
from verify.exact.ever import solve_ever
from verify.exact.explore import Explorer
from verify.exact.horizon import solve_within
from verify.exact.limits import MAX_FRACTION_STATES, SizeLimit, Tell
from verify.exact.scheduled import ScheduledStates
from verify.exact.twins import TwinGraph
from verify.shortcuts import Shortcuts

RELATIVE_WIDTH = 1e-6
NEGLIGIBLE = 1e-250
"""Bounds below this are close enough, whatever their ratio."""


@dataclass(frozen=True, kw_only=True)
class Question:
    table: Table
    event: str
    within: int | None
    schedule: Schedule | None
    window: int | None
    start_states: StartStatesLike
    average: bool
    floats: bool
    max_states: int
    shortcuts: Shortcuts

    @property
    def advice(self) -> str:
        caps = "lower the algorithm's caps and constants (--param)"
        steps = {
            "use --float": not self.floats,
            "take fewer nodes": True,
            "narrow --window": bool(self.window),
            "lower --within" if self.within else "give --within": True,
        }
        listed = ", ".join(step for step, helps in steps.items() if helps)
        return f"{listed}, {caps}, or raise --max-states"


@dataclass(frozen=True)
class WorstCase:
    """The worst case on one graph. Its bounds hold for that case and for the true worst alike."""

    case: Scenario
    chain: Chain
    root: int
    figures: Bounds
    """The probability and, with no limit on the rounds, the expected time."""
    states: int


def worst_case(question: Question, graphs: Sequence[Graph], tell: Tell) -> WorstCase:
    worst = None
    for number, graph in enumerate(graphs, 1):
        place = f"graph {number} of {len(graphs)}, " * (len(graphs) > 1)
        found = _precise_worst_case(question, graph, _prefixed(place, tell))
        if worst is not None:
            both = Bounds(*map(np.column_stack, zip(worst.figures, found.figures, strict=True)))
            which, figures = _worst(both, question.event)
            states = worst.states + found.states
            found = replace((worst, found)[which], figures=figures, states=states)
        worst = found
    assert worst is not None
    return worst


def _prefixed(place: str, tell: Tell) -> Tell:
    return lambda text: tell(place + text)


def _precise_worst_case(question: Question, graph: Graph, tell: Tell) -> WorstCase:
    """Where floats cannot be certified to the promised width, fractions take over."""
    found = _worst_on(question, graph, tell)
    if not question.floats or all(map(_is_narrow, *found.figures)):
        return found
    most = min(question.max_states, MAX_FRACTION_STATES)
    try:
        return _worst_on(replace(question, floats=False, max_states=most), graph, tell)
    except LimitError:
        poll()
        known = " and ".join(f"[{a}, {b}]" for a, b in zip(*found.figures, strict=True))
        raise LimitError(
            f"the chain is too slow for floats, which give only {known}, and too large for "
            "fractions: give --within, or take fewer nodes or smaller constants"
        ) from None


def _is_narrow(lower: float, upper: float) -> bool:
    return lower == upper or upper < NEGLIGIBLE or upper - lower <= RELATIVE_WIDTH * lower


def _worst_on(question: Question, graph: Graph, tell: Tell) -> WorstCase:
    scheduled, twins = ScheduledStates(question.table), TwinGraph(graph, question.shortcuts)
    limit = SizeLimit(question.max_states, question.advice)
    schedule = question.schedule or Schedule.simultaneous(graph.nodes)
    starts = start_choices(question.table, graph, question.start_states)
    firsts = first_configurations(
        scheduled, twins, starts, schedule, question.window, question.average, limit
    )
    arithmetic = Arithmetic(question.floats)
    event = events_of(question.table.problem)[question.event].formula
    explorer = Explorer(scheduled, twins, event, question.within, arithmetic, limit, tell)
    chain, states = explorer.explore(firsts, question.shortcuts)
    roots, first_of = np.unique(states, return_index=True)
    if question.within is None:
        solved = list(solve_ever(chain, roots, tell))
    else:
        solved = [solve_within(chain, roots, question.within, tell)]
    which, figures = _worst(Bounds(*map(np.stack, zip(*solved, strict=True))), question.event)
    case = case_of(firsts[:, first_of[which]], graph, scheduled, twins)
    return WorstCase(case, chain, int(roots[which]), figures, chain.size - SINKS)


def _worst(cases: Bounds, event: str) -> tuple[int, Bounds]:
    """The worst column, and bounds on the worst of each figure.

    A case that misses the event with some probability has an infinite expected time, so the
    worst time and the worst probability always go together.
    """
    # Stability should be likely and quick; a conflict, neither. The sign makes larger worse.
    signs = np.array([[-1], [1]])[: len(cases.lower)] * (1 if event == "stable" else -1)
    assured = np.where(signs > 0, cases.lower, cases.upper) * signs
    badness = assured[::-1].T.tolist()
    which = max(range(len(badness)), key=badness.__getitem__)
    return which, Bounds(*((side * signs).max(axis=1) * signs[:, 0] for side in cases))
