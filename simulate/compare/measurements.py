"""Several algorithms on the same graphs, from a common start."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from functools import partial

from models.algorithms import SHIPPED
from models.base.budget import Budget
from models.base.errors import InputError
from models.base.progress import Progress
from models.core.adversaries import choose_adversary
from models.core.automaton import Channel, Setting
from models.core.inputs import with_source
from models.core.table import Table
from models.graphs import Graph, load_graph
from models.graphs.graph import Label
from models.loading.model import Model, ModelLike, model
from simulate.run import run
from simulate.run.scope import has_own_goal, scope_notes, source_label, sources_for
from simulate.run.simulator import choose_seed
from simulate.statistics import Estimate, mean_interval

FAMILY = "gnp:{n}:d=10"
SIZES = (32, 128, 512, 2048)
TRIALS = 64
CRASHED_SHARE = 0.25

_MAX_ROUNDS = 50_000
_RECOVERY_PATIENCE = 10


@dataclass(frozen=True, kw_only=True)
class Measurement:
    """The MIS's size, conflicts and recovery are None for an algorithm without `status`."""

    algorithm: str
    title: str
    assumes: str
    goal: str
    """`own`, or `mis`."""
    noise: str | None
    source: Label | None
    nodes: int
    rounds: Estimate
    unfinished: int
    beeps_per_node: Estimate
    mis_size: Estimate | None = None
    conflict_risk: Estimate | None = None
    recovery: Estimate | None = None
    unrecovered: int | None = None
    """Trials that were not stable again in ten times the slowest stabilization."""


@dataclass(frozen=True, kw_only=True)
class Comparison:
    family: str
    seed: int
    trials: int
    rows: tuple[Measurement, ...]
    notes: tuple[str, ...] = ()
    """Warnings about the scope, such as a graph that an algorithm is not meant for."""


def compare(
    algorithms: Iterable[ModelLike] = tuple(SHIPPED),
    *,
    family: str = FAMILY,
    sizes: Sequence[int] = SIZES,
    source: Label | None = None,
    trials: int = TRIALS,
    seed: int | None = None,
    jobs: int | None = None,
    timeout: float | None = None,
    progress: bool = False,
) -> Comparison:
    """Simulate each algorithm on the same graphs, with all nodes waking in round 0.

    `algorithms` are given as `model` takes or returns them. `family` is a graph with `{n}` for its
    size, and one graph is drawn for each of the `sizes`. `source` is the label of the source node,
    for the algorithms that ask for one. `trials`, `seed`, `jobs` and `progress` are as in `run`.

    The result has a row for each algorithm and size. An algorithm with a `status` is also timed in
    its recovery from a crash of a quarter of the MIS. After `timeout` seconds it raises LimitError.
    """
    with Budget(timeout, plain_interrupt=True):
        seed, models = choose_seed(seed), [model(algorithm) for algorithm in algorithms]
        if "{n}" not in family:
            raise InputError(f"a family has {{n}} for the size, as in {FAMILY}; {family!r} has not")
        graphs = [load_graph(family.replace("{n}", str(n))) for n in sorted(set(sizes))]
        rows: list[Measurement] = []
        notes: dict[str, None] = {}
        cases = [
            (chosen, with_source(graph, chosen.algorithm, label))
            for chosen, label in zip(models, sources_for(models, source), strict=True)
            for graph in graphs
        ]
        with Progress(shown=progress) as bar:
            for chosen, graph in cases:
                bar.update(f"{chosen.name} on {graph.name}", len(rows), len(cases))
                setting = Setting(nodes=graph.nodes, max_degree=graph.max_degree)
                table = chosen.table(setting, [graph])
                notes |= dict.fromkeys(scope_notes(table, graph))
                rows.append(_measure(chosen, table, graph, trials, seed, jobs))
    return Comparison(family=family, seed=seed, trials=trials, rows=tuple(rows), notes=tuple(notes))


def _measure(
    chosen: Model, table: Table, graph: Graph, trials: int, seed: int, jobs: int | None
) -> Measurement:
    play = partial(run, chosen, graph=graph, trials=trials, seed=seed, jobs=jobs)
    first = play(max_rounds=_MAX_ROUNDS)
    measured = Measurement(
        algorithm=table.name,
        title=str(table),
        assumes=_assumptions(chosen, table),
        goal="own" if has_own_goal(table) else "mis",
        noise=table.conditions["noise"],
        source=source_label(table, graph),
        nodes=graph.nodes,
        rounds=first.mean(),
        unfinished=first.unfinished,
        beeps_per_node=mean_interval([None] if first.unfinished else first.beeps_per_node),
    )
    if not table.has_status:
        return measured
    slowest = max(rounds or 1 for rounds in first.rounds)
    crashed = play(crash_mis=CRASHED_SHARE, max_rounds=(1 + _RECOVERY_PATIENCE) * slowest)
    recovery = crashed.recovery or []
    return replace(
        measured,
        mis_size=mean_interval(first.mis_sizes),
        conflict_risk=first.conflict_rate(),
        recovery=mean_interval(recovery),
        unrecovered=recovery.count(None),
    )


def _assumptions(chosen: Model, table: Table) -> str:
    """Read off the definition. A parameter counts as knowledge if it follows the network's size."""
    small, large = (
        model(chosen, allow_small_bound=True).table(Setting(nodes=n, max_degree=n - 1)).params
        for n in (4, 2**20)
    )
    known = [key for key in small if small[key] != large[key]]
    adversary = choose_adversary(table.algorithm, None).name
    starts = {"simultaneous": "a common start", "wake": "no crashes", "simple": "simple wake-ups"}
    needs = [
        "a shared clock" if table.clocked else "",
        f"knows {' and '.join(known)}" if known else "",
        "knows its degree" if "degree" in table.inputs else "",
        "a source" if "source" in table.inputs else "",
        "a connected graph" if table.connected else "",
        "" if table.channel is Channel.PLAIN else str(table.channel),
        starts.get(adversary, ""),
    ]
    return ", ".join(filter(None, needs)) or "nothing"
