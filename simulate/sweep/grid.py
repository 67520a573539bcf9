"""Simulate a grid of algorithms, graph families, sizes and schedules, and fit the growth."""

from collections.abc import Iterable, Iterator, Mapping
from contextlib import closing
from itertools import product
from math import prod
from typing import Any

from models.base.budget import Budget, poll
from models.base.errors import InputError, LimitError, require_range, unknown_name
from models.base.options import option
from models.base.progress import Progress
from models.base.text import PathLike
from models.core.automaton import Channel, Setting
from models.core.inputs import InputsLike, input_texts, inputs_of
from models.graphs import MAX_NODES
from models.graphs.graph import Label
from models.loading.model import Model, ModelLike, model
from models.loading.parameters import read_parameters
from simulate import schedules as schedule_families
from simulate.run.experiment import Experiment
from simulate.run.scope import sources_for
from simulate.run.simulator import DEFAULT_TRIALS, MAX_TRIALS, choose_jobs, choose_seed
from simulate.sweep.cells import Cell, family_template, graph_spec
from simulate.sweep.result import SweepResult, UnfinishedSweepError
from simulate.sweep.reuse import Reuse
from simulate.sweep.workers import play_locally, play_on_cluster

MAX_CELLS = 100_000
MAX_SEED = 2**53  # larger numbers do not survive every JSON reader


def sweep(
    algorithms: ModelLike | Iterable[ModelLike] | Mapping[str, ModelLike],
    *,
    families: str | Iterable[str],
    sizes: Iterable[int],
    schedules: str | Iterable[str] = "simultaneous",
    source: Label | None = None,
    inputs: InputsLike = None,
    event: str = "stable",
    cost: str | Iterable[str] = (),
    trials: int = DEFAULT_TRIALS,
    repeats: int = 1,
    seed: int | None = None,
    max_rounds: int | None = None,
    crash_mis: float = 0,
    adversary: str | None = None,
    delta: int | None = None,
    allow_illegal_schedule: bool = False,
    out: PathLike | None = None,
    jobs: int | None = None,
    scheduler: str | None = None,
    timeout: float | None = None,
    progress: bool = False,
) -> SweepResult:
    """Simulate every combination of algorithm, family, size and schedule, and fit the growth.

    `algorithms` is one algorithm or several, each given as `model` takes it or as it returns it.
    The keys of a mapping become their labels. A family is a kind of graph with the letter N for
    its size, such as `"path"` or `"gnp:N:d=10"`, and a schedule is a family such as
    `"uniform:100"`. Each combination is drawn `repeats` times. Each draw is a cell, in which
    `trials` trials are played on one graph under one schedule. `source` is the number of the source
    node, for the algorithms that ask for one. Further inputs are drawn for each trial, unless
    `inputs` gives them, which takes a single size. To vary the noise or a parameter, give a `model`
    for each value.

    Cells are appended to the file `out` as they finish. A cell that is there already is reused if
    its settings are the same and the algorithm still behaves as it did in that cell. Without a
    `seed`, the sweep takes that of the file's last cell, or else a fresh one.

    Cells run on `jobs` threads, or on the Dask cluster whose address is `scheduler`. `progress`
    shows on standard error how far the work has got. `event`, `cost`, `max_rounds`,
    `crash_mis`, `adversary`, `delta` and `allow_illegal_schedule` mean what they do in `run`.

    Raises InputError for bad input, and LimitError once `timeout` seconds have passed. The cells
    that have finished by then stay in `out`, and are the error's `finished` result.
    """
    from beepcheck.store.sweeps import explain_reruns, open_store

    budget = Budget(timeout, plain_interrupt=True)
    with budget:
        models = _labelled(algorithms)
    templates = _distinct("family", map(family_template, listed(families)))
    ascending = sorted(_distinct("size", (_size(size) for size in listed(sizes))))
    timings = _distinct("schedule", map(_schedule, listed(schedules)))
    repetitions = range(require_range(option("repeats"), repeats, 1, MAX_CELLS))
    axes = models, templates, timings, ascending, repetitions
    require_range("the number of cells", prod(map(len, axes)), 1, MAX_CELLS)
    trials = require_range(option("trials"), trials, 1, MAX_TRIALS)
    require_range(option("seed"), 0 if seed is None else seed, 0, MAX_SEED)
    if scheduler is not None and (jobs is not None or not scheduler.strip()):
        raise InputError(
            f"{option('scheduler')} takes an address, and its workers take the place of "
            f"{option('jobs')}"
        )
    if inputs and len(ascending) > 1:
        raise InputError(f"{option('inputs')} gives each node a value, so it takes a single size")
    threads = choose_jobs(jobs)
    options: dict[str, Any] = {
        "max_rounds": max_rounds,
        "crash_mis": crash_mis,
        "adversary": adversary,
        "delta": delta,
        "allow_illegal_schedule": allow_illegal_schedule,
    }
    # A default is left out, so that it has one key however it is asked for, and in every release.
    if event != "stable":
        options["event"] = event
    if costs := list(dict.fromkeys(listed(cost or ()))):
        options["cost"] = costs
    chosen = list(models.values())
    own: dict[str, dict[str, Any]] = {label: {} for label in models}
    for label, node, given in zip(
        models, sources_for(chosen, source), inputs_for(chosen, inputs), strict=True
    ):
        if node is not None and str(node) != "0":
            own[label]["source"] = str(node)
        if given:
            own[label]["inputs"] = given

    def grid(sweep_seed: int) -> list[Cell]:
        # Two sizes may give the same grid graph, which must not count twice.
        cells = {
            (label, graph_spec(family, size), schedule, repeat): Cell(
                model=models[label],
                label=label,
                family=family,
                size=size,
                schedule=schedule,
                repeat=repeat,
                sweep_seed=sweep_seed,
                trials=trials,
                options=options | own[label],
            )
            for label, family, schedule, size, repeat in product(*axes)
        }
        return list(cells.values())

    fresh_seed = choose_seed(seed)
    with budget:
        titles = {}
        for label, experiment in _try_out(grid(fresh_seed)):
            table = experiment.table
            titles[label] = label if isinstance(algorithms, Mapping) else table.title
            if inputs and "inputs" in own[label]:  # as text, which any worker and file can hold
                own[label]["inputs"] = input_texts(experiment.graph, table.domains)
    options |= {"crash_mis": float(crash_mis)}  # so that keys do not depend on a number's type
    options |= {k: int(v) for k in ("max_rounds", "delta") if (v := options[k]) is not None}
    with open_store(out) as (stored, store):
        sweep_seed: int = stored[-1]["sweep_seed"] if stored and seed is None else fresh_seed
        cells, reuse = {cell.key(): cell for cell in grid(sweep_seed)}, Reuse(stored)
        with budget:
            found = reuse.find_all(list(cells.values()), progress=progress and bool(stored))
        explain_reruns(out, reuse.refusals)
        missing = sorted((cells[key] for key in cells if key not in found), key=lambda c: c.size)
        reused, bar, doing = len(found), Progress(shown=progress), f"cells, with seed {sweep_seed}"

        def result() -> SweepResult:
            done = [found[k] | {"title": titles[c.label]} for k, c in cells.items() if k in found]
            return SweepResult(done, sweep_seed, reused, len(cells) - len(done))

        if not missing:
            return result()
        try:
            with budget:
                bar.update(doing, reused, len(cells))
                arrivals = (
                    play_locally(missing, threads)
                    if scheduler is None
                    else play_on_cluster(missing, scheduler, timeout, bar.update)
                )
                with closing(arrivals), bar:
                    for record in arrivals:
                        key = record["key"]
                        store(completed := reuse.with_sources(cells[key], record))
                        found[key] = completed
                        bar.update(doing, len(found), len(cells))
        except LimitError as error:
            raise UnfinishedSweepError(str(error), result()) from None
    return result()


def inputs_for(models: list[Model], inputs: InputsLike) -> list[InputsLike]:
    """Give each algorithm the inputs that it asks for. One that none asks for will be refused."""
    if not isinstance(inputs, Mapping):
        return [inputs for _ in models]
    asked = [inputs_of(each.algorithm) for each in models]
    unasked = inputs.keys() - frozenset().union(*asked)
    return [{k: v for k, v in inputs.items() if k in own or k in unasked} for own in asked]


def _try_out(cells: list[Cell]) -> Iterator[tuple[str, Experiment]]:
    """Prepare each curve's smallest cell, to meet bad input now and not hours into the sweep."""
    curves: dict[tuple[str, str, str], list[Cell]] = {}
    for cell in cells:
        curves.setdefault((cell.label, cell.family, cell.schedule), []).append(cell)
    for smallest, *larger in curves.values():
        poll()
        experiment = smallest.prepare()
        yield smallest.label, experiment
        degree = experiment.graph.max_degree
        for largest in larger[-1:]:
            try:  # the largest graph is slow to draw, so it is drawn only to confirm an objection
                largest.model.table(Setting(nodes=largest.size, max_degree=degree))
            except InputError:
                largest.prepare()


def _labelled(algorithms: Any) -> dict[str, Model]:
    if isinstance(algorithms, Mapping):
        labelled = {str(label): model(algorithm) for label, algorithm in algorithms.items()}
    else:
        labelled = {}
        for chosen in map(model, listed(algorithms)):
            if _label(chosen) in labelled:
                raise InputError(f"the algorithm {_label(chosen)} is given twice")
            labelled[_label(chosen)] = chosen
    _distinct("algorithm", labelled)
    return labelled


def _label(chosen: Model) -> str:
    """Name an algorithm, with what differs from its defaults. Stored keys depend on the form."""
    try:
        usual = read_parameters(model(type(chosen.algorithm)).algorithm)
    except InputError:
        usual = {}
    shown = {
        key: str(value).lower() if isinstance(value, bool) else value
        for key, value in read_parameters(chosen.algorithm).items()
        if repr(usual.get(key)) != repr(value)
    }
    shown |= {} if chosen.channel is Channel.PLAIN else {"channel": chosen.channel}
    shown |= {"start": "any"} if chosen.any_start else {}
    shown |= {"noise": chosen.noise} if chosen.noise else {}
    settings = ", ".join(f"{key}={value}" for key, value in shown.items() if value is not None)
    return f"{chosen.name} ({settings})" if settings else chosen.name


def listed(given: Any) -> list[Any]:
    """Read an argument that is one thing or several."""
    return list(given) if isinstance(given, Iterable) and not isinstance(given, str) else [given]


def _distinct(kind: str, values: Iterable[Any]) -> list[Any]:
    distinct = list(dict.fromkeys(values))
    if not distinct:
        raise InputError(f"a sweep needs at least one {kind}")
    return distinct


def _size(size: int) -> int:
    return require_range("a size", size, 1, MAX_NODES)


def _schedule(name: str) -> str:
    spec = str(name).strip().lower()
    if spec.partition(":")[0] not in schedule_families.FAMILIES:
        raise unknown_name("schedule family", spec, schedule_families.FAMILIES)
    return spec
