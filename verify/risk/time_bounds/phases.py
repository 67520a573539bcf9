"""Luby's argument, for nodes that start together and send a random priority in each phase.

The proof is proofs_notes/time-bounds-phases.md. A node *leads* until it hears a beep while it
listens, and is *beaten* from then on. In the *announcement* the leaders beep, and have won.
"""

from collections import defaultdict
from collections.abc import Collection, Hashable
from fractions import Fraction
from typing import ClassVar

from models.core.adversaries import Adversary
from models.core.automaton import Observation, Status
from models.core.table import Table
from verify.risk.rounding import rounded_up
from verify.risk.time_bounds.argument import (
    HEARD,
    MAX_REPEATS,
    QUIET,
    ConditionError,
    Distribution,
    Formula,
    Visit,
    Walk,
    by_state,
)

MAX_KINDS_OF_PHASE = 256
MAX_BELIEFS = 100_000

ALIKE = "P1. All nodes wake in round 0, and the undecided nodes start each phase alike."
LEADS = "P2. A leading node acts as if it were alone, until it hears a beep while it listens."
ANNOUNCES = "P3. A beaten node is silent up to an announcement, in which every leader beeps."
JOINS = "P4. A node that beeps in the announcement joins the MIS for good."
LEAVES = "P5. A beaten node that hears the announcement is silent, and becomes inactive for good."

_SILENCE = (Observation.SILENCE,)


class Phases:
    name: ClassVar[str] = "phases"
    conditions: ClassVar[tuple[str, ...]] = ALIKE, LEADS, ANNOUNCES, JOINS, LEAVES

    def __init__(self, table: Table, adversary: Adversary) -> None:
        if adversary.wakes_late:
            raise ConditionError(f"{ALIKE}\n  But the adversary {adversary} may wake a node later.")
        self._table, self._walk = table, Walk(table)
        start, t = self._walk.start(ALIKE), 0
        visits = by_state(Visit(state, 0) for state, _ in start)
        self._period = table.periods[table.starts[0]] or 1
        self.length = 0
        """The rounds of the longest phase."""
        self.lag = 0
        """The most rounds after its phase that a decided node needs to show its status."""
        self.tie = Fraction(0)
        """The largest chance that two nodes send the same priority in a phase."""
        seen: set[Hashable] = set()
        while (start, t % self._period) not in seen:
            if len(seen) == MAX_KINDS_OF_PHASE:
                fault = f"The first {MAX_KINDS_OF_PHASE} phases all start in different states"
                raise self._walk.failure(ALIKE, next(iter(visits)), fault)
            seen.add((start, t % self._period))
            start, visits, t = self._check_phase(start, visits, t)

    def formula(self, edges: int, rounds: int) -> Formula:
        phases = min(max(0, rounds - self.lag) // self.length, MAX_REPEATS)
        return Formula(
            terms={
                "an edge is still undecided": Fraction(2 * edges, 2**phases),
                "two neighbours tie": 2 * edges * self.tie,
            },
            constants={"phases": phases, "rounds in a phase": self.length},
        )

    def _check_phase(
        self, start: Distribution, visits: Collection[Visit], begin: int
    ) -> tuple[Distribution, Collection[Visit], int]:
        """Check one phase, and give the start of the next one."""
        leaders, beaten, announcement = self._up_to_announcement(visits, begin)
        winners = self._step(leaders, QUIET)
        decided = max(
            self._shows_for_good(winners, Status.MIS, JOINS),
            self._shows_for_good(self._step(beaten, HEARD), Status.INACTIVE, LEAVES),
        )
        following, visits, end = self._up_to_next_phase(beaten, announcement)
        self.length = max(self.length, end - begin)
        self.lag = max(self.lag, decided - end)
        self.tie = max(self.tie, self._tie_chance(start, range(begin, announcement), leaders))
        return following, visits, end

    def _up_to_announcement(
        self, leaders: Collection[Visit], t: int
    ) -> tuple[Collection[Visit], Collection[Visit], int]:
        walk = self._walk
        beaten: Collection[Visit] = ()
        seen: set[Hashable] = set()
        while (key := (self._key(leaders, ANNOUNCES), self._key(beaten, ANNOUNCES))) not in seen:
            seen.add(key)
            chances = [walk.row(visit, ANNOUNCES).beep for visit in leaders]
            rows = [walk.row(visit, ANNOUNCES) for visit in beaten]
            for visit, row in zip(beaten, rows, strict=True):
                if row.beep:
                    raise walk.failure(ANNOUNCES, visit, "Now the beaten node may beep")
            if min(chances) == 1 and any(
                set(row.outcomes[Observation.BEEP]) != set(row.outcomes[Observation.SILENCE])
                for row in rows
            ):
                return leaders, beaten, t
            for visit in leaders:
                walk.require_no_feedback(visit, LEADS)
            heard = HEARD if any(chances) else ()
            beaten = by_state([*self._step(beaten, _SILENCE + heard), *self._step(leaders, heard)])
            leaders, t = self._step(leaders, QUIET), t + 1
        fault = "From here the states repeat, and no beaten node has heeded an announcement"
        raise walk.failure(ANNOUNCES, next(iter(beaten or leaders)), fault)

    def _up_to_next_phase(
        self, visits: Collection[Visit], t: int
    ) -> tuple[Distribution, Collection[Visit], int]:
        """Follow the beaten nodes that hear no announcement, until they forget how they lost."""
        beliefs = {frozenset({(visit.state, Fraction(1))}) for visit in visits}
        seen: set[Hashable] = set()
        while (key := self._key(visits, ALIKE)) not in seen:
            seen.add(key)
            if any(self._walk.row(visit, ALIKE).beep for visit in visits):
                break
            beliefs = {new for old in beliefs for new, _ in self._walk.by_action(old, t)}
            visits, t = self._step(visits, _SILENCE), t + 1
            if len(beliefs) == 1:
                return beliefs.pop(), visits, t
        fault = f"The undecided nodes are now in {len(visits):,} states, by how they were beaten"
        raise self._walk.failure(ALIKE, next(iter(visits)), fault)

    def _shows_for_good(self, visits: Collection[Visit], status: Status, condition: str) -> int:
        """The time from which the nodes have the status, whatever they hear."""
        first_seen: dict[Hashable, int] = {}
        wrong = None
        while (key := self._key(visits, condition)) not in first_seen:
            for visit in visits:
                first_seen[key] = visit.t
                if self._walk.row(visit, condition).beep and status is not Status.MIS:
                    raise self._walk.failure(condition, visit, "Now the node may beep")
                if self._table.statuses[visit.state] is not status:
                    wrong = visit
            visits = self._step(visits, QUIET + HEARD)
        if wrong is not None and wrong.t >= first_seen[key]:
            fault = f"Its status is {self._table.statuses[wrong.state]}, which can recur for ever"
            raise self._walk.failure(condition, wrong, fault)
        return 0 if wrong is None else wrong.t + 1

    def _tie_chance(self, start: Distribution, rounds: range, ends: Collection[Visit]) -> Fraction:
        """The sum of the squared chances of the patterns that a lone node beeps in these rounds.

        Patterns after which the node's state has the same distribution are followed as one.
        """
        squares = {start: Fraction(1)}
        for t in rounds:
            following: dict[Distribution, Fraction] = defaultdict(Fraction)
            for belief, square in squares.items():
                for new, chance in self._walk.by_action(belief, t):
                    following[new] += square * chance**2
            squares = {belief: rounded_up(square) for belief, square in following.items()}
            if len(squares) > MAX_BELIEFS:
                fault = f"It has over {MAX_BELIEFS:,} kinds of priority, too many to compare"
                raise self._walk.failure(LEADS, next(iter(ends)), fault)
        return sum(squares.values(), Fraction(0))

    def _step(self, visits: Collection[Visit], by: tuple[Observation, ...]) -> Collection[Visit]:
        return by_state(new for visit in visits for new in self._walk.following(visit, by))

    def _key(self, visits: Collection[Visit], condition: str) -> Hashable:
        """It is equal for two rounds only if the nodes act alike from then on."""
        for visit in visits:
            self._walk.require_period(visit, self._period, condition)
        return frozenset((visit.state, visit.t % self._period) for visit in visits)
