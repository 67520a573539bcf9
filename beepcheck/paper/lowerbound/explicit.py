"""A small construction node by node: a counted run as a trace, and the files that `run` reads."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import replace
from itertools import islice

from beepcheck.paper.lowerbound.cliques import CliqueNetwork
from beepcheck.paper.lowerbound.counts import Moves, Round
from beepcheck.paper.lowerbound.proposition import start_distribution
from beepcheck.show.tables import render_table
from beepcheck.store.files import write_atomically
from beepcheck.store.schedules import VERSION
from models.base.text import PathLike
from models.core.automaton import Observation
from models.core.network import all_asleep, move, play_round
from models.core.table import Table
from models.core.trace import Trace


def as_trace(table: Table, network: CliqueNetwork, rounds: Iterable[Round]) -> Trace:
    """The counted run, node by node. It fails unless the reference round confirms every count."""
    graph, schedule = network.graph(), network.schedule()
    group_of = [g for g, size in enumerate(network.sizes.tolist()) for _ in range(size)]
    configuration = all_asleep(graph.nodes)
    played = []
    for t, _, moves in rounds:
        waking = replace(schedule.moves(t), starts=_start_positions(table, network, t, moves))
        waiting = defaultdict(list)
        for u, state in enumerate(move(table, graph, configuration, t, waking)):
            if state >= 0:
                waiting[group_of[u], state].append(u)
        counted, picks = {}, {}
        for group, state, observation, target, size in zip(
            *(column.tolist() for column in moves), strict=True
        ):
            pick = [s for s, _ in table.row(state, t).outcomes[observation]].index(target)
            if size > len(waiting[group, state]):
                raise AssertionError(f"round {t} counts nodes that are not there")
            for _ in range(size):
                u = waiting[group, state].pop()
                counted[u] = Observation(observation), target
                if pick:
                    picks[u] = pick
        beep = tuple(sorted(u for u, (observation, _) in counted.items() if observation.beeped))
        choices = replace(waking, beep=beep, picks=picks)
        step = play_round(table, graph, t, configuration, choices)
        if counted != {u: (step.observations[u], step.after[u]) for u, _ in step.nodes()}:
            raise AssertionError(f"the reference semantics does not confirm round {t}")
        configuration = step.after
        played.append(choices)
    return Trace(table, graph, tuple(played))


def _start_positions(table: Table, network: CliqueNetwork, t: int, moves: Moves) -> dict[int, int]:
    """Deal the counted start states out to the nodes that wake in round t."""
    waking = {g: iter(network.members(g)) for g, at in enumerate(network.wake.tolist()) if at == t}
    starts, positions = list(start_distribution(table)), dict[int, int]()
    for group, state, size in zip(moves.group, moves.state, moves.size, strict=True):
        if group in waking:
            positions |= dict.fromkeys(islice(waking[group], size), starts.index(state))
    return {u: position for u, position in positions.items() if position}


def save_graph(network: CliqueNetwork, path: PathLike) -> None:
    graph = network.graph()
    rows = "".join(f"{graph.labels[u]},{graph.labels[v]}\n" for u, v in graph.edges())
    write_atomically(path, f"source,target\n{rows}")


def save_schedule(network: CliqueNetwork, path: PathLike) -> None:
    rows = list(zip(network.labels(), network.schedule().wake.tolist(), strict=True))
    table = render_table(("node", "wake"), rows, "csv")
    write_atomically(path, f"# beepcheck schedule, version {VERSION}\n{table}\n")
