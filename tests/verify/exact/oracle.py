"""Exact probabilities the slow way, from the reference round, and cases to compare them on."""

from collections import Counter
from dataclasses import replace
from fractions import Fraction
from itertools import combinations, product
from math import prod

from hypothesis import settings
from hypothesis import strategies as st

from models.base.values import Value
from models.core.automaton import Setting
from models.core.network import all_asleep, possible_rounds
from models.core.schedule import Schedule
from models.graphs import Graph

EVENTS = {"stable": "reached", "conflict": "conflict"}


def cumulative(table, graph, schedule, event, rounds, starts=None):
    """The probability of the event within 1, 2, … rounds, from these positions in `starts`."""
    mass, hit, found = {all_asleep(graph.nodes): Fraction(1)}, Fraction(0), []
    for t in range(rounds):
        moves = replace(schedule.moves(t), starts=dict(enumerate(starts or ())))
        following = Counter()
        for configuration, chance in mass.items():
            for step in possible_rounds(table, graph, t, configuration, moves):
                weight = chance * prod(step.coins())
                if t >= schedule.last_event and step.shows(getattr(table.problem, EVENTS[event])):
                    hit += weight
                else:
                    following[step.after] += weight
        mass = following
        found.append(hit)
    return found


def by_start(prepared, graph, schedule, event, rounds):
    """`cumulative`, by the start states, each wrapped as a `Value`."""
    table = prepared.table(Setting(nodes=graph.nodes, max_degree=graph.max_degree, exhaustive=True))
    choices = [table.starts_at(graph, u) for u in range(graph.nodes)]
    return {
        tuple(
            Value(table.states[own[i]]) for own, i in zip(choices, starts, strict=True)
        ): cumulative(table, graph, schedule, event, rounds, starts)
        for starts in product(*(range(len(own)) for own in choices))
    }


def endings(table, graph, schedule, rounds, until, cost):
    """From a random start: the chances of the ways in which a run can end, and its expected cost.

    `until(step)` names the ending that a round shows, if any.
    """
    mass, ended, paid = {all_asleep(graph.nodes): Fraction(1)}, Counter(), Fraction(0)
    for t in range(rounds):
        moves, following = schedule.moves(t), Counter()
        draws = [enumerate(table.start_chances(graph, u)) for u in moves.wake]
        for (configuration, chance), *starts in product(mass.items(), *draws):
            drawn = replace(
                moves, starts=dict(zip(moves.wake, (i for i, _ in starts), strict=True))
            )
            for step in possible_rounds(table, graph, t, configuration, drawn):
                weight = chance * prod(step.coins()) * prod(p for _, p in starts)
                acts = zip(step.before, step.observations, strict=True)
                paid += weight * sum(cost(table.node(s), seen) for s, seen in acts if s >= 0)
                if t >= schedule.last_event and (ending := until(step)):
                    ended[ending] += weight
                else:
                    following[step.after] += weight
        mass = following
    return ended, paid


@st.composite
def networks(draw, most=3):
    """A graph and a schedule, which is simultaneous about half the time."""
    rng = draw(st.randoms(use_true_random=True))
    nodes = rng.choice([1, 2, *[most] * 4])
    graph = Graph.from_edges(
        nodes, [e for e in combinations(range(nodes), 2) if rng.random() < 0.7]
    )
    if rng.random() < 0.5:
        return graph, Schedule.simultaneous(nodes)
    wake = [rng.choice([0, 0, 1, 3, *[None] * (u > 0)]) for u in range(nodes)]
    crash = [r + rng.choice([1, 2]) if r is not None and rng.random() < 0.2 else None for r in wake]
    return graph, Schedule.of(wake, crash)


def encloses(bounds, truth):
    """Floats that hold the fraction's quantity, to the promised width."""
    assert bounds.fraction is None
    if truth.infinite:
        return bounds.infinite
    tight = bounds.upper - bounds.lower <= 1e-6 * bounds.lower
    return tight and bounds.lower <= truth.fraction <= bounds.upper


def examples(usual):
    """Give a test's number of random examples, which the profile `long` multiplies."""
    return 10 * usual if settings.default is settings.get_profile("long") else usual
