"""Playing one schedule on the reference round, until a property fails."""

import random
from collections.abc import Iterator

from models.core.adversaries import Adversary
from models.core.goals import safety_properties
from models.core.network import Step, all_asleep, random_round
from models.core.schedule import Schedule
from models.core.table import Table
from models.core.trace import Trace
from models.graphs import Graph


def play(table: Table, graph: Graph, schedule: Schedule, rounds: int, seed: int) -> Iterator[Step]:
    coins, configuration = random.Random(seed), all_asleep(graph.nodes)
    for t in range(rounds):
        step = random_round(table, graph, t, configuration, schedule.moves(t), coins)
        configuration = step.after
        yield step


def violation(
    table: Table, graph: Graph, schedule: Schedule, *, delta: int, name: str, rounds: int
) -> Trace | None:
    """The run up to the first violation, if any. The schedule must be legal for `simple`."""
    if objection := Adversary("simple", delta).objection(graph, schedule):
        raise AssertionError(objection)
    (rule,) = (p for p in safety_properties(table.algorithm) if p.name == name)
    played = []
    for step in play(table, graph, schedule, rounds, seed=0):
        played.append(step.choices)
        if step.where(rule.violation):
            return Trace(table, graph, tuple(played), "violation", name, rule).confirmed()
    return None
