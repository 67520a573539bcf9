"""All configurations that one graph can reach, at any depth."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property, partial
from math import lcm
from typing import NamedTuple

import numpy as np

from models.arrays.formulas import ArrayWorld
from models.base.budget import poll
from models.base.errors import LimitError
from models.core.network import ASLEEP
from models.logic.formulas import Formula
from verify.explicit.configurations import Configurations, Numbers
from verify.explicit.extent import LongerPeriodError, common_period, few_states, require_an_end
from verify.explicit.search import breadth_first
from verify.explicit.single_moves import unseen_moves
from verify.explicit.stepping import Stepper
from verify.explicit.subsumption import Visited, without_subsumed
from verify.explicit.symmetry import least_images, node_orders
from verify.job import Job
from verify.prove.coverage import network_name
from verify.shortcuts import Shortcuts

MAX_CONFIGURATIONS = 20_000_000
_FEW_STATES = 100
_BATCH = 1 << 22
"""The limit on the outcomes of a round, over all tosses of the coins, that one batch may have."""


@dataclass(frozen=True)
class Reachable:
    """The configurations in which a round can start, by phase, and the first round of each.

    A node's age is how long it has been awake, which only the adversary `simple` reads. The
    shortcut `subsumption` leaves a configuration out if an earlier one has its states at ages that
    are no lower.
    """

    stepper: Stepper
    shortcuts: Shortcuts
    phases: list[Configurations]
    first_rounds: list[Numbers]

    @cached_property
    def oldest(self) -> list[Configurations]:
        """For each phase, the configurations whose states occur at no higher ages."""
        if not self.stepper.oldest:
            return self.phases
        return [without_subsumed(b, self.stepper.oldest, self.shortcuts) for b in self.phases]

    @cached_property
    def up_to_symmetry(self) -> list[Configurations]:
        """For each phase, one configuration of `oldest` from each orbit of the automorphisms."""
        stepper, shortcuts = self.stepper, self.shortcuts
        orders = node_orders(stepper.table, stepper.graph, shortcuts)
        if len(orders) == 1:
            return self.oldest
        least = (least_images(batch, orders, shortcuts) for batch in self.oldest)
        return [without_subsumed(batch, stepper.oldest, shortcuts) for batch in least]

    @property
    def name(self) -> str:
        return network_name(self.stepper.table, self.stepper.graph)

    @property
    def size(self) -> int:
        return sum(map(len, self.oldest))

    @cached_property
    def states(self) -> list[int]:
        """The states that occur, in rising order."""
        return sorted({state for batch in self.phases for state in batch.present()})

    def first_met_in(self, t: int) -> Configurations:
        """The configurations in which round t can start, but no earlier round of its phase."""
        phase = t % len(self.phases)
        return self.phases[phase].take(np.flatnonzero(self.first_rounds[phase] == t))

    def sightings(self, formula: Formula) -> Iterator["Sighting"]:
        """For each phase, find the first round in which the formula can hold at some node."""
        stepper, step = self.stepper, max(1, _BATCH >> self.stepper.graph.nodes)
        for phase, (batch, rounds) in enumerate(zip(self.phases, self.first_rounds, strict=True)):
            for first in range(0, len(batch), step):
                poll()
                part = batch.take(np.arange(first, min(first + step, len(batch))))
                reached, origin = stepper.rounds(part, phase)
                before = part.states.take(origin, axis=1)
                world = ArrayWorld(stepper.table, stepper.neighbours, reached.states, before)
                if len(shown := np.flatnonzero(world.where(formula).any(axis=0))):
                    times, woken = rounds[first + origin], (before != ASLEEP).sum(axis=0)
                    best = shown[np.lexsort((woken[shown], times[shown]))[0]]
                    size = int(times[best]), int(woken[best])
                    ends = reached.states[:, best].tolist()
                    yield Sighting(*size, self, part.take(origin[best, None]), ends)
                    break  # the rounds of a phase are in rising order


class Sighting(NamedTuple):
    """A listed round in which a formula holds. The first two fields say how simple its run is."""

    t: int
    woken: int
    reachable: Reachable
    begins: Configurations
    ends: list[int]


def explore(stepper: Stepper, job: Job, most: int | None = None) -> Reachable:
    """List what the graph can reach, or raise a LimitError past `most` configurations.

    The period is that of the states met so far. If a later one does not fit it, all starts again.
    """
    table, graph = stepper.table, stepper.graph
    starts = (state for u in range(graph.nodes) for state in table.starts_at(graph, u))
    period = (
        common_period(table, few_states(table, starts, _FEW_STATES) or ()) if table.clocked else 1
    )
    while True:
        try:
            return _Listing(stepper, job, period, most).run()
        except LongerPeriodError as longer:
            period = longer.args[0]
            require_an_end(table, 0, period)


class _Listing:
    def __init__(self, stepper: Stepper, job: Job, period: int, most: int | None) -> None:
        self._stepper, self._job, self._period, self._most = stepper, job, period, most
        self._found: list[list[tuple[Configurations, int]]] = [[] for _ in range(period)]
        self._visited: dict[int, Visited] = {}
        self._met: set[int] = set()
        self._coded: Sequence[int] = ()
        """The states that the keys of `_visited` have room for."""
        self._total = 0

    def run(self) -> Reachable:
        stepper = self._stepper
        start = self._move(0, Configurations.all_asleep(stepper.graph.nodes))
        for t, _ in enumerate(breadth_first(start, stepper.play, self._move)):
            require_an_end(stepper.table, t, self._period)
        nothing = [(Configurations.all_asleep(stepper.graph.nodes, copies=0), 0)]
        found = [parts + nothing for parts in self._found]
        return Reachable(
            stepper,
            self._job.shortcuts,
            [Configurations.joined([batch for batch, _ in parts]) for parts in found],
            [np.concatenate([np.full(len(batch), t) for batch, t in parts]) for parts in found],
        )

    def _move(self, t: int, batch: Configurations) -> Configurations:
        stepper = self._stepper
        fresh = unseen_moves(stepper, batch, t, partial(self._unseen, t), self._job.shortcuts)
        if self._most is not None and len(fresh) << stepper.graph.nodes > _BATCH:
            raise LimitError("the next round may have too many outcomes for a short list")
        return fresh

    def _unseen(self, t: int, batch: Configurations) -> Configurations:
        self._job.budget.check()
        if new := set(batch.present()) - self._met:
            self._make_room(new)
        phase = t % self._period
        if phase not in self._visited:
            self._visited[phase] = Visited(self._stepper, self._job.shortcuts, self._coded)
            if earlier := [part for part, _ in self._found[phase]]:
                self._visited[phase].add(Configurations.joined(earlier))
        fresh = self._visited[phase].add(batch)
        self._found[phase].append((fresh, t))
        self._total += len(fresh)
        most = MAX_CONFIGURATIONS if self._most is None else self._most
        if max(self._total, self._stepper.oldest) > most:  # each age adds a configuration
            raise LimitError(f"a graph has over {most:,} configurations")
        return fresh

    def _make_room(self, new: set[int]) -> None:
        """Take in new states, and reset the visited sets if their keys need a larger radix."""
        stepper = self._stepper
        if (period := lcm(self._period, common_period(stepper.table, new))) != self._period:
            raise LongerPeriodError(period)
        self._met |= new
        if not all(state in self._coded for state in new):
            spare = 2 * len(stepper.table.states)
            fits = ((spare + 2) * (stepper.oldest + 1)) ** stepper.graph.nodes < 2**63
            self._coded = range(spare) if fits else sorted(self._met)
            self._visited.clear()
