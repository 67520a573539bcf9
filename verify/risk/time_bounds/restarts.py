"""The argument for nodes that listen, then beep ever more often, and start again at any beep.

The proof is proofs_notes/time-bounds-restarts.md. A node's states form one chain from its start to
the MIS, and the check reads the chances of a beep along that chain.
"""

from bisect import bisect_left
from collections import defaultdict
from collections.abc import Sequence
from fractions import Fraction
from math import ceil, log10
from typing import ClassVar

from models.base.errors import InputError
from models.core.adversaries import Adversary
from models.core.automaton import Status
from models.core.table import Table
from verify.risk import rounding
from verify.risk.rounding import rounded_up
from verify.risk.time_bounds.argument import (
    HEARD,
    MAX_REPEATS,
    QUIET,
    Distribution,
    Formula,
    Visit,
    Walk,
    count_changes,
)

MOST_CHANCE = Fraction(1, 8)
LONE_SHARE = Fraction(1, 3)
"""Where no competitor is crowded, at least this share of the rounds with a beep have a lone one."""
CROWDED_HEARS = (1 - MOST_CHANCE) * Fraction(5, 16)
"""The least chance that a node hears a beep, if its neighbours' chances add up to over 3/8."""
MAX_BELIEFS = 64

RESTARTS = "R1. Every node wakes in one state, and returns to it whenever it listens to a beep."
LISTENS = "R2. Otherwise it follows one chain of states, in which it is first inactive and silent."
COMPETES = (
    "R3. Then it competes, for no longer than it listened, with chances of a beep that are "
    "positive, never fall, and are at most 1/8."
)
STAYS = "R4. Then it is in the MIS until it listens to a beep."


class Restarts:
    name: ClassVar[str] = "restarts"
    conditions: ClassVar[tuple[str, ...]] = RESTARTS, LISTENS, COMPETES, STAYS

    def __init__(self, table: Table, adversary: Adversary) -> None:
        self._table, self._adversary, self._walk = table, adversary, Walk(table)
        (self._start, _), *others = self._walk.start(RESTARTS)
        if others:
            raise self._walk.failure(RESTARTS, Visit(self._start, 0), "Its start is random")
        self.listening, self.chances, joined = self._check_chain()
        members = self._check_members(joined)
        self.attempt = self.listening + len(self.chances)
        self.max_nodes = int(1 / (4 * self.chances[0]))
        self.intrusion = self._intrusion_chance(members)
        """It bounds the chance that a node is in the MIS and a given neighbour is not inactive."""
        self.slow_rounds = self._slow_rounds()
        self.crowding = rounded_up((1 - CROWDED_HEARS) ** self.slow_rounds)
        """It bounds the chance that a node competes among chances that add up to over 1."""

    def formula(self, edges: int, rounds: int) -> Formula:
        if edges > self.max_nodes * (self.max_nodes - 1) // 2:
            raise InputError(
                f"the first chance of a beep in {self._table} suits at most {self.max_nodes:,} "
                f"nodes, which cannot have {edges:,} edges: raise its bound on the network's size"
            )
        nodes = min(self.max_nodes, 2 * edges)
        changes = count_changes(self._adversary, self.max_nodes)
        intrusion, crowding = (
            changes * self.attempt * chance
            for chance in (2 * edges * self.intrusion, nodes * self.crowding)
        )
        # Past so many attempts, a further one adds more to the two rare events than it gains.
        gain = changes * nodes * LONE_SHARE / (intrusion + crowding)
        useful = max(0, ceil(rounding.log10(gain) / -log10(1 - LONE_SHARE)))
        attempts = min(max(0, rounds // self.attempt - 1), useful, MAX_REPEATS)
        return Formula(
            terms={
                "a node is still uncovered": changes * nodes * (1 - LONE_SHARE) ** attempts,
                "an MIS node has an active neighbour": (attempts + 1) * intrusion,
                "a competitor is crowded": (attempts + 1) * crowding,
            },
            constants={"attempts": attempts, "rounds in an attempt": self.attempt},
            radius=1,
            max_nodes=self.max_nodes,
        )

    def _check_chain(self) -> tuple[int, list[Fraction], list[Visit]]:
        """Give the rounds of listening, the competitor's chances, and the first MIS states."""
        walk, statuses = self._walk, self._table.statuses
        visits, seen = [Visit(self._start, 0)], set()
        listening, chances = 0, list[Fraction]()
        while not (chances and all(statuses[visit.state] is Status.MIS for visit in visits)):
            visit = visits[0]
            if visit.state in seen or any(other.state != visit.state for other in visits):
                raise walk.failure(LISTENS, visit, "Here the chain branches, or comes round again")
            seen.add(visit.state)
            chance = self._check_restart(visit, LISTENS)
            status = statuses[visit.state]
            fault = f"Now it is {status}, and beeps with chance {chance}"
            if status is Status.INACTIVE and not chance and not chances:
                listening += 1
            elif status is Status.INACTIVE or not listening:
                raise walk.failure(LISTENS, visit, fault)
            elif status is Status.MIS or not 0 < chance <= MOST_CHANCE or [chance] < chances[-1:]:
                raise walk.failure(COMPETES, visit, fault)
            elif len(chances) == listening:
                raise walk.failure(COMPETES, visit, f"It listened for only {listening:,} rounds")
            else:
                chances.append(chance)
            visits = list(walk.following(visit, QUIET))
        return listening, chances, visits

    def _check_members(self, joined: Sequence[Visit]) -> set[int]:
        queue, members = list(joined), set()
        for visit in queue:
            if visit.state not in members:
                members.add(visit.state)
                if self._table.statuses[visit.state] is not Status.MIS:
                    raise self._walk.failure(STAYS, visit, "It has left the MIS by itself")
                self._check_restart(visit, STAYS)
                queue += self._walk.following(visit, QUIET)
        if len(members) > MAX_BELIEFS:
            raise self._walk.failure(STAYS, joined[0], f"It has over {MAX_BELIEFS} MIS states")
        return members

    def _check_restart(self, visit: Visit, condition: str) -> Fraction:
        """Give the state's chance of a beep."""
        chance = self._walk.row(visit, condition).beep
        self._walk.require_no_feedback(visit, condition)
        for new in self._walk.following(visit, HEARD):
            if new.state != self._start:
                raise self._walk.failure(RESTARTS, new, "That is not its start state")
        return chance

    def _slow_rounds(self) -> int:
        """For so many rounds back, any chance but the least was at least half as large."""
        chances = self.chances
        rises = (i for i in range(1, len(chances)) if chances[i] != chances[i - 1])
        return min(
            (i - bisect_left(chances, chances[i] / 2) for i in rises), default=self.listening
        )

    def _intrusion_chance(self, members: set[int]) -> Fraction:
        """The chance of a lone node's likeliest pattern over its last rounds, if it is in the MIS.

        The pattern is as long as the listening. Its first part may be the end of the competition.
        """
        in_mis = [Fraction(1)]  # by the pattern's length
        best: dict[Distribution, Fraction] = {
            frozenset({(state, Fraction(1))}): Fraction(1) for state in members
        }
        steps: dict[Distribution, list[tuple[Distribution, Fraction]]] = {}
        while len(in_mis) <= self.listening and len(best) <= MAX_BELIEFS:
            following: dict[Distribution, Fraction] = defaultdict(Fraction)
            for belief, chance in best.items():
                if belief not in steps:
                    steps[belief] = list(self._walk.by_action(belief, 0))
                for new, factor in steps[belief]:
                    following[new] = max(following[new], rounded_up(chance * factor))
            best = following
            in_mis.append(max(best.values()))
        in_mis += in_mis[-1:] * (self.listening + 1 - len(in_mis))  # a longer one is no likelier
        competing = [Fraction(1)]
        for chance in reversed(self.chances):
            competing.append(rounded_up(competing[-1] * (1 - chance)))
        mixed = (chance * in_mis[self.listening - j] for j, chance in enumerate(competing))
        return max(competing[-1], *mixed)
