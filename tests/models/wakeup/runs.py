"""Playing a schedule on the reference round."""

from beepcheck.paper.wakeup import scenario
from models.core.automaton import Setting
from models.core.schedule import Schedule
from models.graphs import load_graph
from models.loading.model import model


def play(algorithm, graph, wake, crash=None, *, rounds, seed=0):
    graph = load_graph(graph)
    table = model(algorithm).table(Setting(nodes=graph.nodes, max_degree=graph.max_degree))
    return scenario.play(table, graph, Schedule.of(wake, crash), rounds, seed)


def state(step, node, moment="after"):
    number = getattr(step, moment)[node]
    return step.table.states[number] if number >= 0 else None


def sent(steps, node=0):
    return "".join(str(int(node in step.choices.beep)) for step in steps)


def first_violation(steps, name):
    """The first round that breaks the algorithm's own property of this name."""
    for step in steps:
        (rule,) = (p for p in step.table.algorithm.properties if p.name == name)
        if step.where(rule.violation):
            return step.t
    return None
