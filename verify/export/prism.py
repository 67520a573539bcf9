"""An algorithm on a graph and schedule as a Markov chain in the PRISM language.

A round is two synchronous moves: in `toss` nodes wake, crash and choose whether to beep, and in
`hear` they take their next states.
"""

import warnings
from collections import defaultdict
from collections.abc import Iterable, Iterator
from fractions import Fraction
from functools import partial
from itertools import groupby

from models.base.budget import Budget
from models.base.errors import DefinitionError, NotFiniteError
from models.base.options import option
from models.core.inputs import InputsLike, with_inputs, with_source
from models.core.schedule import Schedule
from models.core.table import Table
from models.graphs import Graph, GraphLike, load_graph
from models.graphs.graph import Label, plain_label
from models.loading.model import ModelLike, model
from models.loading.start_states import StartStatesLike
from simulate.schedules import ScheduleLike
from verify.exact.cases import schedule_for
from verify.exact.engine import table_for
from verify.export.prism_phases import Phases, every_phase, phases_in_network, phases_within
from verify.export.prism_quantities import Quantities
from verify.export.prism_starts import Start, Starts
from verify.export.prism_terms import Clock, among, awake_in_round, joined, probability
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
    inputs: InputsLike = None,
    start_states: StartStatesLike = None,
    schedule: ScheduleLike = None,
    seed: int = 0,
    within: int | None = None,
    average: bool = False,
    events: str | Iterable[str] | None = None,
    costs: str | Iterable[str] | None = None,
    timeout: float | None = None,
) -> str:
    """Write the chain that `exact` solves, with a label for each event and a reward for each cost.

    The label `stable` says that the goal is reached, and the reward `rounds` counts the rounds.
    `events` and `costs` choose among the algorithm's own, which by default are all written.
    With `within` the model stops after so many rounds. Inputs that are not given become initial
    states, and so do arbitrary start states, unless `average` draws them uniformly. A probability
    too small for floating point is written exactly, with a warning. After `timeout` seconds it
    raises LimitError.
    """
    with Budget(timeout, plain_interrupt=True):
        prepared = model(algorithm)
        network = with_source(load_graph(graph, max_nodes=MAX_NODES), prepared.algorithm, source)
        new_table = partial(
            table_for, prepared, [network], within, average, start_states, lazy=False
        )
        table, within = new_table(), within and int(within)
        network = with_inputs(network, table.domains, inputs)
        moves = schedule_for(schedule, network, table, seed)
        starts = Starts(table, network, moves, start_states, average)
        try:
            phases = phases_within(table, starts, within) if within else every_phase(table)
        except NotFiniteError as error:  # the network may still keep the states finite
            table = new_table()
            starts = Starts(table, network, moves, start_states, average)
            if (found := phases_in_network(table, starts)) is None:
                raise DefinitionError(f"{error}; {option('within')} lifts that need") from error
            phases = found
        clock = Clock(moves.last_event, within, phases.period)
        rules = _Rules(table, clock, phases, starts)
        modules = [line for u in range(network.nodes) for line in rules.module(u, network, moves)]
        states = list(_states(table))
        quantities = Quantities(table, network, moves, phases, events, costs)
    header = [*_header(table, within, starts), *quantities.notes, *states]
    if rules.least_chance < _RARE:
        header.insert(1, _RARE_NOTE)
        warnings.warn(_RARE_NOTE, stacklevel=2)
    lines = *commented("//", header), "dtmc\n", *clock.lines(), *modules, *quantities.lines
    return "\n".join([*lines, *starts.initial_states()])


def _header(table: Table, within: int | None, starts: Starts) -> Iterator[str]:
    graph = starts.graph
    yield f"beepcheck PRISM export, version 2: {table} on {graph.name}"
    yield "A round is two moves, toss and hear. Node u has the state su, and bu says if it beeps."
    yield 'Ask P=? [F "stable"] or, for R rounds, P=? [F<=2*R "stable"].'
    yield f'"stable" says that {table.problem.reached_text}.'
    yield 'The chance of a failed run is P=? [!"stable" U ("halted" & !"stable")].'
    if within:
        yield f"The model stops after {within} rounds, so it gives no expected time."
    else:
        yield 'The expected rounds are R{"rounds"}=? [F "stable"].'
        if table.trusts_period:
            yield "The model trusts the declared period, which could not be checked for all rounds."
    yield from starts.notes()
    yield from (
        f"node {u}: {label}" for u, label in enumerate(graph.labels) if plain_label(label) != u
    )


def _states(table: Table) -> Iterator[str]:
    for number, (state, output) in enumerate(zip(table.states, table.outputs, strict=True)):
        decided = f" ({output})" if table.has_status or table.has_output else ""
        yield f"state {number}{decided}: {state!r}"


class _Rules:
    """The commands that all nodes share, with the states and times of like effect joined."""

    def __init__(self, table: Table, clock: Clock, phases: Phases, starts: Starts) -> None:
        self._table, self._clock, self._starts = table, clock, starts
        self._acting = acting = phases.of_states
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
        wake, awake = int(schedule.wake[u]), awake_in_round(schedule, u)
        drawn = self._starts.drawn(u)
        tossing = f"{awake} & t!={wake}" if drawn else awake
        beeping = joined("+", [f"(b{v}?1:0)" for v in graph.neighbours(u)], "0")
        sent, listened = (self._observed(beeping, beeped) for beeped in (True, False))
        yield f"formula o{u} = b{u} ? {sent} : {listened};"
        yield f"module node{u}"
        yield from self._starts.variables(u)
        yield f"  [toss] !({awake}) -> true;\n  [hear] !({awake}) -> true;"
        for start in drawn:
            guard = joined("&", [f"t={wake}", *start.inputs], "true")
            yield f"  [toss] {guard} -> {self._first_toss(start, wake)};".replace("#", str(u))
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

    def _first_toss(self, start: Start, t: int) -> str:
        """Draw the node's start state, and toss for that state's beep in the same move."""
        branches = [
            (f"(s#'={state}) & {update}", weight * chance)
            for state, weight in zip(start.states, start.chances or (), strict=True)
            for update, chance in _toss(self._table.row(state, t).beep)
        ]
        self.least_chance = min(self.least_chance, *(chance for _, chance in branches))
        return _sum(branches)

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
