"""The array player's rounds without a table, for algorithms whose states seldom repeat.

A row of the table answers for every observation, and is kept for ever. Here the algorithm is asked
only about the observations that occur, and its answers are forgotten after the round. States are
numbered afresh in each round. Nodes that share a number, in any trial, also share the calls.
"""

from bisect import bisect_right
from collections.abc import Callable, Hashable, Iterable, Sequence
from contextlib import suppress
from fractions import Fraction
from functools import cached_property, update_wrapper
from itertools import accumulate, compress, islice, repeat
from operator import is_not
from typing import Any, cast

import numpy as np

from models.arrays.compiled import threshold
from models.arrays.formulas import ArrayWorld
from models.arrays.states import Grid, present_in
from models.base.errors import DefinitionError
from models.base.faults import guarded
from models.base.values import canonical_key, fingerprint, is_flat, with_sorted_sets
from models.core.answers import probability, read_distribution, read_status
from models.core.automaton import Measure, Node, Observation, State
from models.core.declarations import declared
from models.core.network import ASLEEP
from models.core.quantities import cost_of
from models.core.table import Table
from simulate.kernels import keys
from simulate.kernels.records import measured
from simulate.run.arrays.rounds import Moves, TableRounds
from simulate.run.experiment import Experiment

_OBSERVATIONS = tuple(Observation)
_CALLS_AT_ONCE = 128
"""The guard's limit on the time of one call covers this many calls here."""
_GROWTH_TO_MERGE, _ROUNDS_TO_MERGE = 1.2, 32
"""Finding equal states is costly, so it waits for more states by this factor, or for this long."""

Answers = dict[Measure, Any]
"""What the goal has asked about a state, with the answers."""


class RoundStates:
    """The states of one round. It offers as much of a `Table` as formulas and costs need."""

    def __init__(self, table: Table, states: list[State]) -> None:
        self.algorithm, self.name, self.noise = table.algorithm, table.name, table.noise
        self.states, self._table = states, table

    @cached_property
    def nodes(self) -> list[Node]:
        table, states = self._table, self.states
        statuses, outputs = [None] * len(states), states
        if table.has_status:
            statuses = outputs = _ask_each("status", table.machine.status, zip(states))
            if table.machine is table.algorithm:  # a program checks its own status
                guarded("status", _read_each, read_status, statuses)
        if table.has_output:
            outputs = _ask_each("output", table.machine.output, zip(states))
        return list(map(tuple.__new__, repeat(Node), zip(states, statuses, outputs, strict=True)))

    def node(self, state: int) -> Node:
        return self.nodes[state]

    def measure(self, function: Measure, state: int) -> Any:
        try:
            return guarded("a property", function, self.nodes[state])
        except DefinitionError:  # the table's message names the state
            return self._table.measure(function, self._table.number_of(self.states[state]))


class DirectRounds(TableRounds):
    """Evaluating the goal can cost more than a round, so it is done only when it may differ.

    Each state keeps the questions that the goal asked about it, and hands them on to the states
    that follow it. While those give the same answers, the evaluation would take the same course.
    """

    def __init__(self, experiment: Experiment) -> None:
        super().__init__(experiment)
        self._source: RoundStates = RoundStates(self.table, [])
        self._asked: list[Answers] = []
        self._distinct = 0
        """The number of states when equal ones were last merged."""

    @property
    def states(self) -> list[State]:
        return self._source.states

    def from_table(self, states: Grid) -> Grid:
        old, new = self._source, present_in(states)
        woken = [self.table.states[state] for state in new.tolist()]
        self._renumber(old.states + woken, self._asked + [{} for _ in woken])
        return np.asarray(len(old.states) + np.searchsorted(new, states))

    def to_table(self, states: Grid) -> Grid:
        number = self.table.number_of
        return np.array([s if s < 0 else number(self.states[s]) for s in states.tolist()])

    def meeting_goal(self, states: Grid) -> Grid:
        self._asked = [{} for _ in self.states]
        world = ArrayWorld(_Noting(self._source, self._asked), self.near, states)
        return world.where(self.experiment.goal, world.awake)

    def measure(self, name: str, measure: Measure, states: Grid) -> Grid:
        values = _ask_each(f"the measure {name}", measure, zip(self._source.nodes))
        checked = map(measured, repeat(name), repeat(measure), self.states, values)
        return np.array([*checked, -np.inf], object).take(states)

    def sample_of_rows(self, t: int, one_in: int) -> list[int]:
        """For a share of the states, give a hash of the row that a table would need in round t."""
        pairs = zip(guarded("a state", _read_each, hash, self.states), self.states, strict=True)
        chosen = {code: state for code, state in pairs if not code % one_in}.items()
        period: Any = declared(self.table.machine).period if self.table.clocked else 1
        periods = [guarded("period", period, s) if callable(period) else period for _, s in chosen]
        phases = [t % period if period else t for period in periods]
        return [hash((code, phase)) for (code, _), phase in zip(chosen, phases, strict=True)]

    def play(self, states: Grid, trials: Grid, t: int) -> Moves:
        if self.states and not t & (t - 1):  # ever more seldom, the guard looks at the algorithm
            self._ask_table(self.states[-1:], t)
        try:
            return self._play(states, trials, t)
        except DefinitionError:
            self._ask_table(self.states, t)  # its message names the state
            raise

    def _ask_table(self, states: list[State], t: int) -> None:
        for state in states:
            self.table.row(self.table.number_of(state), t)

    def _play(self, states: Grid, trials: Grid, t: int) -> Moves:
        table, before = self.table, self.states
        clock = [repeat(t)] if table.clocked else []
        chances = _ask_each("beep", table.machine.beep, zip(before, *clock, strict=False))
        distinct = dict(zip(map(id, chances), chances, strict=True))
        limits = guarded("beep", _read_each, probability, distinct.values())
        limit_of = dict(zip(distinct, map(threshold, limits), strict=True))
        thresholds = np.array([*map(limit_of.get, map(id, chances)), 0], np.int64).take(states)
        beeps = self.draws.toss(thresholds, trials, t)
        observations = self._observations(beeps)
        costs = [cost_of(cast(Table, self._source), name) for name in self.experiment.cost_names]
        paid = self._pay(costs, states, observations) if costs else []
        after, still = self._step(states, observations, trials, t)
        timeless = not table.clocked or not before
        return Moves(after, beeps, paid, still and timeless and not thresholds.any())

    def _step(self, states: Grid, observations: Grid, trials: Grid, t: int) -> tuple[Grid, bool]:
        """Give the next states, and say whether every node had to stay as it was."""
        table, old = self.table, self.states
        codes = np.where(states < 0, ASLEEP, states * len(_OBSERVATIONS) + observations)
        occurring = present_in(codes)
        parents, heard = (part.tolist() for part in np.divmod(occurring, len(_OBSERVATIONS)))
        before, seen = [old[i] for i in parents], [_OBSERVATIONS[i] for i in heard]
        clock = [t] if table.clocked else []
        calls = zip(before, seen, *map(repeat, clock), strict=False)
        answers = _ask_each("step", table.machine.step, calls)
        chosen = _positions(occurring, np.arange(len(answers)), codes)
        is_noisy = bool(table.noise)
        lotteries = {
            call: self._lottery(answer, before[call], seen[call], *clock)
            for call, answer in enumerate(answers)
            if is_noisy or answer is None or isinstance(answer, dict)
        }
        if lotteries:  # their outcomes join the answers, and each node draws one
            firsts = {}
            for call, (outcomes, _) in lotteries.items():
                firsts[call] = len(answers)
                answers += outcomes
                parents += [parents[call]] * len(outcomes)
            places = np.flatnonzero(np.isin(chosen, list(lotteries)))
            draws = self.draws.at(keys.OUTCOME, places, trials, t).tolist()
            pairs = zip(chosen.take(places).tolist(), draws, strict=True)
            chosen.put(places, [firsts[c] + bisect_right(lotteries[c][1], d) for c, d in pairs])
        reached = present_in(chosen)
        kept = reached.tolist()
        parents, following = [parents[i] for i in kept], [answers[i] for i in kept]
        changes = list(map(is_not, following, map(old.__getitem__, parents)))
        numbers = self._enter(following, parents, changes, t)
        return _positions(reached, numbers, chosen), not (lotteries or any(changes))

    def _lottery(
        self, answer: Any, state: State, observation: Observation, *clock: int
    ) -> tuple[list[State], list[int]]:
        """List a step's outcomes in the order of the table's row, with their thresholds."""
        table = self.table
        outcomes: dict[Hashable, State] = {}
        chances: dict[Hashable, Fraction] = {}
        for perceived, share in table.noise.perceived(observation):
            if perceived is observation:
                weighted = guarded("step", read_distribution, answer)
            else:
                step = table.machine.step
                weighted = guarded("step", step, state, perceived, *clock, read=read_distribution)
            if table.sorts and len(weighted) > 1:
                weighted.sort(key=lambda item: canonical_key(item[0][1]))
            for (identity, outcome), chance in weighted:
                outcomes.setdefault(identity, outcome)
                chances[identity] = chances.get(identity, 0) + share * chance
        return list(outcomes.values()), list(map(threshold, accumulate(chances.values())))

    def _enter(self, states: list[State], parents: list[int], changes: list[bool], t: int) -> Grid:
        """Make these the present states, and give the number of each."""
        for place in compress(range(len(states)), changes):
            if type(state := states[place]) is not int and not is_flat(state):
                guarded("step", fingerprint, state)  # which refuses what the table would
                states[place] = with_sorted_sets(state)
        inherited = list(map(self._asked.__getitem__, parents))
        if len(states) > _GROWTH_TO_MERGE * self._distinct or not t % _ROUNDS_TO_MERGE:
            numbers = self._merge(states, inherited)
        else:
            numbers = np.arange(len(states))
            self._renumber(states, inherited)
        self.goal_may_differ = any(changes)
        if self.goal_may_differ:
            nodes = map(self._source.nodes.__getitem__, numbers.tolist())
            doubts = compress(zip(nodes, inherited, strict=True), changes)
            with suppress(DefinitionError):  # the goal may no longer ask the question that failed
                self.goal_may_differ = guarded("a property", _any_differs, doubts)
        return numbers

    def _merge(self, states: list[State], inherited: list[Answers]) -> Grid:
        """Give identical states one number, so that their nodes share calls from now on."""
        known: dict[Hashable, int] = {}
        numbers = [known.setdefault(fingerprint(state), len(known)) for state in states]
        distinct: list[State] = []
        asked: list[Answers] = []
        for number, state, answers in zip(numbers, states, inherited, strict=True):
            if number == len(distinct):
                distinct.append(state)
                asked.append(answers)
            elif asked[number] is not answers:
                asked[number] = asked[number] | answers
        self._renumber(distinct, asked)
        self._distinct = len(distinct)
        return np.array(numbers, np.intp)

    def _renumber(self, states: list[State], asked: list[Answers]) -> None:
        self._source, self._asked, self._lookups = RoundStates(self.table, states), asked, {}


class _Noting:
    """The states of a round, noting each question that is asked about one of them."""

    def __init__(self, source: RoundStates, asked: list[Answers]) -> None:
        self.states, self._source, self._asked = source.states, source, asked

    def measure(self, function: Measure, state: int) -> Any:
        answers = self._asked[state]
        if function not in answers:
            answers[function] = self._source.measure(function, state)
        return answers[function]


def _any_differs(doubts: Iterable[tuple[Node, Answers]]) -> bool:
    for node, answers in doubts:
        for function in answers:
            if function(node) != answers[function]:
                return True
    return False


def _positions(occurring: Grid, values: Grid, grid: Grid) -> Grid:
    """Replace each of the occurring numbers in the grid by its value, and keep ASLEEP."""
    by_number = np.full(int(occurring.max(initial=0)) + 2, ASLEEP)
    by_number[occurring] = values
    return by_number.take(grid)


def _read_each(read: Callable[[Any], Any], answers: Iterable[Any]) -> list[Any]:
    return list(map(read, answers))


def _ask_each(name: str, function: Any, calls: Iterable[Sequence[Any]]) -> list[Any]:
    """Call a user's function with each list of arguments, under the guard's time limit."""

    def ask(some: Iterable[Sequence[Any]]) -> list[Any]:
        return [function(*arguments) for arguments in some]

    remaining, answers = iter(calls), []
    update_wrapper(ask, function)  # so that a message names the user's function
    while more := guarded(name, ask, islice(remaining, _CALLS_AT_ONCE)):
        answers += more
    return answers
