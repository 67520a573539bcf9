"""Stabilization on networks that grow from their founders, or drift until all founders are dead."""

from dataclasses import dataclass
from math import log2
from statistics import fmean

from beepcheck.paper.wakeup.listening import FAMILY
from models.core.automaton import Setting
from models.graphs import load_graph
from models.loading.model import model
from simulate.run import run

_TIME_TO_LEARN = 200  # rounds, in which a late node learns two bits of time or more


@dataclass(frozen=True, kw_only=True)
class GrowingNetwork:
    """The times, in rounds, on one growing network. None means that some trial did not finish."""

    algorithm: str
    delta: int
    schedule: str
    nodes: int
    trials: int
    last_event: int
    mean: float | None
    """From the start of the round of the last event until all nodes are stable."""
    longest: int | None
    per_log_squared: float | None
    """The mean over (log₂ n)²."""
    slowest_node: int
    """The longest time from a node's own waking until it was first stable."""
    largest_k: float


def growing_networks(*, quick: bool = True, seed: int = 0) -> list[GrowingNetwork]:
    """Simulate random 4-regular graphs that wake layer by layer from one founder."""
    sizes, trials = ((30, 300), 8) if quick else ((100, 1000, 10_000, 100_000), 8)
    # With its default δ, `wakeup` grows faster than time is learnt, and so k stays small.
    cases = [*((name, None) for name in FAMILY), *([] if quick else [("wakeup", _TIME_TO_LEARN)])]
    return [
        _growth(name, delta, schedule, f"regular:{nodes}:4", trials, seed)
        for schedule in (("growing",) if quick else ("growing", "drifting"))
        for name, delta in cases
        for nodes in sizes
    ]


def _growth(
    name: str, delta: int | None, schedule: str, spec: str, trials: int, seed: int
) -> GrowingNetwork:
    graph = load_graph(spec)
    algorithm = model(name).table(Setting(nodes=graph.nodes, max_degree=graph.max_degree)).algorithm
    delta = delta or algorithm.delta
    result = run(name, graph=graph, schedule=schedule, delta=delta, trials=trials, seed=seed)
    last_event = result.schedule.last_event
    times = [rounds - last_event for rounds in result.rounds if rounds is not None]
    mean = None if result.unfinished else fmean(times)
    return GrowingNetwork(
        algorithm=name,
        delta=delta,
        schedule=schedule,
        nodes=graph.nodes,
        trials=trials,
        last_event=last_event,
        mean=mean,
        longest=None if mean is None else max(times),
        per_log_squared=None if mean is None else mean / log2(graph.nodes) ** 2,
        slowest_node=int(result.time_to_stable.max_by_trial.max()),
        largest_k=max(k or 0 for k in result.measures["k"]),
    )
