"""Traces to draw."""

import random
from dataclasses import replace

from models.core.automaton import Setting
from models.core.network import Choices, all_asleep, random_round
from models.core.schedule import Schedule
from models.core.trace import Trace
from models.graphs import Graph, load_graph
from models.loading.model import model
from models.logic.formulas import after
from models.logic.mis import INDEPENDENCE
from tests.broken import NeverJoins
from tests.models.programs.writing import algorithm_from
from tests.support import ROOT
from verify.bmc import bmc

HOSTILE = [
    "</script><script>window.hit=1</script>",
    "<img src=x onerror=window.hit=1>",
    "a_b% $data ${x}",
    "=1+1",
    "<!--\"'&amp;",
]


class AlwaysBeep:
    def random(self):
        return 0.0


class Counter:
    goal = after(lambda node: node.state > 1)

    def start(self):
        return 0

    def beep(self, count):
        return 0

    def step(self, count, observation):
        return count + 1


def sampled(algorithm, graph, rounds, schedule=None, coins=None):
    graph = load_graph(graph)
    table = model(algorithm).table(Setting(nodes=graph.nodes, max_degree=graph.max_degree))
    schedule, coins = schedule or Schedule.simultaneous(graph.nodes), coins or random.Random(1)
    configuration, played = all_asleep(graph.nodes), []
    for t in range(rounds):
        step = random_round(table, graph, t, configuration, schedule.moves(t), coins)
        configuration = step.after
        played.append(step.choices)
    return Trace(table, graph, tuple(played))


def as_tie(trace):
    return replace(trace, kind="violation", subject="independence", rule=INDEPENDENCE).confirmed()


def tie(labels=None):
    """Nodes 0 and 1 tie in round 6; 2 wakes late, 3 crashes and 4 never wakes."""
    graph = Graph.from_edges(5, [(0, 1), (1, 2), (0, 2), (2, 3), (3, 4)], labels=labels)
    schedule = Schedule.of([0, 0, 2, 1, None], [None, None, None, 4, None])
    return as_tie(sampled("synch", graph, 7, schedule, AlwaysBeep()))


def misled():
    """On the path a-b-c with the source c, b misses the first wave and a hears a phantom."""
    graph = replace(Graph.from_edges(3, [(0, 1), (1, 2)], labels="abc"), source=2)
    waves = model(f"{ROOT}/examples/broadcast.py:BeepWaves", noise="1/5,1/7")
    rounds = Choices(wake=(0, 1, 2), beep=(2,), picks={0: 1, 1: 1}), Choices(beep=(0,))
    return Trace(waves.table(Setting(), [graph]), graph, rounds)


def loop():
    trace = sampled(NeverJoins(), "path:2", 12, coins=AlwaysBeep())
    return replace(trace, kind="loop", subject="stabilizes", loop_start=6).confirmed()


def echoed():
    """Two nodes that run a program with a subroutine and an input. `program` is in line 8."""
    algorithm = algorithm_from("""
        adversary = "simultaneous"
        properties = (Property(name="open", conclusion=after(lambda node: node.output is None)),)
        def program(self, me, id):
            total = 7  # <b>text</b>
            yield from self.announce(id)
            me.output = total + (yield listen()).heard * 0
        def announce(self, id):
            for slot in range(2):
                yield beep(id == slot)
    """)
    trace = bmc(algorithm, graph="path:2", inputs={"id": [0, 1]}, properties="open").trace
    assert trace is not None
    return trace
