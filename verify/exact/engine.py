"""`exact`: a question in the user's terms, checked, answered and described."""

from collections.abc import Iterable, Iterator, Sequence
from fractions import Fraction

from models.base.budget import Budget
from models.base.errors import InputError, require_range, unknown_name
from models.base.progress import Progress
from models.core.adversaries import choose_adversary
from models.core.automaton import Algorithm, Setting
from models.core.inputs import with_source
from models.core.table import Table
from models.graphs import Graph, GraphLike, load_graphs
from models.graphs.graph import Label
from models.loading.model import ModelLike, model
from models.loading.start_states import StartStatesLike, with_start_states
from simulate.schedules import ScheduleLike
from verify.exact import limits, periodic_clock, twins
from verify.exact.analysis import Question, worst_case
from verify.exact.cases import Scenario, schedule_for
from verify.exact.distribution import (
    MAX_LISTED_ROUNDS,
    QUANTILES,
    list_points,
    read_levels,
    summarize,
)
from verify.exact.events import EVENTS, events_of
from verify.exact.quantity import Quantity
from verify.exact.result import ExactResult
from verify.explicit import isomorphism, symmetry
from verify.pasting import case_options
from verify.shortcuts import Shortcuts, ShortcutsLike

SHORTCUTS = (isomorphism.NAME, twins.NAME, symmetry.NAME, periodic_clock.NAME)


def exact(
    algorithm: ModelLike,
    *,
    graph: "GraphLike | list[Graph] | None" = None,
    nodes: int | None = None,
    source: Label | None = None,
    start_states: StartStatesLike = None,
    schedule: ScheduleLike = None,
    seed: int = 0,
    window: int | None = None,
    event: str = "stable",
    within: int | None = None,
    average: bool = False,
    floats: bool = False,
    distribution: bool = False,
    quantiles: Iterable[Fraction | float | str] = QUANTILES,
    max_states: int | None = None,
    timeout: float | None = None,
    shortcuts: ShortcutsLike = True,
    progress: bool = False,
) -> ExactResult:
    """Compute how likely an event is, and how long it takes, from the algorithm's Markov chain.

    Where the arguments leave a choice of graphs, wake-ups or start states, the result is for the
    worst: the least likely and slowest for `stable`, the likeliest and quickest for `conflict`.

    Args:
        algorithm: A shipped algorithm's name, `file.py:Name`, a class, an object or a `model(...)`.
        graph: A spec such as `cycle:5`, a file, a NetworkX graph, or a list of graphs.
        nodes: In place of `graph`: every graph on this many nodes, at most 7. It tries each
            source, and only connected graphs if the algorithm declares `connected`.
        source: The label of the source, if the algorithm has one. By default it is the first node.
        start_states: Each node's start state, as a list or as the text that a result prints.
        schedule: Wake-ups and crashes, as for the simulator. By default all wake in round 0.
        seed: Picks one schedule of a random family.
        window: In place of `schedule`: every choice of wake-up rounds from 0 to this one.
        event: `stable` (every node meets the goal) or, for an algorithm with `status`, `conflict`.
        within: Ask about this many rounds. Without it, ask whether the event ever holds, and also
            get the expected number of rounds; the algorithm then needs finitely many states.
        average: Draw arbitrary start states uniformly instead of taking the worst.
        floats: Give guaranteed lower and upper bounds, which is faster than fractions.
        distribution: Also list each round's probability, and the `quantiles`.
        max_states: The most states that one chain may have.
        timeout: Seconds for the whole computation.
        shortcuts: False for the plain method, or switches such as `{"twins": False}`. The names
            are in `SHORTCUTS`.
        progress: Show progress on standard error.

    Raises:
        InputError: An argument or the algorithm is faulty.
        LimitError: The chain is too large, or the time has run out.
    """
    if event not in EVENTS:
        raise unknown_name("event", str(event), EVENTS)
    if window is not None:
        require_range("--window", window, 0, limits.MAX_ROUNDS)
    if max_states is None:
        max_states = limits.MAX_FLOAT_STATES if floats else limits.MAX_FRACTION_STATES
    require_range("--max-states", max_states, 1, 2**31 - 3)
    switches = Shortcuts(SHORTCUTS, shortcuts)
    with Budget(timeout, plain_interrupt=True) as budget, Progress(shown=progress) as bar:

        def tell(text: str) -> None:
            budget.check()
            bar.update(text)

        levels, prepared = read_levels(quantiles), model(algorithm)
        graphs = _networks(prepared.algorithm, graph, nodes, source, switches)
        if schedule is not None and (window is not None or len(graphs) > 1):
            raise InputError("a given schedule needs a single --graph, and no --window")
        if start_states is not None and len(graphs) > 1:
            raise InputError("--start-states needs a single --graph")
        table = table_for(prepared, graphs, within, average, start_states)
        if event not in events_of(table.problem):
            raise InputError(f"{table.name} has no `status`, so it has no event {event}")
        question = Question(
            table=table,
            event=event,
            within=within,
            schedule=None if schedule is None else schedule_for(schedule, graphs[0], table, seed),
            window=window,
            start_states=start_states,
            average=average,
            floats=floats,
            max_states=max_states,
            shortcuts=switches,
        )
        found = worst_case(question, graphs, tell)
        probability, *expected = (
            Quantity.between(*pair, floats=floats) for pair in zip(*found.figures, strict=True)
        )
        rounds = within or MAX_LISTED_ROUNDS
        points = list_points(found.chain, found.root, rounds, floats, tell)
        ever = None if within else probability
        listed = summarize(points, levels, ever) if distribution else None
    case = found.case
    source = case.graph.labels[case.graph.source] if "source" in table.inputs else None
    return ExactResult(
        algorithm=table.name,
        params=table.params,
        title=str(table),
        conditions=table.conditions,
        scope=_scope(question, graphs, nodes, source),
        event=event,
        event_text=events_of(table.problem)[event].text,
        within=within and int(within),
        probability=probability,
        expected_rounds=expected[0] if expected else None,
        case=case,
        options=case_options(table, case.graph, case.schedule, case.positions),
        source=source,
        is_worst=len(graphs) > 1 or bool(window) or (bool(case.starts) and start_states is None),
        distribution=listed,
        states=found.states,
        shortcuts=switches.acted,
        notes=tuple(_notes(question, case)),
    )


def table_for(
    algorithm: ModelLike,
    graphs: Sequence[Graph],
    within: int | None,
    average: bool,
    start_states: StartStatesLike = None,
    *,
    lazy: bool = True,
) -> Table:
    """A limit on the rounds keeps the chain finite by itself, so only without one are caps set."""
    if within is not None:
        require_range("--within", within, 1, limits.MAX_ROUNDS)
    if average and start_states is not None:
        raise InputError("give either --average or --start-states")
    setting = Setting(
        nodes=max(graph.nodes for graph in graphs),
        max_degree=max(graph.max_degree for graph in graphs),
        depth=within,
        exhaustive=True,
        lazy=lazy,
        finite=within is None,
    )
    table = with_start_states(model(algorithm), start_states).table(setting, graphs)
    if average and not table.any_start:
        raise InputError("--average is over arbitrary start states: add --start any")
    return table


def _networks(
    algorithm: Algorithm,
    graph: "GraphLike | list[Graph] | None",
    nodes: int | None,
    source: Label | None,
    shortcuts: Shortcuts,
) -> list[Graph]:
    """The graphs to compare, each with its source."""
    if nodes is not None and graph is None:
        if source is not None:
            raise InputError("--source needs a given --graph; --nodes tries each source")
        size = require_range("--nodes", nodes, 1, limits.MAX_NODES)
        return isomorphism.every_network(algorithm, size, shortcuts)
    given = [] if graph is None else graph if isinstance(graph, list) else [graph]
    if nodes is not None or not given:
        raise InputError("give either --graph, or --nodes for the worst graph of that size")
    loaded = (each for entry in given for each in load_graphs(entry, max_nodes=limits.MAX_NODES))
    return [with_source(each, algorithm, source) for each in loaded]


def _scope(
    question: Question, graphs: Sequence[Graph], nodes: int | None, source: Label | None
) -> str:
    table, where = question.table, graphs[0].name
    count = len(graphs) // (nodes if nodes and "source" in table.inputs else 1)
    if count > 1:
        where = f"the worst of {count:,} graphs"
    if nodes and (count > 1 or table.connected):
        where += f" (all {'connected ones ' * table.connected}on {nodes} nodes)"
    if "source" in table.inputs:
        where += ", the worst source" if nodes else f", source {source}"
    when = "all nodes wake in round 0"
    if question.window:
        when = f"the worst wake-ups in rounds 0 to {question.window}"
    elif question.schedule is not None:
        when = f"the given schedule (last event in round {question.schedule.last_event})"
    start = "uniformly random" if question.average else "the worst"
    start = start if question.start_states is None else "the given"
    return f"{where}, {when}" + f", {start} start states" * table.any_start


def _notes(question: Question, case: Scenario) -> Iterator[str]:
    table = question.table
    if table.connected and not case.graph.is_connected:
        yield f"{table.name} is meant for connected graphs, and {case.graph.name} is not connected"
    if question.schedule is not None or question.window:
        adversary = choose_adversary(table.algorithm, None)
        if objection := adversary.objection(case.graph, case.schedule):
            yield f"{table.name} is not meant for this schedule: {objection}"
