"""`exact`: a question in the user's terms, checked, answered and described."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from fractions import Fraction
from typing import Any

from models.base.budget import Budget
from models.base.errors import InputError, LimitError, require_range
from models.base.numbers import counted
from models.base.options import option
from models.base.progress import Progress
from models.core.adversaries import choose_adversary
from models.core.automaton import Algorithm, Setting
from models.core.inputs import ID, InputsLike, input_texts, with_inputs, with_source
from models.core.table import Table
from models.graphs import Graph, GraphLike, load_graphs
from models.graphs.graph import Label
from models.loading.model import Model, ModelLike, model
from models.loading.start_states import StartStatesLike, with_start_states
from simulate.schedules import ScheduleLike
from verify.exact import limits, periodic_clock, twins
from verify.exact.analysis import worst_case
from verify.exact.cases import Scenario, schedule_for
from verify.exact.curve import best_of, varied_models
from verify.exact.distribution import (
    MAX_LISTED_ROUNDS,
    QUANTILES,
    list_points,
    read_levels,
    summarize,
)
from verify.exact.events import asked_event
from verify.exact.quantity import Quantity
from verify.exact.question import Question
from verify.exact.result import ExactResult
from verify.explicit import isomorphism, symmetry
from verify.explicit.extent import spot_check_period
from verify.pasting import case_options
from verify.shortcuts import Shortcuts, ShortcutsLike

SHORTCUTS = (isomorphism.NAME, twins.NAME, symmetry.NAME, periodic_clock.NAME)


def exact(
    algorithm: ModelLike,
    *,
    graph: "GraphLike | list[Graph] | None" = None,
    nodes: int | None = None,
    source: Label | None = None,
    inputs: InputsLike = None,
    start_states: StartStatesLike = None,
    schedule: ScheduleLike = None,
    seed: int = 0,
    window: int | None = None,
    event: str = "stable",
    within: int | None = None,
    cost: str | None = None,
    vary: Mapping[str, Iterable[Any]] | None = None,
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

    Where the arguments leave a choice of graphs, inputs, wake-ups or start states, the result is
    for the worst. That is the least likely and slowest, or for `conflict` and `failed` the
    likeliest and quickest. With a `cost` it is the dearest.

    Args:
        algorithm: A shipped algorithm's name, `file.py:Name`, a class, an object or a `model(...)`.
        graph: A spec such as `cycle:5`, a file, a NetworkX graph, or a list of graphs.
        nodes: In place of `graph`: every graph on this many nodes, at most 7. It tries each
            source, and only the graphs that `connected` or `single_hop` allows.
        source: The label of the source, if the algorithm has one. By default it is the first node.
        inputs: By name, each node's value of an input, as in `{"id": [0, 3, 1]}`.
        start_states: Each node's start state, as a list or as the text that a result prints.
        schedule: Wake-ups and crashes, as for the simulator. By default all wake in round 0.
        seed: Picks one schedule of a random family.
        window: In place of `schedule`: every choice of wake-up rounds from 0 to this one.
        event: `stable` (every node meets the goal), `halted`, `failed` (all have halted without
            reaching the goal), one of the algorithm's `events` or, with a `status`, `conflict`.
        within: Ask about this many rounds. Without it, ask whether the event ever holds, and also
            get the expected number of rounds; the network must then reach finitely many states.
        cost: `beeps` or one of the algorithm's `costs`, for its expected total until the event.
        vary: One parameter with its values, as in `{"p": ["1/3", "1/2"]}`. The result is that of
            the best value, and its `curve` has the result for each.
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
    if window is not None:
        window = require_range(option("window"), window, 0, limits.MAX_ROUNDS)
    if within is not None:
        within = require_range(option("within"), within, 1, limits.MAX_ROUNDS)
    if max_states is None:
        max_states = limits.MAX_FLOAT_STATES if floats else limits.MAX_FRACTION_STATES
    most_states = require_range(option("max_states"), max_states, 1, 2**31 - 4)
    levels = read_levels(quantiles)

    def tell(text: str) -> None:
        budget.check()
        bar.update(text)

    def answer(prepared: Model) -> ExactResult:
        switches = Shortcuts(SHORTCUTS, shortcuts)
        graphs = _networks(prepared.algorithm, graph, nodes, source, switches)
        single = f"needs a single {option('graph')}"
        if schedule is not None and (window is not None or len(graphs) > 1):
            raise InputError(f"a given schedule {single}, and no {option('window')}")
        if start_states is not None and len(graphs) > 1:
            raise InputError(f"{option('start_states')} {single}")
        table = table_for(prepared, graphs, within, average, start_states)
        if table.domains.get(ID) == range(table.nodes or 0) and len({g.nodes for g in graphs}) > 1:
            raise InputError("the identifiers depend on the size, so give graphs of one size")
        if inputs and graph is None and not table.single_hop:
            raise InputError(f"{option('inputs')} needs a given {option('graph')}")
        question = Question(
            table=table,
            event=asked_event(table, str(event)),
            cost_name=cost,
            within=within,
            schedule=None if schedule is None else schedule_for(schedule, graphs[0], table, seed),
            window=window,
            start_states=start_states,
            average=average,
            floats=floats,
            max_states=most_states,
            shortcuts=switches,
        )
        graphs = [with_inputs(each, table.domains, inputs) for each in graphs]
        return _solve(question, graphs, nodes, levels if distribution else None, tell)

    with Budget(timeout, plain_interrupt=True) as budget, Progress(shown=progress) as bar:
        prepared = model(algorithm)
        if vary is None:
            return answer(prepared)
        key, models = varied_models(prepared, vary)
        curve = []
        for number, each in enumerate(models, 1):
            try:
                curve.append(answer(each))
            except LimitError as error:
                raise LimitError(f"at value {number} of {key}, {error}") from error
    best = best_of(curve)
    notes = tuple(dict.fromkeys(note for result in curve for note in result.notes))
    return replace(curve[best[0]], varied=key, curve=tuple(curve), best=best, notes=notes)


def _solve(
    question: Question,
    graphs: Sequence[Graph],
    nodes: int | None,
    levels: Sequence[Fraction] | None,
    tell: limits.Tell,
) -> ExactResult:
    """With `levels`, it lists the distribution too."""
    table, within, floats = question.table, question.within, question.floats
    found = worst_case(question, graphs, tell)
    figures = {
        name: Quantity.between(lower[0], upper[0], floats=floats)
        for name, (lower, upper) in found.figures.items()
    }
    listed = None
    if levels is not None:
        points = list_points(found.chain, found.root, within or MAX_LISTED_ROUNDS, floats, tell)
        listed = summarize(points, levels, None if within else figures["probability"])
    # The chain plays each row once for all rounds of its phase, so the period is tested here.
    is_confirmed = within is not None and table.check_period(within)
    if within is None:
        spot_check_period(table, len(listed.points) if listed else 0)
    case = found.case
    source = case.graph.labels[case.graph.source] if "source" in table.inputs else None
    scope = ", ".join(_scope(question, graphs, nodes, source))
    if table.trusts_period and not is_confirmed:
        scope += ", given its declared period"
    chooses_inputs = bool(table.domains.keys() - graphs[0].inputs.keys())
    chooses_starts = bool(case.starts) and question.start_states is None
    is_worst = len(graphs) > 1 or bool(question.window) or chooses_inputs or chooses_starts
    notes = list(_notes(question, case, figures))
    if is_worst and found.may_fail:
        asked = option("event", "failed")
        notes.append(f"runs can fail, and {asked} finds the case in which that is likeliest")
    return ExactResult(
        algorithm=table.name,
        params=table.params,
        title=str(table),
        display_name=table.title,
        conditions=table.conditions,
        scope=scope,
        event=question.event.name,
        cost=question.cost_name,
        event_text=question.event.text,
        is_wanted=question.event.is_wanted,
        within=within,
        probability=figures["probability"],
        expected_rounds=figures.get("expected_rounds"),
        expected_cost=figures.get("expected_cost"),
        failure=figures.get("failure"),
        case=case,
        options=case_options(table, case.graph, case.schedule, case.positions),
        source=source,
        is_worst=is_worst,
        distribution=listed,
        states=found.states,
        shortcuts=question.shortcuts.acted,
        notes=tuple(notes),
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
        require_range(option("within"), within, 1, limits.MAX_ROUNDS)
    if average and start_states is not None:
        raise InputError(f"give either {option('average', True)} or {option('start_states')}")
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
        asked, needed = option("average", True), option("start", "any")
        raise InputError(f"{asked} is over arbitrary start states: add {needed}")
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
            raise InputError(
                f"{option('source')} needs a given {option('graph')}; "
                f"{option('nodes')} tries each source"
            )
        size = require_range(option("nodes"), nodes, 1, limits.MAX_NODES)
        return isomorphism.every_network(algorithm, size, shortcuts)
    given = [] if graph is None else graph if isinstance(graph, list) else [graph]
    if nodes is not None or not given:
        raise InputError(
            f"give either {option('graph')}, or {option('nodes')} for the worst graph of that size"
        )
    loaded = (each for entry in given for each in load_graphs(entry, max_nodes=limits.MAX_NODES))
    return [with_source(each, algorithm, source) for each in loaded]


def _scope(
    question: Question, graphs: Sequence[Graph], nodes: int | None, source: Label | None
) -> Iterator[str]:
    """The phrases that say which networks, inputs, schedules and starts the figures cover."""
    table, worst = question.table, "the dearest" if question.cost else "the worst"
    count = len(graphs) // (nodes if nodes and "source" in table.inputs else 1)
    where = f"{worst} of {count:,} graphs" if count > 1 else graphs[0].name
    if nodes and table.single_hop:
        where = f"the complete graph on {counted(nodes, 'node')} (the algorithm is for one hop)"
    elif nodes and (count > 1 or table.connected):
        where += f" (all {'connected ones ' if table.connected else ''}on {nodes} nodes)"
    yield where
    if "source" in table.inputs:
        yield f"{worst} source" if nodes else f"source {source}"
    given = input_texts(graphs[0], table.domains)
    for name in table.domains:
        yield f"{name}={given[name]}" if name in given else f"{worst} assignment of {name}"
    if question.window:
        yield f"{worst} wake-ups in rounds 0 to {question.window}"
    elif question.schedule is not None:
        yield f"the given schedule (last event in round {question.schedule.last_event})"
    else:
        yield "all nodes wake in round 0"
    if question.start_states is not None:
        yield "the given start states"
    elif table.any_start:
        which = "a uniformly random" if question.average else worst
        yield f"{which} start with each node in {table.start_scope}"
    elif table.has_random_start:
        yield "random start states"


def _notes(question: Question, case: Scenario, figures: Mapping[str, Quantity]) -> Iterator[str]:
    table, graph = question.table, case.graph
    if table.single_hop and not graph.is_complete:
        yield f"{table.name} is meant for one hop, and {graph.name} is not complete"
    elif table.connected and not graph.is_connected:
        yield f"{table.name} is meant for connected graphs, and {graph.name} is not connected"
    if question.schedule is not None or question.window:
        adversary = choose_adversary(table.algorithm, None)
        if objection := adversary.objection(graph, case.schedule):
            yield f"{table.name} is not meant for this schedule: {objection}"
    if question.cost and not question.within and "failure" in figures and figures["failure"].most:
        yield f"some runs fail; {option('event', 'halted')} gives the cost until the nodes halt"
    if question.event.name in ("halted", "failed") and None in table.periods:
        yield f"{table.name} reads the clock and gives no `period`, so no node counts as halted"
