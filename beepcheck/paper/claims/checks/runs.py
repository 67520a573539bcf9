"""Explicit searches on the reference round. Their answers depend on no solver's choices."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from fractions import Fraction
from itertools import combinations, product
from math import prod

from beepcheck.paper.claims.evidence import Counterexample, chance_text, in_words, trace_text
from models.core.network import (
    ASLEEP,
    Choices,
    Configuration,
    Step,
    all_asleep,
    move,
    play_round,
    possible_rounds,
)
from models.core.schedule import Schedule
from models.core.table import Table
from models.core.trace import Trace
from models.graphs import Graph
from models.logic.properties import Property

Moves = Callable[[int, Configuration], Iterable[Choices]]
_Run = tuple[Fraction, tuple[Choices, ...]]


def any_moves(*, crashes: bool) -> Moves:
    def moves(t: int, configuration: Configuration) -> Iterator[Choices]:
        asleep = [u for u, state in enumerate(configuration) if state == ASLEEP]
        awake = [u for u, state in enumerate(configuration) if state >= 0 and crashes]
        return (Choices(*pair) for pair in product(_subsets(asleep), _subsets(awake)))

    return moves


def moves_of(schedule: Schedule) -> Moves:
    return lambda t, _: [schedule.moves(t)]


def likeliest_violation(
    table: Table, graph: Graph, rule: Property, rounds: int, moves: Moves
) -> Trace | None:
    """Find the likeliest run that breaks the rule in its last round. Of equals, take the first."""
    runs: dict[Configuration, _Run] = {all_asleep(graph.nodes): (Fraction(1), ())}
    for t in range(rounds):
        earlier, runs = runs, {}
        for configuration, (chance, played) in earlier.items():
            for events in moves(t, configuration):
                for step in possible_rounds(table, graph, t, configuration, events):
                    if t == rounds - 1 and not step.where(rule.violation):
                        continue
                    reached = chance * _chance(step)
                    if step.after not in runs or reached > runs[step.after][0]:
                        runs[step.after] = reached, (*played, step.choices)
    if not runs:
        return None
    _, played = max(runs.values(), key=lambda run: run[0])
    return Trace(table, graph, played, "violation", rule.name, rule).confirmed()


def scripted_run(
    table: Table,
    graph: Graph,
    rounds: int,
    heads: Callable[[int, int], bool] = lambda u, t: False,
    schedule: Schedule | None = None,
) -> Trace:
    """Play a run in which node u beeps in round t if it must, or if it may and has `heads`."""
    schedule = schedule or Schedule.simultaneous(graph.nodes)
    configuration, played = all_asleep(graph.nodes), []
    for t in range(rounds):
        states = move(table, graph, configuration, t, schedule.moves(t))
        chances = ((u, table.row(state, t).beep) for u, state in enumerate(states) if state >= 0)
        beep = tuple(u for u, chance in chances if chance == 1 or (chance and heads(u, t)))
        played.append(replace(schedule.moves(t), beep=beep))
        configuration = play_round(table, graph, t, configuration, played[-1]).after
    return Trace(table, graph, tuple(played))


def _chance_of_violation(trace: Trace, rule: Property) -> Fraction:
    """The chance of any violation on the trace's graph and schedule, within its length."""
    chances, total = {all_asleep(trace.graph.nodes): Fraction(1)}, Fraction(0)
    for t in range(len(trace.rounds)):
        earlier, chances = chances, defaultdict(Fraction)
        events = trace.schedule.moves(t)
        for configuration, chance in earlier.items():
            for step in possible_rounds(trace.table, trace.graph, t, configuration, events):
                if step.where(rule.violation):
                    total += chance * _chance(step)
                else:
                    chances[step.after] += chance * _chance(step)
    return total


def as_counterexample(trace: Trace, rule: Property) -> Counterexample:
    return Counterexample(
        text=f"{describe(trace)} In round {len(trace.rounds) - 1}, node {trace.marked_nodes()[0]} "
        f"breaks the rule “{rule.description}”.",
        probability=chance_text(_chance_of_violation(trace, rule)),
        trace=trace_text(trace),
    )


def describe(trace: Trace) -> str:
    edges = [f"{u}–{v}" for u, v in trace.graph.edges()]
    graph = f"the edge{'s' if len(edges) > 1 else ''} {in_words(edges)}" if edges else "no edges"
    events = [
        f"Nodes {in_words(nodes)} {plural} in round {t}."
        if len(nodes) > 1
        else f"Node {nodes[0]} {singular} in round {t}."
        for t, choices in enumerate(trace.rounds)
        for singular, plural, nodes in (
            ("wakes", "wake", choices.wake),
            ("crashes", "crash", choices.crash),
        )
        if nodes
    ]
    return f"We run {trace.table} on a graph with {graph}. {' '.join(events)}"


def _chance(step: Step) -> Fraction:
    return prod(step.coins(), start=Fraction(1))


def _subsets(nodes: list[int]) -> list[tuple[int, ...]]:
    return [subset for size in range(len(nodes), -1, -1) for subset in combinations(nodes, size)]
