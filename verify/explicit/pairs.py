"""The states that two neighbours can be in together, on any edge of any graph.

Two neighbours are followed through all rounds. Either node may also hear beeps from the rest of the
network, provided that some state in which a neighbour of it can be is able to beep. See
proofs_notes/soundness.md.

Each of the two may wake with any inputs, even with the other's identifier, and in any state of a
random start. That only adds pairs, so the invariant holds of every real run.
"""

from collections import defaultdict
from collections.abc import Sequence, Set
from dataclasses import dataclass
from itertools import product
from math import lcm

from models.base.budget import Budget
from models.base.errors import LimitError
from models.core.table import Table
from verify.explicit.extent import LongerPeriodError
from verify.explicit.pair_round import PairRound
from verify.sat.circuit import Circuit, Literal
from verify.sat.symbolic import Links, States

MAX_STATES_PER_PHASE = 500
"""The size of the proof obligations is quadratic in the number of states in a phase."""

Beside = dict[int, set[int]]
"""For each state of an awake node, the states that its awake neighbours may be in."""


@dataclass(frozen=True)
class PairInvariant:
    phases: Sequence[Beside]
    """*Before* round t, all neighbours fit `phases[t % len(phases)]`."""

    @property
    def size(self) -> int:
        return sum(len(near) for beside in self.phases for near in beside.values())

    def at(self, t: int) -> Beside:
        return self.phases[t % len(self.phases)]

    def restrict(self, t: int, states: States) -> States:
        possible = self.at(t)
        return {state: there for state, there in states.items() if state in possible}

    def any_nodes(
        self, circuit: Circuit, t: int, nodes: int, prefix: str = ""
    ) -> tuple[list[Literal], list[States]]:
        """Make new inputs for whether each node is awake, and for its state in round t."""
        states = sorted(self.at(t))
        awake = [circuit.input(f"{prefix}awake_{u}") for u in range(nodes)]
        chosen = (circuit.choice(f"{prefix}state_{u}", len(states)) for u in range(nodes))
        return awake, [dict(zip(states, choice, strict=True)) for choice in chosen]

    def holds(
        self,
        circuit: Circuit,
        t: int,
        links: Links,
        awake: Sequence[Literal],
        nodes: Sequence[States],
    ) -> Literal:
        """Say that all neighbours fit the invariant. An awake node must be in exactly one state."""
        beside, alike, breaches = self.at(t), by_neighbours(self.at(t)), []
        inside = [[_among(circuit, node, set(group)) for group in alike.values()] for node in nodes]
        fitting = [[_among(circuit, node, near) for near in alike] for node in nodes]
        for u, states in enumerate(nodes):
            breaches += [circuit.both(awake[u], x) for s, x in states.items() if s not in beside]
            for v, edge in links[u].items():
                misfits = (circuit.both(x, -y) for x, y in zip(inside[u], fitting[v], strict=True))
                breaches.append(circuit.both(edge, awake[u], awake[v], circuit.any(misfits)))
        return -circuit.any(breaches)


def by_neighbours(beside: Beside) -> dict[frozenset[int], list[int]]:
    """Group the states by the states that may stand beside them."""
    alike: dict[frozenset[int], list[int]] = defaultdict(list)
    for state, near in beside.items():
        alike[frozenset(near)].append(state)
    return alike


def _among(circuit: Circuit, node: States, states: Set[int]) -> Literal:
    """Say that an awake node is in one of the states. Use the complement if that is smaller."""
    within = node.keys() & states
    if 2 * len(within) <= len(node):
        return circuit.any([node[state] for state in sorted(within)])
    return -circuit.any([x for state, x in node.items() if state not in within])


def find_pair_invariant(
    table: Table,
    *,
    wakes_late: bool,
    conflict_free: bool,
    max_pairs: int,
    budget: Budget,
    starts: Sequence[int] | None = None,
) -> PairInvariant:
    """With `conflict_free`, the invariant covers only runs that have had no conflict.

    `starts` are the states in which a node may wake, by default all of the table's.
    """
    period = 1
    while True:
        try:
            search = _PairSearch(
                table, starts or table.starts, period, wakes_late, conflict_free, max_pairs
            )
            search.run(budget)
            return PairInvariant(search.phases)
        except LongerPeriodError as longer:
            period = longer.args[0]
            if period > max_pairs:
                raise LimitError(f"the clock's period is over {max_pairs:,}") from None


class _PairSearch:
    def __init__(
        self,
        table: Table,
        starts: Sequence[int],
        period: int,
        wakes_late: bool,
        conflict_free: bool,
        max_pairs: int,
    ) -> None:
        self._table, self._wakes_late, self._conflict_free = table, wakes_late, conflict_free
        self._starts, self._max_pairs, self._pairs = starts, max_pairs, 0
        self._round = PairRound(table)
        self.phases: list[Beside] = [{} for _ in range(period)]
        self._may_hear: set[tuple[int, int]] = set()
        """Each phase and state in which some neighbour of a node may beep."""
        self._queue: list[tuple[int, int, int | None]] = []
        """What is still to be followed: a phase, a state, and a neighbour's state or None."""

    def run(self, budget: Budget) -> None:
        for phase in range(len(self.phases) if self._wakes_late else 1):
            for pair in product(self._starts, repeat=2):
                self._add_pair(phase, *pair)
        while self._queue:
            budget.check()
            phase, a, b = self._queue.pop()
            following = (phase + 1) % len(self.phases)
            exposed = (phase, a) in self._may_hear, (phase, b) in self._may_hear
            if b is None:
                for reaction in self._round.reactions(a, phase, False, exposed[0]).values():
                    for target in reaction.states:
                        self._add_state(following, target)
                continue
            for toss in list(self._round.tosses((a, b), phase, exposed)):
                for pair in toss.pairs():
                    if not (self._conflict_free and all(map(self._table.is_member, pair))):
                        self._add_pair(following, *pair)

    def _add_state(self, phase: int, state: int) -> None:
        if state in self.phases[phase]:
            return
        period = self._table.periods[state]
        if period is None:
            raise LimitError("the algorithm gives its clock no period")
        if len(self.phases) % period:
            raise LongerPeriodError(lcm(len(self.phases), period))
        if len(self.phases[phase]) == MAX_STATES_PER_PHASE:
            raise LimitError(f"a node has over {MAX_STATES_PER_PHASE:,} states in a round")
        self.phases[phase][state] = set()
        self._queue.append((phase, state, None))
        if self._wakes_late:
            for start in self._starts:
                self._add_pair(phase, state, start)

    def _add_pair(self, phase: int, a: int, b: int) -> None:
        self._add_state(phase, a)
        self._add_state(phase, b)
        beside = self.phases[phase]
        if b in beside[a]:
            return
        self._pairs += 1
        if self._pairs > self._max_pairs:
            raise LimitError(f"two neighbours have over {self._max_pairs:,} states")
        beside[a].add(b)
        beside[b].add(a)
        self._queue.append((phase, a, b))
        for listener, beeper in ((a, b), (b, a)):
            if (phase, listener) not in self._may_hear and self._table.row(beeper, phase).beep:
                self._may_hear.add((phase, listener))
                self._queue += [(phase, listener, other) for other in (None, *beside[listener])]
