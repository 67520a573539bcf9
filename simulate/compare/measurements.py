"""Several algorithms on the same graphs, from a common start."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import replace
from functools import partial
from itertools import compress
from typing import Any

from models.algorithms import SHIPPED
from models.base.budget import Budget
from models.base.errors import InputError, require_range
from models.base.options import option
from models.base.progress import Progress
from models.core.adversaries import choose_adversary
from models.core.automaton import Channel, Setting
from models.core.inputs import ID, InputsLike, input_texts
from models.core.table import Table
from models.graphs import MAX_NODES, Graph, load_graph
from models.graphs.graph import Label
from models.loading.model import Model, ModelLike, model
from simulate.compare.result import CRASHED_SHARE, Comparison, Difference, Measurement
from simulate.run import run
from simulate.run.result import RunResult
from simulate.run.scope import has_own_goal, sources_for
from simulate.run.simulator import choose_seed, prepare
from simulate.statistics import (
    UNKNOWN,
    Estimate,
    mean_difference,
    mean_interval,
    proportion_difference,
)
from simulate.sweep.cells import family_template, graph_spec
from simulate.sweep.grid import inputs_for, listed

FAMILY = "gnp:{n}:d=10"
SIZES = (32, 128, 512, 2048)
TRIALS = 64

MAX_ROUNDS = 50_000
_RECOVERY_PATIENCE = 10


def compare(
    algorithms: ModelLike | Iterable[ModelLike] | Mapping[str, ModelLike] = tuple(SHIPPED),
    *,
    families: str | Iterable[str] | None = None,
    family: str | None = None,
    sizes: Sequence[int] = SIZES,
    source: Label | None = None,
    inputs: InputsLike = None,
    event: str = "stable",
    cost: str | Iterable[str] = (),
    trials: int = TRIALS,
    seed: int | None = None,
    max_rounds: int = MAX_ROUNDS,
    jobs: int | None = None,
    timeout: float | None = None,
    progress: bool = False,
) -> Comparison:
    """Simulate each algorithm on the same graphs, with all nodes waking in round 0.

    `algorithms` and `families` are as in `sweep`, and `family` is another name for the latter. A
    family may also be any graph with `{n}` for its size. One graph is drawn for each family and
    size. `source` and `inputs` go to the algorithms that ask for them. The rest is as in `run`.

    The result has a row for each algorithm and graph, and each later algorithm's difference from
    the first. One with a `status` is also timed in its recovery from a crash of a quarter of the
    MIS. After `timeout` seconds it raises LimitError.
    """
    if family is not None and families is not None:
        raise InputError("give either family or families")
    with Budget(timeout, plain_interrupt=True):
        named = algorithms if isinstance(algorithms, Mapping) else {}
        models = [model(each) for each in listed(named.values() or algorithms)]
        titles = [*map(str, named)] or ["" for _ in models]
        kinds = list(dict.fromkeys(listed(families or family or FAMILY)))
        counts = sorted({require_range("a size", n, 1, MAX_NODES) for n in listed(sizes)})
        if not models or not counts:
            raise InputError("a comparison needs at least one algorithm and one size")
        if inputs and len(counts) > 1:
            raise InputError(
                f"{option('inputs')} gives each node a value, so it takes a single size"
            )
        specs = {_graph_spec(kind, n): kind for kind in kinds for n in counts}
        graphs = [(kind, load_graph(spec)) for spec, kind in specs.items()]
        shared: dict[str, Any] = {
            "event": event,
            "cost": listed(cost or ()),
            "max_rounds": max_rounds,
        }
        shared["seed"] = seed = choose_seed(seed)
        settings: list[dict[str, Any]] = [
            shared | {"source": node, "inputs": given}
            for node, given in zip(
                sources_for(models, source), inputs_for(models, inputs), strict=True
            )
        ]
        texts: dict[str, str] = {}
        for chosen, setting in zip(models, settings, strict=True):  # to meet bad input at once
            trial = prepare(chosen, graph=graphs[0][1], **setting)
            texts |= input_texts(trial.graph, trial.table.domains)
        rows: list[Measurement] = []
        differences: list[Difference] = []
        notes: dict[str, None] = {}
        firsts: dict[str, RunResult] = {}
        with Progress(shown=progress) as bar:
            for number, (chosen, setting) in enumerate(zip(models, settings, strict=True)):
                for kind, graph in graphs:
                    bar.update(
                        f"{chosen.name} on {graph.name}", len(rows), len(models) * len(graphs)
                    )
                    play = partial(run, chosen, graph=graph, trials=trials, jobs=jobs, **setting)
                    result = play()
                    notes |= dict.fromkeys(result.notes)
                    if (first := firsts.setdefault(graph.name, result)) is not result:
                        differences.append(_difference(first, result, len(rows), len(graphs)))
                    rows.append(_measure(chosen, kind, graph, result, play, titles[number]))
    return Comparison(
        family=", ".join(kinds),
        seed=seed,
        trials=int(trials),
        event=event,
        inputs=texts,
        rows=tuple(rows),
        differences=tuple(differences),
        notes=tuple(notes),
    )


def _graph_spec(family: str, size: int) -> str:
    if "{n}" in family:
        return family.replace("{n}", str(size))
    try:
        return graph_spec(family_template(family), size)
    except InputError as error:
        raise InputError(f"{error}. Any other graph needs {{n}} for its size") from None


def _measure(
    chosen: Model,
    family: str,
    graph: Graph,
    result: RunResult,
    play: Callable[..., RunResult],
    title: str,
) -> Measurement:
    def mean(values: Sequence[float]) -> Estimate:
        """What a trial that was cut off would have paid is unknown."""
        return UNKNOWN if result.unfinished else mean_interval(values)

    table = chosen.table(Setting(nodes=graph.nodes, max_degree=graph.max_degree), [graph])
    measured = Measurement(
        algorithm=table.name,
        title=str(table),
        name=title or table.title,
        params=table.params,
        **table.conditions,
        assumes=_assumptions(chosen, table),
        goal="own" if has_own_goal(table) else "mis",
        source=result.source,
        family=family,
        graph=graph.name,
        nodes=graph.nodes,
        rounds=result.mean(),
        unfinished=result.unfinished,
        failed=result.failed,
        failure_rate=result.failure_rate(),
        beeps_per_node=mean(result.beeps_per_node),
        costs={
            name: {kind: mean(values) for kind, values in paid.items()}
            for name, paid in result.costs.items()
        },
        measures={
            name: max((peak for peak in peaks if peak is not None), default=None)
            for name, peaks in result.measures.items()
        },
    )
    if not table.has_status or result.event != "stable":
        return measured
    slowest = max(rounds or 1 for rounds in result.rounds)
    crashed = play(crash_mis=CRASHED_SHARE, max_rounds=(1 + _RECOVERY_PATIENCE) * slowest)
    recovery = list(compress(crashed.recovery or [], _timed(result)))
    return replace(
        measured,
        mis_size=mean_interval(list(compress(result.mis_sizes, _timed(result)))),
        conflict_risk=result.conflict_rate(),
        recovery=mean_interval(recovery),
        unrecovered=recovery.count(None),
    )


def _timed(result: RunResult) -> list[bool]:
    """Mark the trials that count in the mean time: all but those that failed before the event."""
    pairs = zip(result.rounds, result.failures, strict=True)
    return [rounds is not None or not failed for rounds, failed in pairs]


def _difference(first: RunResult, other: RunResult, row: int, graphs: int) -> Difference:
    def paid(before: Sequence[float], after: Sequence[float]) -> Estimate:
        every = [True for _ in before]
        return mean_difference(before, after, (every, every)) if is_known else UNKNOWN

    is_known = not first.unfinished and not other.unfinished
    rates = first.failure_rate(), other.failure_rate()
    return Difference(
        row=row,
        baseline=row % graphs,
        rounds=mean_difference(first.rounds, other.rounds, (_timed(first), _timed(other))),
        failure_rate=proportion_difference(*rates) if is_known else UNKNOWN,
        beeps_per_node=paid(first.beeps_per_node, other.beeps_per_node),
        costs={
            name: {kind: paid(first.costs[name][kind], values) for kind, values in cost.items()}
            for name, cost in other.costs.items()
        },
    )


def _assumptions(chosen: Model, table: Table) -> str:
    """Say what an algorithm needs. A parameter is knowledge if it follows the network's size."""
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
        *("unique identifiers" if name == ID else f"the input {name}" for name in table.domains),
        "a single hop" if table.single_hop else "a connected graph" if table.connected else "",
        "" if table.channel is Channel.PLAIN else str(table.channel),
        starts.get(adversary, ""),
    ]
    return ", ".join(filter(None, needs)) or "nothing"
