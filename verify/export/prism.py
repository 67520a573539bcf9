"""An algorithm on a graph and schedule as a Markov chain in the PRISM language.

A round is two synchronous moves: in `toss` nodes wake, crash and choose whether to beep, and in
`hear` they take their next states.
"""

import warnings
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from fractions import Fraction
from itertools import groupby

from models.base.budget import Budget
from models.core.inputs import with_source
from models.core.schedule import NEVER, Schedule
from models.core.table import Table
from models.graphs import Graph, GraphLike, load_graph
from models.graphs.graph import Label
from models.loading.model import ModelLike, model
from models.loading.start_states import StartStatesLike
from simulate.schedules import ScheduleLike
from verify.exact.cases import schedule_for, start_choices
from verify.exact.engine import table_for
from verify.exact.events import events_of
from verify.exact.explore import whole_period
from verify.export.prism_terms import Clock, Labels, among, joined, probability, rounds_of_states
from verify.sat.text import commented

MAX_NODES = 1_000

_RARE = Fraction(1, 10**15)  # PRISM's default "CUDD epsilon"
_RARE_NOTE = (
    "This model has probabilities below 1e-15, which a checker that uses floating point may take "
    "for 0. Run PRISM or Storm with exact arithmetic."
)

Branches = tuple[tuple[str, Fraction], ...]
"""Updates, with `#` for the node's number, and their probabilities."""


def to_prism(
    algorithm: ModelLike,
    *,
    graph: GraphLike,
    source: Label | None = None,
    start_states: StartStatesLike = None,
    schedule: ScheduleLike = None,
    seed: int = 0,
    within: int | None = None,
    average: bool = False,
    timeout: float | None = None,
) -> str:
    """The chain that `exact` solves, with the labels `stable` and `conflict` and reward `rounds`.

    `stable` says that the goal is reached. An algorithm without `status` has no label `conflict`.
    With `within` the model stops after so many rounds. Arbitrary start states become initial
    states, unless `average` draws them uniformly. A probability too small for floating point is
    written exactly, with a warning. After `timeout` seconds it raises LimitError.
    """
    with Budget(timeout, plain_interrupt=True):
        prepared = model(algorithm)
        network = with_source(load_graph(graph, max_nodes=MAX_NODES), prepared.algorithm, source)
        table = table_for(prepared, [network], within, average, start_states, lazy=False)
        starts = start_choices(table, network, start_states)
        events = schedule_for(schedule, network, table, seed)
        clock = Clock(events.last_event, within, 1 if within else whole_period(table))
        acting = rounds_of_states(table, events, clock)
        events_asked = {name: event.formula for name, event in events_of(table.problem).items()}
        rules = _Rules(table, clock, acting, starts, average)
    header = list(_header(table, network, within))
    if rules.least_chance < _RARE:
        header.insert(1, _RARE_NOTE)
        warnings.warn(_RARE_NOTE, stacklevel=2)
    return "\n".join(
        [
            *commented("//", header),
            "dtmc\n",
            *clock.lines(),
            *(line for u in range(network.nodes) for line in rules.module(u, network, events)),
            *Labels(table, network, events).lines(events_asked, f"!tossed & t>{events.last_event}"),
            '\nrewards "rounds"\n  !tossed : 1;\nendrewards\n',
            *(_any_start(starts, events) if rules.leaves_start_open else ()),
        ]
    )


def _any_start(choices: Sequence[tuple[int, ...]], schedule: Schedule) -> Iterator[str]:
    starts = [
        f"!b{u} & {among(f's{u}', choices[u] if wakes else [0])}"
        for u, wakes in enumerate(schedule.wake != NEVER)
    ]
    yield f"init\n  t=0 & !tossed & {joined('&', starts, 'true')}\nendinit\n"


def _header(table: Table, graph: Graph, within: int | None) -> Iterator[str]:
    yield f"beepcheck PRISM export, version 1: {table} on {graph.name}"
    yield "A round is two moves, toss and hear. Node u has the state su, and bu says if it beeps."
    ever = ", ".join(f'P=? [F "{event}"]' for event in events_of(table.problem))
    yield f'Ask {ever} or, for R rounds, P=? [F<=2*R "stable"].'
    yield f'"stable" says that {table.problem.reached_text}.'
    if "source" in table.inputs:
        yield f"The source is node {graph.source}."
    if within:
        yield f"The model stops after {within} rounds, so it gives no expected time."
    else:
        yield 'The expected rounds are R{"rounds"}=? [F "stable"].'
    yield from (f"node {u}: {label}" for u, label in enumerate(graph.labels) if label != u)
    for number, (state, output) in enumerate(zip(table.states, table.outputs, strict=True)):
        decided = f" ({output})" * (table.has_status or table.has_output)
        yield f"state {number}{decided}: {state!r}"


class _Rules:
    """The commands that all nodes share, with the states and times of like effect joined."""

    def __init__(
        self,
        table: Table,
        clock: Clock,
        acting: dict[int, list[int]],
        starts: Sequence[tuple[int, ...]],
        average: bool,
    ) -> None:
        self._table, self._clock, self._acting = table, clock, acting
        self._starts, self._average = starts, average
        self.leaves_start_open = not average and any(len(own) > 1 for own in starts)
        """The model then lists its initial states, and no variable may have its own."""
        self.least_chance = Fraction(1)
        self._tosses = self._commands(
            (state, t, "", _toss(table.row(state, t).beep))
            for state, times in acting.items()
            for t in times
        )
        self._steps = self._commands(
            (state, t, f" & {among('o#', (o for o, _ in alike))}", _step(outcomes))
            for state, times in acting.items()
            for t in times
            for outcomes, alike in groupby(enumerate(table.row(state, t).outcomes), lambda o: o[1])
            if outcomes
        )

    def module(self, u: int, graph: Graph, schedule: Schedule) -> Iterator[str]:
        wake, crash = int(schedule.wake[u]), int(schedule.crash[u])
        awake = "false" if wake == NEVER else f"t>={wake}" + f" & t<{crash}" * (crash != NEVER)
        starts = self._starts[u]
        draws_start = self._average and len(starts) > 1 and wake != NEVER
        first = f" init {starts[0]}" if starts[0] and not self.leaves_start_open else ""
        tossing = awake + f" & t!={wake}" * draws_start
        beeping = joined("+", [f"(b{v}?1:0)" for v in graph.neighbours(u)], "0")
        sent, listened = (self._observed(beeping, beeped) for beeped in (True, False))
        yield f"formula o{u} = b{u} ? {sent} : {listened};"
        yield f"module node{u}"
        yield f"  s{u} : [0..{max(1, len(self._table.states) - 1)}]{first};\n  b{u} : bool;"
        yield f"  [toss] !({awake}) -> true;\n  [hear] !({awake}) -> true;"
        if draws_start:
            yield f"  [toss] t={wake} -> {self._first_toss(starts, wake)};".replace("#", str(u))
        for action, guard, commands in (
            ("toss", tossing, self._tosses),
            ("hear", awake, self._steps),
        ):
            yield from (f"  [{action}] {guard} & {c};".replace("#", str(u)) for c in commands)
        yield "endmodule\n"

    def _observed(self, beeping: str, beeped: bool) -> str:
        """The number of a node's observation, given how many of its neighbours beep."""
        none, one, more = (int(self._table.channel.observe(beeped, n)) for n in range(3))
        some = f"{one}" if one == more else f"({beeping}=1 ? {one} : {more})"
        return some if none == one == more else f"({beeping}=0 ? {none} : {some})"

    def _first_toss(self, starts: tuple[int, ...], t: int) -> str:
        return _sum(
            (f"(s#'={state}) & {update}", chance / len(starts))
            for state in starts
            for update, chance in _toss(self._table.row(state, t).beep)
        )

    def _commands(self, cases: Iterable[tuple[int, int, str, Branches]]) -> list[str]:
        times: dict[tuple[int, str, Branches], list[int]] = defaultdict(list)
        for state, t, heard, branches in cases:
            times[state, heard, branches].append(t)
        states: dict[tuple[str, Branches], list[int]] = defaultdict(list)
        for (state, heard, branches), listed in times.items():
            always = listed == self._acting[state]
            when = "" if always else f" & {self._clock.at(listed, self._table.periods[state])}"
            states[when + heard, branches].append(state)
        chances = (chance for _, branches in states for _, chance in branches)
        self.least_chance = min([self.least_chance, *chances])
        return [
            f"{among('s#', listed)}{guard} -> {_sum(branches)}"
            for (guard, branches), listed in states.items()
        ]


def _toss(beep: Fraction) -> Branches:
    return tuple(pair for pair in (("(b#'=true)", beep), ("(b#'=false)", 1 - beep)) if pair[1])


def _step(outcomes: Iterable[tuple[int, Fraction]]) -> Branches:
    return tuple((f"(s#'={state}) & (b#'=false)", chance) for state, chance in outcomes)


def _sum(branches: Iterable[tuple[str, Fraction]]) -> str:
    return " + ".join(u if chance == 1 else f"{probability(chance)}:{u}" for u, chance in branches)
