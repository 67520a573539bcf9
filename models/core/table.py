"""An algorithm's explicit transition table, explored lazily. Every engine reads this."""

import inspect
from collections.abc import Hashable, Iterable, Iterator, Mapping
from fractions import Fraction
from functools import cached_property
from math import lcm
from typing import Any, NamedTuple

from models.base.budget import poll
from models.base.errors import DefinitionError, FaultError, LimitError, NotFiniteError
from models.base.faults import guarded, unchanged
from models.base.values import (
    canonical_key,
    fingerprint,
    place_of,
    quote,
    shortened,
    with_sorted_sets,
)
from models.core.answers import (
    MAX_STATES,
    Weighted,
    probability,
    read_distribution,
    read_period,
    read_state,
    read_status,
)
from models.core.automaton import Channel, Measure, Node, Observation, State, Status
from models.core.declarations import declared, display_name_of, is_single_hop
from models.core.goals import problem_of
from models.core.growth import GrowthCheck
from models.core.noise import NO_NOISE, Noise
from models.core.period_check import PeriodCheck
from models.core.starts import StartStates

MAX_FINITE_ROWS = 100_000
MAX_PERIOD = 100_000

Outcomes = tuple[tuple[int, Fraction], ...]
"""Next states, by number, with their positive probabilities."""

_STATES_BEFORE_DOUBT = 1_000
_CERTAIN = Fraction(1)
_RULED_OUT: list[Outcomes] = [()] * len(Observation)


class Row(NamedTuple):
    beep: Fraction
    outcomes: tuple[Outcomes, ...]
    """Indexed by `Observation`; empty for one that this row and channel rule out."""


class Table(StartStates):
    """States are numbered in the order of discovery, which differs from engine to engine."""

    def __init__(
        self,
        algorithm: Any,
        *,
        name: str,
        nodes: int | None,
        params: Mapping[str, Any],
        channel: Channel,
        any_start: bool,
        sorts: bool = False,
        noise: Noise = NO_NOISE,
    ) -> None:
        super().__init__(algorithm, name, nodes, any_start)
        machine = self.machine
        self.problem = problem_of(algorithm)
        self.title = display_name_of(algorithm) or name.rpartition(":")[2]
        """What tables and figures call the algorithm."""
        self.params = dict(params)
        self.chosen: dict[str, Any] = {}
        """Those of the parameters that the user left open, and `fit` chose."""
        self.channel = channel
        self.noise = noise
        """The rows include it, so that no engine needs to know of it."""
        self.single_hop = is_single_hop(algorithm)
        self.connected = self.single_hop or bool(declared(algorithm).connected)
        self.has_status = callable(declared(machine).status)
        self.has_output = has_output(machine)
        self.sorts = sorts
        """Start states and the outcomes of a step are put in the canonical order."""
        self.reordered = False
        """That has changed an order so far, so a seed's trials differ from those without it."""
        self.exhaustive = False
        """It serves an engine that explores all runs."""
        self.clocked = is_clocked(machine)
        self.states: list[State] = []
        self.statuses: list[Status | None] = []
        self.outputs: list[Any] = []
        self.periods: list[int | None] = []
        """Per state: it acts on `t % period` alone. None if it may read all of t."""
        # By a certain chance of beeping, or None for a coin.
        self._observations = {
            chance: sorted({channel.observe(beeps, n) for beeps in actions for n in range(3)})
            for chance, actions in {0: [False], 1: [True], None: [False, True]}.items()
        }
        self._numbers: dict[Hashable, int] = {}
        self._surely: list[Outcomes] = []
        """By state, the outcomes of a step that leads to it alone. Rows share them."""
        self._halted: dict[int, bool] = {}
        self._rows: dict[tuple[int, int], Row] = {}
        self._measured: dict[tuple[Measure, int], Any] = {}
        self._growth = GrowthCheck(machine.step, self._following)
        self._period_check = PeriodCheck(machine.step, self.states, self.fresh_row)

    def __str__(self) -> str:
        shown = {key: value for key, value in self.params.items() if value is not None}
        if self.channel is not Channel.PLAIN:
            shown["channel"] = self.channel
        if self.any_start:
            shown["start"] = "any"
        if self.noise:
            shown["noise"] = self.noise
        listed = ", ".join(
            f"{key}={str(value).lower() if isinstance(value, bool) else shortened(str(value))}"
            for key, value in shown.items()
        )
        return f"{self.name} ({listed})" if listed else self.name

    @property
    def conditions(self) -> dict[str, Any]:
        """What the algorithm is studied under, as results and stored files record it."""
        start, noise = "any" if self.any_start else "fixed", str(self.noise) if self.noise else None
        return {"channel": str(self.channel), "start": start, "noise": noise}

    @property
    def built_rows(self) -> list[tuple[int, int]]:
        """The state and the phase of each row that has been asked for so far."""
        return sorted(self._rows)

    def row(self, state: int, t: int) -> Row:
        period = self.periods[state]
        key = state, t % period if period else t
        row = self._rows.get(key)
        if row is None:
            known = len(self.states)
            row = self.fresh_row(*key)
            if len(self.states) > known:
                self._growth.note(self.states, state, t, known, exhaustive=self.exhaustive)
            if self.clocked and period:
                self._period_check.built(*key, period, row)
            self._rows[key] = row
        if self.clocked and key in self._period_check.doubted:
            self._period_check.used(*key, [t])
        return row

    @property
    def keeps_growing(self) -> bool:
        """Whether some states have been seen to grow for ever."""
        return bool(self._growth.cause)

    def successors(self, state: int, t: int) -> list[int]:
        rows = self.row(state, t).outcomes
        return list(dict.fromkeys(target for outcomes in rows for target, _ in outcomes))

    def measure(self, function: Measure, state: int) -> Any:
        """The value of a predicate or other function on a state, computed once."""
        key = function, state
        if key not in self._measured:
            self._measured[key] = _apply(function, self.node(state))
        return self._measured[key]

    def node(self, state: int) -> Node:
        return Node(self.states[state], self.statuses[state], self.outputs[state])

    def number_of(self, state: State) -> int:
        return self._number(*read_state(state))

    def is_halted(self, state: int) -> bool:
        if state not in self._halted:
            self._halted[state] = self.halts_in(self.states[state])
        return self._halted[state]

    def halts_in(self, state: State) -> bool:
        """Whether the state never beeps and is never left. That needs a period, or no clock."""
        period, ask, same = self._period_of(state) or 0, self._guard.ask, [fingerprint(state)]
        if not 0 < period <= MAX_PERIOD:
            return False
        try:
            for t in range(period):
                clock = (t,) if self.clocked else ()
                if ask("beep", probability, state, *clock):
                    return False
                for observation in self._observations[0]:
                    following = ask("step", read_distribution, state, observation, *clock)
                    if [identity for (identity, _), _ in following] != same:
                        return False
        except DefinitionError:  # a run that does get there will raise it
            return False
        for t in range(period if self.clocked else 0):
            self.row(self.number_of(state), t)  # the answer rests on the period, which this checks
        return True

    def measure_from(self, functions: Iterable[Measure], first: int) -> list[list[Any]]:
        """Each one's values on the states from `first` on, for a caller that keeps them."""
        nodes = list(map(Node, self.states[first:], self.statuses[first:], self.outputs[first:]))
        return [[_apply(function, node) for node in nodes] for function in functions]

    def is_member(self, state: int) -> bool:
        """Whether the state is in the set that the problem computes, if it has one."""
        return self.problem.member is not None and bool(self.measure(self.problem.member, state))

    @cached_property
    def period(self) -> int:
        """The period of the whole system. Explores all states; refuses if they do not end."""
        return lcm(*{self.periods[state] or 1 for state, _ in self._closure(self.starts)})

    @property
    def trusts_period(self) -> bool:
        """Whether some row so far uses t in a way that leaves the declared period in doubt."""
        return bool(self._period_check.doubted)

    def check_period(self, rounds: int) -> bool:
        """Refuse a period that is wrong in the first rounds. Say if all of them could be compared.

        An engine that plays rounds from its own copy of the rows calls this before it answers. If
        the result is false, or the answer is about endless runs, its scope says what it trusts.
        """
        return self._period_check.played(rounds) == rounds

    def require_finite(self) -> None:
        """Explore all states, or raise a NotFiniteError if they do not end."""
        _ = self.period

    def _closure(self, roots: Iterable[int]) -> list[tuple[int, int]]:
        """Every state that follows from the roots at any time, with every phase of its period."""
        if cause := declared(self.algorithm).endless:
            raise NotFiniteError(f"{self.name} {cause}", "finitely many states")
        found: list[tuple[int, int]] = []
        queue = list(roots)
        seen = set(queue)
        for position, state in enumerate(queue):
            if self._growth.cause and len(queue) > 2 * position >= 2 * _STATES_BEFORE_DOUBT:
                raise NotFiniteError(self._growth.cause, "finitely many: cap them")
            period = self.periods[state]
            if period is None:
                raise NotFiniteError(
                    f"{place_of(self.machine.beep)}: {self.name} reads the clock and gives no "
                    "`period`",
                    "a finite system",
                )
            if period > MAX_PERIOD or len(found) + period > MAX_FINITE_ROWS:
                raise NotFiniteError(
                    f"{place_of(self.machine.step)}: the states of {self} seem endless (over "
                    f"{MAX_FINITE_ROWS:,} table rows, the latest for {quote(self.states[state])})",
                    "finitely many: cap what grows",
                    too_many_rows=True,
                )
            for phase in range(period):
                found.append((state, phase))
                fresh = [s for s in self.successors(state, phase) if s not in seen]
                seen.update(fresh)
                queue += fresh
        return found

    def fresh_row(self, state: int, t: int) -> Row:
        """The algorithm's own answer for this very t, whatever period it declares."""
        guard = self._guard
        value = self.states[state]
        clock = (t,) if self.clocked else ()
        beep = guard.ask("beep", probability, value, *clock)
        outcomes = _RULED_OUT.copy()
        for observation in self._observations[beep.numerator if beep.denominator == 1 else None]:
            weighted = guard.ask("step", read_distribution, value, observation, *clock)
            if len(weighted) == 1:  # the usual case, at less cost
                outcomes[observation] = self._surely[self._number(*weighted[0][0])]
            else:
                ordered = self._in_order(weighted)
                outcomes[observation] = tuple((self._number(*s), weight) for s, weight in ordered)
        poll()  # last, as a bare `except` in the user's code may have swallowed the time-out
        if self.noise:
            outcomes = [self._with_noise(outcomes, o) if outcomes[o] else () for o in Observation]
        return Row(beep, tuple(outcomes))

    def _with_noise(self, outcomes: list[Outcomes], observation: Observation) -> Outcomes:
        mixed: dict[int, Fraction] = {}
        for perceived, chance in self.noise.perceived(observation):
            for target, weight in outcomes[perceived]:
                mixed[target] = mixed.get(target, 0) + chance * weight
        return tuple(mixed.items())

    def misheard(self, state: int, t: int, observation: Observation, target: int) -> bool:
        """Whether only noise explains this step."""
        if not self.noise:
            return False
        clock = (t,) if self.clocked else ()
        plain = self._guard.ask("step", read_distribution, self.states[state], observation, *clock)
        return all(self._numbers.get(identity) != target for (identity, _), _ in plain)

    def _in_order(self, given: Weighted) -> Weighted:
        ordered = sorted(given, key=lambda item: canonical_key(item[0][1])) if self.sorts else given
        self.reordered |= ordered != given
        return ordered

    def _following(self, state: State, t: int) -> Iterator[State]:
        """The next states, without numbering them."""
        clock, algorithm = (t,) if self.clocked else (), self.machine
        beep: Any = guarded("beep", algorithm.beep, state, *clock, read=probability)
        for observation in self._observations[beep.numerator if beep.denominator == 1 else None]:
            answer = guarded("step", algorithm.step, state, observation, *clock)
            yield from filter(answer.get, answer) if isinstance(answer, dict) else [answer]

    def _number(self, identity: Hashable, state: State) -> int:
        number = self._numbers.get(identity)
        if number is None:
            if len(self.states) >= MAX_STATES:
                raise LimitError(f"{self} has reached the limit of {MAX_STATES:,} states")
            state = with_sorted_sets(state)
            # A program checks its own status, which is None until it is set.
            read = read_status if self.machine is self.algorithm else unchanged
            status = self._guard.ask("status", read, state) if self.has_status else None
            output = status if self.has_status else state
            if self.has_output:
                output = self._guard.ask("output", unchanged, state)
            period = self._period_of(state)
            number = self._numbers[identity] = len(self.states)
            self.states.append(state)
            self.statuses.append(status)
            self.outputs.append(output)
            self.periods.append(period)
            self._surely.append(((number, _CERTAIN),))
        return number

    def _period_of(self, state: State) -> int | None:
        if not self.clocked:
            return 1
        period = declared(self.algorithm).period
        if callable(period):
            return self._guard.ask("period", read_period, state)
        try:
            return read_period(period)
        except FaultError as fault:
            raise DefinitionError(f"{self.name}: {fault}") from None


class _Asking(NamedTuple):
    """Names the call of a predicate, should it fail."""

    state: State

    def __str__(self) -> str:
        return f"a property, on the state {quote(self.state)},"


def _apply(function: Measure, node: Node) -> Any:
    return guarded(_Asking(node.state), function, node)


def has_output(algorithm: Any) -> bool:
    """In the first release the name was free, so only a method of the state counts."""
    try:
        inspect.signature(declared(algorithm).output).bind(None)  # type: ignore[arg-type]
    except TypeError:
        return False
    return True


def is_clocked(algorithm: Any) -> bool:
    beep, step = (len(inspect.signature(m).parameters) for m in (algorithm.beep, algorithm.step))
    if (beep > 1) != (step > 2):
        raise DefinitionError(
            f"{place_of(algorithm.step)}: write beep(state) and step(state, observation), or give "
            "both of them the round t as a last argument"
        )
    return beep > 1
