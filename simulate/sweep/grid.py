"""Simulate a grid of algorithms, graph families, sizes and schedules, and fit the growth."""

from collections.abc import Iterable, Mapping
from contextlib import closing
from itertools import product
from math import prod
from typing import Any

from models.base.budget import Budget, poll
from models.base.errors import InputError, require_range, unknown_name
from models.base.progress import Progress
from models.base.text import PathLike
from models.core.automaton import Setting
from models.graphs import MAX_NODES
from models.graphs.graph import Label
from models.loading.model import Model, ModelLike, model
from models.loading.parameters import read_parameters
from simulate import schedules as schedule_families
from simulate.run.scope import sources_for
from simulate.run.simulator import DEFAULT_TRIALS, MAX_TRIALS, choose_jobs, choose_seed
from simulate.sweep.cells import Cell, family_template, graph_spec
from simulate.sweep.result import SweepResult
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
    node, for the algorithms that ask for one. To vary the noise, give a `model` for each level.

    Cells are appended to the file `out` as they finish. A cell that is there already is reused if
    its settings are the same and the algorithm still behaves as it did in that cell. Without a
    `seed`, the sweep takes that of the file's last cell, or else a fresh one.

    Cells run on `jobs` threads, or on the Dask cluster whose address is `scheduler`. `progress`
    shows on standard error how far the work has got. `max_rounds`, `crash_mis`, `adversary`,
    `delta` and `allow_illegal_schedule` mean what they do in `run`.

    Raises InputError for bad input, and LimitError once `timeout` seconds have passed. The cells
    that have finished by then stay in `out`.
    """
    from beepcheck.store.sweeps import explain_reruns, open_store

    budget = Budget(timeout, plain_interrupt=True)
    with budget:
        models = _labelled(algorithms)
    templates = _distinct("family", map(family_template, _listed(families)))
    ascending = sorted(_distinct("size", (_size(size) for size in _listed(sizes))))
    timings = _distinct("schedule", map(_schedule, _listed(schedules)))
    repetitions = range(require_range("--repeats", repeats, 1, MAX_CELLS))
    axes = models, templates, timings, ascending, repetitions
    require_range("the number of cells", prod(map(len, axes)), 1, MAX_CELLS)
    require_range("--trials", trials, 1, MAX_TRIALS)
    require_range("--seed", 0 if seed is None else seed, 0, MAX_SEED)
    if scheduler is not None and (jobs is not None or not scheduler.strip()):
        raise InputError("--scheduler takes an address, and its workers take the place of --jobs")
    threads = choose_jobs(jobs)
    sources = dict(zip(models, sources_for(list(models.values()), source), strict=True))
    options: dict[str, Any] = {
        "max_rounds": max_rounds,
        "crash_mis": crash_mis,
        "adversary": adversary,
        "delta": delta,
        "allow_illegal_schedule": allow_illegal_schedule,
    }

    def source_option(label: str) -> dict[str, str]:
        """Nothing for the default, so that it has one key however it is asked for."""
        return {} if sources[label] is None or str(source) == "0" else {"source": str(source)}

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
                trials=int(trials),
                options=options | source_option(label),
            )
            for label, family, schedule, size, repeat in product(*axes)
        }
        return list(cells.values())

    fresh_seed = choose_seed(seed)
    with budget:
        _try_out(grid(fresh_seed))
    options |= {"crash_mis": float(crash_mis)}  # so that keys do not depend on a number's type
    options |= {k: int(v) for k in ("max_rounds", "delta") if (v := options[k]) is not None}
    with budget, open_store(out) as (stored, store):
        seed = stored[-1]["sweep_seed"] if stored and seed is None else fresh_seed
        cells, reuse = grid(seed), Reuse(stored)
        found = reuse.find_all(cells, progress=progress and bool(stored))
        explain_reruns(out, reuse.refusals)
        missing = sorted((cell for cell in cells if cell.key() not in found), key=lambda c: c.size)
        reused = len(found)
        if missing:
            bar = Progress(shown=progress)
            bar.update(f"cells, with seed {seed}", reused, len(cells))
            arrivals = (
                play_locally(missing, threads)
                if scheduler is None
                else play_on_cluster(missing, scheduler, timeout, bar.update)
            )
            with closing(arrivals), bar:
                for done, record in enumerate(arrivals, reused + 1):
                    store(record)
                    found[record["key"]] = record
                    bar.update(f"cells, with seed {seed}", done, len(cells))
    return SweepResult([found[cell.key()] for cell in cells], seed, reused)


def _try_out(cells: list[Cell]) -> None:
    """Meet bad input now, and not hours into the sweep."""
    curves: dict[tuple[str, str, str], list[Cell]] = {}
    for cell in cells:
        curves.setdefault((cell.label, cell.family, cell.schedule), []).append(cell)
    for smallest, *larger in curves.values():
        poll()
        degree = smallest.prepare().graph.max_degree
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
        for chosen in map(model, _listed(algorithms)):
            if _label(chosen) in labelled:
                raise InputError(f"the algorithm {_label(chosen)} is given twice")
            labelled[_label(chosen)] = chosen
    _distinct("algorithm", labelled)
    return labelled


def _label(chosen: Model) -> str:
    """The name, with whatever differs from the defaults."""
    table = chosen.table_as_given(chosen.algorithm, 1)
    try:
        usual = read_parameters(model(type(chosen.algorithm)).algorithm)
    except InputError:
        usual = {}
    table.params = {key: value for key, value in table.params.items() if usual.get(key) != value}
    return str(table)


def _listed(given: Any) -> list[Any]:
    return list(given) if isinstance(given, Iterable) and not isinstance(given, str) else [given]


def _distinct(kind: str, values: Iterable[Any]) -> list[Any]:
    distinct = list(dict.fromkeys(values))
    if not distinct:
        raise InputError(f"a sweep needs at least one {kind}")
    return distinct


def _size(size: int) -> int:
    return int(require_range("a size", size, 1, MAX_NODES))


def _schedule(name: str) -> str:
    spec = str(name).strip().lower()
    if spec.partition(":")[0] not in schedule_families.FAMILIES:
        raise unknown_name("schedule family", spec, schedule_families.FAMILIES)
    return spec
