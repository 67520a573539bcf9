"""What the three arguments share: the form of their answer, and following one node's states."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Mapping
from dataclasses import dataclass
from fractions import Fraction
from typing import ClassVar, NamedTuple, Protocol

from models.base.budget import poll
from models.base.errors import InputError
from models.base.values import quote
from models.core.adversaries import Adversary
from models.core.automaton import Observation
from models.core.table import Row, Table
from verify.risk.starts import ways_for

MAX_VISITS = 1_000_000
MAX_STATES = 200_000
MAX_REPEATS = 4_000
"""A formula counts at most so many phases, epochs or attempts, which keeps its fractions short."""

QUIET = (Observation.SILENCE, Observation.SENT, Observation.SENT_AND_HEARD)
"""The node beeped, or it listened and heard nothing."""
HEARD = (Observation.BEEP, Observation.COLLISION)

_DID = {
    Observation.SILENCE: "hears nothing",
    Observation.BEEP: "hears a beep",
    Observation.COLLISION: "hears a collision",
    Observation.SENT: "beeps",
    Observation.SENT_AND_HEARD: "beeps and hears a beep",
}
_FIRST_SHOWN, _LAST_SHOWN = 2, 5

Distribution = frozenset[tuple[int, Fraction]]
"""States with their chances."""


class ConditionError(InputError):
    """The table fails a condition of an argument. The text names it, and shows a run."""


@dataclass(frozen=True, kw_only=True)
class Formula:
    """An argument's bound for one number of edges and rounds."""

    terms: Mapping[str, Fraction]
    """The ways to miss the goal, in words, each with a bound on its chance."""
    constants: Mapping[str, int]
    radius: int | None = None
    """If only the nodes within so many hops of a node stay unchanged, the bound holds for it."""
    max_nodes: int | None = None
    """The bound holds only for graphs of at most so many nodes."""

    @property
    def bound(self) -> Fraction:
        return min(Fraction(1), sum(self.terms.values(), Fraction(0)))


class Argument(Protocol):
    """A written proof. Creating it checks its conditions, or raises ConditionError."""

    name: ClassVar[str]
    conditions: ClassVar[tuple[str, ...]]

    def __init__(self, table: Table, adversary: Adversary) -> None: ...

    def formula(self, edges: int, rounds: int) -> Formula:
        """Its bound never grows with the rounds."""


class Visit(NamedTuple):
    """A node is in this state at the start of round t. The rest says how it got there."""

    state: int
    t: int
    observed: Observation | None = None
    previous: "Visit | None" = None


class Walk:
    """Follows one node through the table, and reports a failed condition with the node's run."""

    def __init__(self, table: Table) -> None:
        self.table, self._visits = table, 0

    def start(self, condition: str) -> Distribution:
        """The start, which neither an input nor the adversary may choose."""
        table = self.table
        if len(table.starts) == 1:
            return frozenset({(table.starts[0], Fraction(1))})
        if table.inputs or table.any_start:
            first, second = (quote(table.states[state]) for state in table.starts[:2])
            raise ConditionError(f"{condition}\n  But nodes may wake in {first} and in {second}.")
        return frozenset(ways_for(table, False, {})[0])

    def row(self, visit: Visit, condition: str) -> Row:
        """The visit's row. A walk that does not end fails the condition that it is checking."""
        poll()
        self._visits += 1
        if self._visits > MAX_VISITS or len(self.table.states) > MAX_STATES:
            limits = f"{MAX_STATES:,} states or {MAX_VISITS:,} steps"
            raise self.failure(condition, visit, f"The search for it ends at {limits}")
        return self.table.row(visit.state, visit.t)

    def following(self, visit: Visit, observations: Iterable[Observation]) -> Iterator[Visit]:
        outcomes = self.table.row(visit.state, visit.t).outcomes
        for observation in observations:
            for target, _ in outcomes[observation]:
                yield Visit(target, visit.t + 1, observation, visit)

    def require_period(self, visit: Visit, period: int, condition: str) -> None:
        own = self.table.periods[visit.state]
        if own is None or period % own:
            stated = "no period" if own is None else f"the period {own:,}"
            raise self.failure(condition, visit, f"This state declares {stated}")

    def require_no_feedback(self, visit: Visit, condition: str) -> None:
        """On a channel with collision detection, a beeper must ignore what it hears."""
        outcomes = self.table.row(visit.state, visit.t).outcomes
        heard = outcomes[Observation.SENT_AND_HEARD]
        if heard and set(heard) != set(outcomes[Observation.SENT]):
            raise self.failure(condition, visit, "Here a beeper's step depends on what it hears")

    def by_action(self, belief: Distribution, t: int) -> Iterator[tuple[Distribution, Fraction]]:
        """A lone node beeps or listens. Give the chance of each, and the distribution after it."""
        for observation in (Observation.SILENCE, Observation.SENT):
            masses: dict[int, Fraction] = defaultdict(Fraction)
            for state, chance in belief:
                poll()
                row = self.table.row(state, t)
                acts = row.beep if observation.beeped else 1 - row.beep
                for target, weight in row.outcomes[observation]:
                    masses[target] += chance * acts * weight
            if total := sum(masses.values(), Fraction(0)):
                yield frozenset((state, mass / total) for state, mass in masses.items()), total

    def failure(self, condition: str, visit: Visit, fault: str) -> ConditionError:
        lines = []
        while visit.previous is not None and visit.observed is not None:
            state = quote(self.table.states[visit.state])
            lines.append(f"in round {visit.t - 1:,} it {_DID[visit.observed]}, and is in {state}")
            visit = visit.previous
        lines.append(
            f"a node wakes in round {visit.t:,}, in {quote(self.table.states[visit.state])}"
        )
        lines.reverse()
        if len(lines) > _FIRST_SHOWN + _LAST_SHOWN + 1:
            lines[_FIRST_SHOWN:-_LAST_SHOWN] = ["…"]
        return ConditionError(
            "\n    ".join([f"{condition}\n  It fails on this run:", *lines]) + f"\n  {fault}."
        )


def by_state(visits: Iterable[Visit]) -> Collection[Visit]:
    """One visit for each state, among visits of one round."""
    return {visit.state: visit for visit in visits}.values()


def count_changes(adversary: Adversary, nodes: int) -> int:
    """The most rounds in which the adversary can wake or crash one of so many nodes."""
    if not adversary.wakes_late:
        return 1
    return 2 * nodes if adversary.crashes else nodes
