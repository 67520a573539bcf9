"""Simulate an algorithm on a graph under a schedule, many times."""

import secrets
from collections.abc import Iterable, Sequence
from numbers import Real

from models.base.budget import Budget, usable_cores
from models.base.errors import InputError, require_range
from models.base.options import option
from models.base.progress import Progress
from models.core.adversaries import choose_adversary
from models.core.automaton import Measure, Setting
from models.core.inputs import InputsLike, with_inputs, with_source
from models.graphs import Graph, GraphLike, load_graph
from models.graphs.graph import Label
from models.loading.model import ModelLike, model
from models.loading.start_states import StartStatesLike, read_start_states, with_start_states
from simulate.run.experiment import GOAL, Experiment
from simulate.run.players import play
from simulate.run.result import RunResult
from simulate.schedules import ScheduleLike, make_schedule, require_legal, schedule_name

DEFAULT_TRIALS = 100
DEFAULT_PATIENCE = 100_000
MAX_TRIALS = 10_000_000
MAX_ROUNDS = 10**10
MAX_JOBS = 1024
MAX_SEED = 2**128
MAX_WATCHED_TIMES = 100_000_000


def run(
    algorithm: ModelLike,
    *,
    graph: GraphLike,
    schedule: ScheduleLike = None,
    source: Label | None = None,
    inputs: InputsLike = None,
    start_states: StartStatesLike = None,
    trials: int = DEFAULT_TRIALS,
    seed: int | None = None,
    max_rounds: int | None = None,
    jobs: int | None = None,
    event: str = GOAL,
    cost: str | Sequence[str] | None = None,
    keep_running: int = 0,
    crash_mis: float = 0,
    watch: Iterable[Label] = (),
    until: Measure | None = None,
    adversary: str | None = None,
    delta: int | None = None,
    allow_illegal_schedule: bool = False,
    timeout: float | None = None,
    progress: bool = False,
) -> RunResult:
    """Play independent trials on one graph and one schedule, each until its goal is reached.

    `schedule` is a family such as `"uniform:100"`, a CSV file, a list of wake rounds or a
    `Schedule`. `max_rounds` counts from round 0, and defaults to 100,000 past the last event.
    `source` is the label of the node whose input `source` is true, by default the first.
    `inputs` maps the name of an input to each node's value; the others are drawn for each trial.
    `start_states` gives each node's first state, as a list or as the text that `exact` prints.

    `event` ends a trial in place of the goal: `"conflict"`, `"halted"`, or one of the algorithm's
    `events`. A trial in which all nodes halt too soon has failed, and ends at once. `cost` names
    one or more costs to add up: `"beeps"`, or any of the algorithm's `costs`.

    A trial plays `keep_running` more rounds once its goal is reached. Then the share `crash_mis`
    of its MIS crashes, and it plays on until it has recovered. With a predicate `until`, it also
    plays until every awake node has met that. Nodes in `watch` have their times kept for every
    trial.

    After `timeout` seconds it raises LimitError: the trials that end first are no fair sample.
    """
    trials = require_range(option("trials"), trials, 1, MAX_TRIALS)
    threads = choose_jobs(jobs)
    with Budget(timeout, plain_interrupt=True):
        experiment = prepare(
            algorithm,
            graph=graph,
            schedule=schedule,
            source=source,
            inputs=inputs,
            start_states=start_states,
            seed=seed,
            max_rounds=max_rounds,
            event=event,
            cost=cost,
            keep_running=keep_running,
            crash_mis=crash_mis,
            watch=watch,
            until=until,
            adversary=adversary,
            delta=delta,
            allow_illegal_schedule=allow_illegal_schedule,
        )
        require_range(
            "trials times watched nodes", trials * len(experiment.watch), 0, MAX_WATCHED_TIMES
        )
        with Progress(shown=progress) as bar:
            tally = play(experiment, trials, jobs=threads, report=bar.update)
    return RunResult(experiment, tally)


def prepare(
    algorithm: ModelLike,
    *,
    graph: GraphLike,
    schedule: ScheduleLike = None,
    source: Label | None = None,
    inputs: InputsLike = None,
    start_states: StartStatesLike = None,
    seed: int | None = None,
    max_rounds: int | None = None,
    event: str = GOAL,
    cost: str | Sequence[str] | None = None,
    keep_running: int = 0,
    crash_mis: float = 0,
    watch: Iterable[Label] = (),
    until: Measure | None = None,
    adversary: str | None = None,
    delta: int | None = None,
    allow_illegal_schedule: bool = False,
) -> Experiment:
    """Check those arguments of `run` that decide the trials."""
    seed = choose_seed(seed)
    keep_running = require_range(option("keep_running"), keep_running, 0, MAX_ROUNDS)
    if not isinstance(crash_mis, Real) or not 0 <= crash_mis <= 1:
        raise InputError(f"{option('crash_mis')} is a share from 0 to 1, not {crash_mis!r}")
    if until is not None and not callable(until):
        raise InputError(f"until is a predicate on a node, not {until!r}")
    if max_rounds is not None:
        max_rounds = require_range(option("max_rounds"), max_rounds, 1, MAX_ROUNDS)
    chosen, network = with_start_states(model(algorithm), start_states), load_graph(graph)
    table = chosen.table(Setting(nodes=network.nodes, max_degree=network.max_degree), [network])
    network = with_inputs(with_source(network, table.algorithm, source), table.domains, inputs)
    if start_states is not None and (left := table.domains.keys() - network.inputs.keys()):
        raise InputError(
            f"the start states depend on the input {min(left)}, so give it with {option('inputs')}"
        )
    if crash_mis and not table.has_status:
        raise InputError(f"{option('crash_mis')} needs an MIS, and {table.name} has no `status`")
    if crash_mis and event != GOAL:
        raise InputError(
            f"{option('crash_mis')} needs a stable MIS, so it goes with no other event"
        )
    if event == "conflict" and not table.has_status:
        raise InputError(f"{table.name} has no `status`, so it has no MIS and no conflicts")
    rule = choose_adversary(table.algorithm, adversary, delta)
    events = make_schedule(schedule, network, seed=seed, delta=rule.delta)
    if not allow_illegal_schedule:
        require_legal(schedule, events, network, rule)
    if max_rounds is None:
        require_range("the schedule's last round", events.last_event, 0, MAX_ROUNDS)
        max_rounds = events.last_event + keep_running + DEFAULT_PATIENCE
    positions = None if start_states is None else read_start_states(table, network, start_states)
    experiment = Experiment(
        table=table,
        graph=network,
        schedule=events,
        schedule_name=schedule_name(schedule),
        adversary=rule,
        seed=seed,
        max_rounds=max_rounds,
        keep_running=keep_running,
        crash_mis=float(crash_mis),
        watch=_numbers_of(network, watch),
        until=until,
        start_positions=positions,
        event=str(event),
        cost_names=_names_of(cost),
    )
    if not experiment.woken:
        raise InputError("no node ever wakes in this schedule")
    if event == "conflict" and not experiment.survivors.any():
        raise InputError("no node is awake at the end of this schedule, so there is no conflict")
    _ = experiment.questions  # which refuses an unknown event or cost
    return experiment


def _names_of(cost: str | Sequence[str] | None) -> tuple[str, ...]:
    names = [cost] if isinstance(cost, str) else [] if cost is None else cost
    if not isinstance(names, Iterable):
        raise InputError(f"{option('cost')} takes a name or a list of names, not {cost!r}")
    return tuple(dict.fromkeys(map(str, names)))


def choose_seed(seed: int | None) -> int:
    return _fresh_seed() if seed is None else require_range(option("seed"), seed, 0, MAX_SEED)


def _fresh_seed() -> int:
    return secrets.randbits(32)


def choose_jobs(jobs: int | None) -> int:
    if jobs is not None:
        return require_range(option("jobs"), jobs, 1, MAX_JOBS)
    return usable_cores()


def _numbers_of(graph: Graph, labels: Iterable[Label]) -> tuple[int, ...]:
    is_one = isinstance(labels, str | Real) or (
        isinstance(labels, tuple) and labels in graph.labels
    )
    wanted = dict.fromkeys(map(str, [labels] if is_one else labels))
    if not wanted:
        return ()
    numbers = {str(label): u for u, label in enumerate(graph.labels) if str(label) in wanted}
    for label in wanted:
        if label not in numbers:
            raise InputError(f"{option('watch')}: the graph has no node {label!r}")
    return tuple(numbers[label] for label in wanted)
