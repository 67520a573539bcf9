"""The shortcut `clock-classes`: an invariant for each class of rounds, not for each round.

A state's row is computed with a t that records the questions "is t mod m equal to r?". Any integer
that gives the same answers takes the same path through the algorithm, and so gets the same row.
This is repeated for every way in which integers can answer, until no new question or state comes
up. Rounds that answer all questions alike form a class. One class follows another if it does so for
some integer, so every run follows a path through the classes, and an invariant that each step
between classes keeps is true in every round. Some paths belong to no run, which can make the proof
of a true property fail. So the prover then also tries each round of the period, if the period is
short enough.

Any other use of t turns the shortcut off. The recording t cannot detect the operator `is`, as in
`t % k is slot` or `type(t) is int`. As a safeguard, each class's row is compared with the row for
one real integer of the class, and with the rows of the first rounds too.
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from heapq import heappop, heappush
from math import lcm
from typing import Any, NamedTuple, cast

from models.base.budget import Budget
from models.base.errors import DefinitionError, InputError, LimitError
from models.base.values import place_of, quote
from models.core.table import MAX_FINITE_ROWS, MAX_PERIOD, Row, Table
from verify.explicit.pairs import MAX_STATES_PER_PHASE
from verify.prove.congruences import Answers, Congruence, answers, representatives, require_few
from verify.prove.recorded_round import Recording

NAME = "clock-classes"
MAX_CLASSES = 500
_COMPARED_ROUNDS = 260  # `is` can be true of two equal integers up to 256
_OTHER_USE = "it uses t other than to compare a remainder"


class Behaviour(NamedTuple):
    """A state's questions about t and, for each set of answers, a sample round and its row."""

    questions: set[Congruence]
    cases: dict[Answers, tuple[int, Row]]

    def row(self, t: int) -> Row:
        return self.cases[answers(self.questions, t)][1]

    @property
    def period(self) -> int:
        """The state's own period, whatever the algorithm declares."""
        return lcm(*(question.modulus for question in self.questions))


@dataclass(frozen=True)
class ClockClasses:
    table: Table
    behaviours: Mapping[int, Behaviour]
    """The behaviour of every state that follows from a start."""
    rounds: Sequence[int]
    """One round of each class. The first is round 0."""
    following: list[list[int]]
    """Per class, the classes that the next round can be in."""

    @cached_property
    def by_class(self) -> Table:
        """The table, with the number of a class in the place of t."""
        rows = {state: list(map(own.row, self.rounds)) for state, own in self.behaviours.items()}
        return cast(Table, _RowsByClass(self.table, rows))

    @cached_property
    def declared_period(self) -> int | None:
        periods = [self.table.periods[state] for state in self.behaviours]
        return None if None in periods else lcm(*filter(None, periods))

    @property
    def saves_rounds(self) -> bool:
        return self.declared_period is None or len(self.rounds) < self.declared_period

    def require_short_period(self) -> None:
        """Raise a LimitError if the rounds of the declared period are too many to list."""
        if self.declared_period is None:
            raise LimitError("listing the rounds needs a declared `period`")
        rows = sum(self.table.periods[state] or 0 for state in self.behaviours)
        if self.declared_period > MAX_PERIOD or rows > MAX_FINITE_ROWS:
            raise LimitError(f"a period of {self.declared_period:,} rounds is too long to list")

    @cached_property
    def longest_period(self) -> int:
        return max(behaviour.period for behaviour in self.behaviours.values())

    @cached_property
    def rounds_to_longest_period(self) -> int:
        return self.rounds_until(lambda state: self.behaviours[state].period == self.longest_period)

    def rounds_until(self, is_target: Callable[[int], bool]) -> int:
        """Return a number of rounds before which no node, on any graph, is in a target state.

        The bound is a shortest path in a relaxed model. There a node may hear anything and may wait
        in any state. It may take a step in any round that meets the congruences that the step's
        sample round meets, even if it meets others too.
        """
        queue, done = [(0, state) for state in sorted(self.table.starts)], set()
        while True:
            now, state = heappop(queue)
            if state not in done:
                if is_target(state):
                    return now
                done.add(state)
                for yes, (t, row) in self.behaviours[state].cases.items():
                    wait = (t - now) % lcm(*(question.modulus for question in yes))
                    for target in _targets(row):
                        heappush(queue, (now + wait + 1, target))


class _RowsByClass:
    def __init__(self, table: Table, rows: Mapping[int, Sequence[Row]]) -> None:
        self._table, self._rows = table, rows

    def row(self, state: int, t: int) -> Row:
        return self._rows[state][t]

    def __getattr__(self, name: str) -> Any:
        return getattr(self._table, name)


def find_clock_classes(table: Table, budget: Budget) -> ClockClasses:
    """Raises a LimitError that says why, if the rounds cannot be put in classes."""
    behaviours: dict[int, Behaviour] = {}
    queue = list(table.starts)
    for state in queue:
        budget.check()
        if state not in behaviours:
            if len(behaviours) == MAX_STATES_PER_PHASE:
                raise LimitError(f"it has over {MAX_STATES_PER_PHASE:,} states")
            behaviours[state] = behaviour = behaviour_of(table, state, budget)
            compared = range(min(table.periods[state] or _COMPARED_ROUNDS, _COMPARED_ROUNDS))
            if any(table.fresh_row(state, t) != behaviour.row(t) for t in compared):
                raise LimitError(_OTHER_USE)
            queue += [s for _, row in behaviours[state].cases.values() for s in _targets(row)]
    questions = {q for behaviour in behaviours.values() for q in behaviour.questions}
    require_few(questions)
    classes = representatives(questions)
    if len(classes) > MAX_CLASSES:
        raise LimitError(f"its rounds fall into over {MAX_CLASSES:,} classes")
    numbers = {yes: number for number, yes in enumerate(classes)}
    following: list[set[int]] = [set() for _ in classes]
    about_next_round = {Congruence(m, (r - 1) % m) for m, r in questions}
    for t in representatives(questions | about_next_round).values():
        following[numbers[answers(questions, t)]].add(numbers[answers(questions, t + 1)])
    return ClockClasses(table, behaviours, list(classes.values()), list(map(sorted, following)))


def behaviour_of(table: Table, state: int, budget: Budget) -> Behaviour:
    """Ask for the state's row in a round of each kind, until no new question comes up."""
    questions: set[Congruence] = set()
    rows: dict[int, Row] = {}
    while True:
        cases, known = representatives(questions), len(questions)
        for t in sorted(set(cases.values()) - rows.keys()):
            budget.check()
            rows[t], asked = _recorded_row(table, state, t)
            questions |= asked
            require_few(questions)
        if len(questions) == known:
            break
    return Behaviour(questions, {yes: (t, rows[t]) for yes, t in cases.items()})


def _recorded_row(table: Table, state: int, t: int) -> tuple[Row, set[Congruence]]:
    row, recording = table.row(state, t), Recording(t)
    try:
        recorded = table.fresh_row(state, recording.clock())
    except (InputError, TypeError):  # TypeError arises if an error message formats t
        recorded = None
    require_few(recording.questions)
    if recording.other_use:
        raise LimitError(f"{_OTHER_USE} ({recording.other_use})")
    if recorded == row:
        return row, recording.questions
    if (period := table.periods[state]) and table.fresh_row(state, t) != row:
        raise DefinitionError(
            f"{place_of(table.machine.step)}: the period {period} is wrong: the state "
            f"{quote(table.states[state])} acts differently in rounds {t % period} and {t}"
        )
    raise LimitError(_OTHER_USE)


def _targets(row: Row) -> list[int]:
    return list(dict.fromkeys(target for outcomes in row.outcomes for target, _ in outcomes))
