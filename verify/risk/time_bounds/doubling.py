"""Luby's argument for nodes that share a clock, and double the length k of a phase after a tie.

The proof is proofs_notes/time-bounds-doubling.md. Rounds come in threes. The check gives each state
a k by how it arose, and confirms that its status and its beeps follow the rules for that k. Then
`pair_lemmas` checks what the proof says about two neighbours.
"""

from collections import deque
from collections.abc import Iterator
from fractions import Fraction
from math import lcm
from typing import ClassVar

from models.core.adversaries import Adversary
from models.core.automaton import HALF, Observation, Status
from models.core.table import Table
from verify.risk.time_bounds import pair_lemmas
from verify.risk.time_bounds.argument import (
    HEARD,
    MAX_REPEATS,
    ConditionError,
    Formula,
    Visit,
    Walk,
    count_changes,
)
from verify.risk.time_bounds.pair_lemmas import Transition, check_pair_lemmas

BLOCKS_IN_EPOCH = 7
DECAY = Fraction(3, 4)
"""An epoch multiplies the expected potential by at most this."""
ROUNDS_PER_TIED_COIN = 6
"""For k to pass K, two neighbours must toss the same coin K / 6 times in a row."""
MAX_K = 4_096
MAX_PERIOD = 4 * MAX_K
MAX_PLACES = 500
"""The most states that the lemmas on two neighbours are checked for."""

START = (
    "D1. Every node wakes inactive, in one state, whose k is a multiple of 3. States have periods."
)
RESTART = (
    "D2. If t mod 3 = 0, a node beeps unless its k divides t. Then silence raises its status, and "
    "a beep doubles k and makes it inactive, unless it is in the MIS, where it stays."
)
ANNOUNCE = "D3. If t mod 3 = 1, the MIS nodes beep, and a node that hears them becomes inactive."
COMPETE = (
    "D4. If t mod 3 = 2, nodes that are not inactive beep with chance 1/2. A listener that hears a "
    "beep becomes inactive, and doubles k if it was in the MIS."
)
_RULES = RESTART, ANNOUNCE, COMPETE


class Doubling:
    name: ClassVar[str] = "doubling"
    conditions: ClassVar[tuple[str, ...]] = START, *_RULES, *pair_lemmas.LEMMAS

    def __init__(self, table: Table, adversary: Adversary) -> None:
        self._table, self._adversary = table, adversary
        walk = Walk(table)
        (self._start, _), *others = walk.start(START)
        first = Visit(self._start, 0)
        if others or table.statuses[self._start] is not Status.INACTIVE:
            raise walk.failure(START, first, "That state is not inactive, or not the only one")
        silent = (t for t in range(3, MAX_K // 2 + 1, 3) if not table.row(self._start, t).beep)
        self.first_k = next(silent, 0)
        if not self.first_k:
            raise walk.failure(RESTART, first, "It listens in no later round with t mod 3 = 0")
        self._checked: set[int] = set()
        self._failed: dict[int, ConditionError] = {}
        self._check(2 * self.first_k)

    def formula(self, edges: int, rounds: int) -> Formula:
        """Take the best limit K on k among those up to which the table follows the rules."""
        formulas = {limit: self.formula_for(limit, edges, rounds) for limit in self._limits()}
        for limit, formula in sorted(formulas.items(), key=lambda item: item[1].bound):
            if all(limit < failed for failed in self._failed):
                try:
                    self._check(limit)
                except ConditionError as failure:
                    self._failed[limit] = failure
                else:
                    return formula
        raise AssertionError("the least limit has been checked")

    def formula_for(self, limit: int, edges: int, rounds: int) -> Formula:
        epoch = BLOCKS_IN_EPOCH * limit
        epochs = min(max(0, rounds - limit - 1) // epoch, MAX_REPEATS)
        # An unsettled node adds at least 1 / limit to the potential, which starts below 2M / k.
        potential = Fraction(2 * edges * limit, self.first_k)
        early = next(n for n in range(MAX_REPEATS) if potential * DECAY**n <= 1)
        busy_rounds = limit + epoch * (early + 1 / (1 - DECAY))
        tosses = edges * busy_rounds / 3
        changes = count_changes(self._adversary, 2 * edges)
        return Formula(
            terms={
                "a node is still unsettled": changes * potential * DECAY**epochs,
                "two neighbours tie for long": changes * tosses * HALF ** tied_coins(limit),
            },
            constants={"epochs": epochs, "rounds in an epoch": epoch, "largest k": limit},
            radius=epochs + 2,
        )

    def _limits(self) -> Iterator[int]:
        limit = self.first_k
        while (limit := 2 * limit) <= MAX_K:
            yield limit

    def _check(self, limit: int) -> None:
        """Check the rules and the lemmas, for as long as no k is above the limit."""
        if limit not in self._checked:
            places, transitions = self._check_rules(limit)
            states = [(None, 0), *((self._table.statuses[state], k) for state, k in places)]
            late, coins = self._adversary.wakes_late, tied_coins(limit)
            check_pair_lemmas(states, transitions, limit=limit, tied_coins=coins, late=late)
            self._checked.add(limit)

    def _check_rules(
        self, limit: int
    ) -> tuple[dict[tuple[int, int], int], dict[int, list[Transition]]]:
        """Give a number to each state with its k, and list the transitions by the clock's phase."""
        table, walk = self._table, Walk(self._table)
        period = lcm(limit, table.periods[self._start] or 1)
        if period > MAX_PERIOD:
            raise walk.failure(START, Visit(self._start, 0), "Its period is too long to check")
        wake_ups = range(period if self._adversary.wakes_late else 1)
        queue = deque((Visit(self._start, t), self.first_k) for t in wake_ups)
        seen = {(visit.state, k, visit.t) for visit, k in queue}
        places = {(self._start, self.first_k): pair_lemmas.START}
        transitions: dict[int, list[Transition]] = {t: [] for t in range(period)}
        while queue:
            visit, k = queue.popleft()
            t, rule, status = visit.t, _RULES[visit.t % 3], table.statuses[visit.state]
            walk.require_period(visit, period, START)
            chance, expected = walk.row(visit, rule).beep, _beep_chance(status, k, t)
            if chance != expected:
                fault = f"In round {t:,}, with k = {k:,}, it beeps with chance {chance}"
                raise walk.failure(rule, visit, f"{fault}, and not {expected}")
            for new in walk.following(visit, Observation):
                hears = new.observed in HEARD
                new_status, new_k = _step(status, k, t, hears)
                place = pair_lemmas.PASSED
                if new_k <= limit:
                    if table.statuses[new.state] is not new_status:
                        raise walk.failure(rule, new, f"With k = {k:,}, it should be {new_status}")
                    place = places.setdefault((new.state, new_k), len(places) + 1)
                    if (key := (new.state, new_k, new.t % period)) not in seen:
                        seen.add(key)
                        queue.append((new, new_k))
                beeps = not hears and new.observed is not Observation.SILENCE
                step = Transition(places[visit.state, k], place, beeps, hears, expected is HALF)
                transitions[t % period].append(step)
            if len(places) > MAX_PLACES:
                raise walk.failure(
                    START, visit, f"It has over {MAX_PLACES} states, too many to pair"
                )
        return places, transitions


def tied_coins(limit: int) -> int:
    """The length of a long tie, without which no k passes the limit."""
    return limit // ROUNDS_PER_TIED_COIN


def _beep_chance(status: Status | None, k: int, t: int) -> Fraction | int:
    if t % 3 == 0:
        return int(t % k != 0)
    if t % 3 == 1:
        return int(status is Status.MIS)
    return 0 if status is Status.INACTIVE else HALF


def _step(status: Status | None, k: int, t: int, heard: bool) -> tuple[Status | None, int]:
    if not heard:
        raised = Status.COMPETING if status is Status.INACTIVE else Status.MIS
        return raised if t % k == 0 else status, k
    if t % 3 == 0:
        return status if status is Status.MIS else Status.INACTIVE, 2 * k
    return Status.INACTIVE, 2 * k if status is Status.MIS else k
