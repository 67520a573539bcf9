"""One question on each of some graphs: build the chain, solve it, and keep the worst case."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from models.base.budget import poll
from models.base.errors import LimitError
from models.base.options import option
from models.graphs import Graph
from verify.exact.arithmetic import Bounds
from verify.exact.cases import Cases, Scenario
from verify.exact.chain import MISSED, SINKS, Chain
from verify.exact.events import AskedEvent
from verify.exact.ever import chance_of, solve_ever
from verify.exact.explore import explore
from verify.exact.horizon import cost_within, solve_within
from verify.exact.limits import MAX_FRACTION_STATES, SizeLimit, Tell
from verify.exact.question import Question
from verify.exact.scheduled import ScheduledStates
from verify.exact.twins import TwinGraph

RELATIVE_WIDTH = 1e-6
NEGLIGIBLE = 1e-250
"""Bounds below this are close enough, whatever their ratio."""

Figures = dict[str, Bounds]
"""By the name of a field of `ExactResult`, bounds with an entry for each case."""


@dataclass(frozen=True)
class WorstCase:
    """The worst case so far, with its chain and its figures."""

    case: Scenario
    chain: Chain
    root: int
    figures: Figures
    states: int
    may_fail: bool
    """Whether a run can fail in some case, which need not be the worst."""


def badness(is_wanted: bool) -> dict[str, int]:
    """The figures that rank cases, weightiest first, each with the sign that makes more worse.

    A case that may miss the event has an infinite time and cost, so the probability still decides.
    """
    sign = 1 if is_wanted else -1
    return {"expected_cost": 1, "expected_rounds": sign, "probability": -sign}


def worst_case(question: Question, graphs: Sequence[Graph], tell: Tell) -> WorstCase:
    worst = None
    for number, graph in enumerate(graphs, 1):
        place = f"graph {number} of {len(graphs)}, " if len(graphs) > 1 else ""
        found = _precise_worst_case(question, graph, _prefixed(place, tell))
        if worst is not None:
            both = {
                name: Bounds(*map(np.concatenate, zip(bounds, found.figures[name], strict=True)))
                for name, bounds in worst.figures.items()
            }
            which, figures = _worst(both, question.event)
            states, may_fail = worst.states + found.states, worst.may_fail or found.may_fail
            found = replace(
                (worst, found)[which], figures=figures, states=states, may_fail=may_fail
            )
        worst = found
    assert worst is not None
    return worst


def _prefixed(place: str, tell: Tell) -> Tell:
    return lambda text: tell(place + text)


def _precise_worst_case(question: Question, graph: Graph, tell: Tell) -> WorstCase:
    """Where floats cannot be certified to the promised width, fractions take over."""
    found = _worst_on(question, graph, tell)
    intervals = [(lower[0], upper[0]) for lower, upper in found.figures.values()]
    if not question.floats or all(_is_narrow(*interval) for interval in intervals):
        return found
    most = min(question.max_states, MAX_FRACTION_STATES)
    try:
        return _worst_on(replace(question, floats=False, max_states=most), graph, tell)
    except LimitError:
        poll()
        known = " and ".join(f"[{a}, {b}]" for a, b in intervals if not _is_narrow(a, b))
        raise LimitError(
            f"the chain is too slow for floats, which give only {known}, and too large for "
            f"fractions: give {option('within')}, or take fewer nodes or smaller constants"
        ) from None


def _is_narrow(lower: float, upper: float) -> bool:
    return lower == upper or upper < NEGLIGIBLE or upper - lower <= RELATIVE_WIDTH * lower


def _worst_on(question: Question, graph: Graph, tell: Tell) -> WorstCase:
    scheduled, twins = ScheduledStates(question.table), TwinGraph(graph, question.shortcuts)
    limit, within = SizeLimit(question.max_states, question.advice), question.within
    cases = Cases(question, graph, scheduled, twins, limit)
    chain, states = explore(question, cases.configurations, scheduled, twins, limit, tell)
    roots, first_of = np.unique(states, return_index=True)
    if within is None:
        names = "probability", "expected_rounds", "expected_cost"
        solved = dict(zip(names, solve_ever(chain, roots, tell), strict=False))
    else:
        solved = {"probability": solve_within(chain, roots, within, tell)}
        if question.cost:
            solved["expected_cost"] = cost_within(chain, roots, within, tell)
    which, figures = _worst(solved, question.event)
    root = roots[which : which + 1]
    may_fail = False
    if question.event.endings[-1][1] == MISSED:
        may_fail = bool((chain.targets[SINKS:] == MISSED).any())
        if not may_fail:
            nothing = chain.arithmetic.full(1, 0)
            figures["failure"] = chain.arithmetic.enclose(nothing, 0).settle(root > 0, 0)
        elif within is None:
            figures["failure"] = chance_of(MISSED, chain, root, tell)
        else:
            figures["failure"] = solve_within(chain, root, within, tell, MISSED)
    case = cases.scenario(int(first_of[which]))
    return WorstCase(case, chain, int(root[0]), figures, chain.size - SINKS, may_fail)


def _worst(cases: Figures, event: AskedEvent) -> tuple[int, Figures]:
    """The worst case and its figures.

    Where floats leave the order in doubt, the bounds are widened to hold for the true worst too.
    """
    signs = {name: sign for name, sign in badness(event.is_wanted).items() if name in cases}
    assured = [(cases[n].lower if s > 0 else -cases[n].upper).tolist() for n, s in signs.items()]
    ranks = list(zip(*assured, strict=True))
    which = max(range(len(ranks)), key=ranks.__getitem__)
    figures = {name: Bounds(*(side[[which]] for side in both)) for name, both in cases.items()}
    # The dearest case need not be the slowest, but the slowest is the least likely.
    for name in ["expected_cost"] if "expected_cost" in cases else signs:
        sign = signs[name]
        figures[name] = Bounds(*((side * sign).max(keepdims=True) * sign for side in cases[name]))
    return which, figures
