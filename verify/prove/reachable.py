"""All configurations that one graph can reach, at any depth."""

from dataclasses import dataclass
from functools import cached_property, partial

import numpy as np

from models.base.errors import LimitError
from verify.explicit.configurations import Configurations, Numbers
from verify.explicit.search import breadth_first
from verify.explicit.single_moves import unseen_moves
from verify.explicit.stepping import Stepper
from verify.explicit.subsumption import Visited, without_subsumed
from verify.explicit.symmetry import least_images, node_orders
from verify.job import Job
from verify.prove.coverage import network_name
from verify.shortcuts import Shortcuts

MAX_CONFIGURATIONS = 20_000_000


@dataclass(frozen=True)
class Reachable:
    """Per phase of the clock, the configurations *before*, and the first round with each.

    Subsumption leaves one out if its states were met no later, at no lower ages.
    """

    stepper: Stepper
    shortcuts: Shortcuts
    phases: list[Configurations]
    first_rounds: list[Numbers]

    @cached_property
    def oldest(self) -> list[Configurations]:
        """Per phase, those that stand for all: the others have their states, and lower ages."""
        if not self.stepper.oldest:
            return self.phases
        return [without_subsumed(b, self.stepper.oldest, self.shortcuts) for b in self.phases]

    @cached_property
    def up_to_symmetry(self) -> list[Configurations]:
        """Per phase, each of the `oldest` is one of these, renumbered by an automorphism."""
        stepper, shortcuts = self.stepper, self.shortcuts
        orders = node_orders(stepper.table, stepper.graph, shortcuts)
        if len(orders) == 1:
            return self.oldest
        least = (least_images(batch, orders, stepper.oldest, shortcuts) for batch in self.oldest)
        return [without_subsumed(batch, stepper.oldest, shortcuts) for batch in least]

    @property
    def name(self) -> str:
        return network_name(self.stepper.table, self.stepper.graph)

    @property
    def size(self) -> int:
        return sum(map(len, self.oldest))

    @property
    def depth(self) -> int:
        return 1 + max(int(rounds.max(initial=0)) for rounds in self.first_rounds)


def explore(stepper: Stepper, job: Job) -> Reachable:
    period, nodes = stepper.table.period, stepper.graph.nodes
    visited = [Visited(stepper, job.shortcuts) for _ in range(period)]
    found: list[list[tuple[Configurations, int]]] = [[] for _ in range(period)]
    total = 0

    def unseen(t: int, batch: Configurations) -> Configurations:
        nonlocal total
        job.budget.check()
        fresh = visited[t % period].add(batch)
        found[t % period].append((fresh, t))
        total += len(fresh)
        if max(total, stepper.oldest) > MAX_CONFIGURATIONS:  # each age makes at least one
            raise LimitError(f"a graph has over {MAX_CONFIGURATIONS:,} configurations")
        return fresh

    def move(t: int, batch: Configurations) -> Configurations:
        return unseen_moves(stepper, batch, t, partial(unseen, t), job.shortcuts)

    for _ in breadth_first(move(0, Configurations.all_asleep(nodes)), stepper.play, move):
        pass
    nothing = [(Configurations.all_asleep(nodes, copies=0), 0)]
    return Reachable(
        stepper,
        job.shortcuts,
        [Configurations.joined([b for b, _ in parts + nothing]) for parts in found],
        [np.concatenate([np.full(len(b), r) for b, r in parts + nothing]) for parts in found],
    )
