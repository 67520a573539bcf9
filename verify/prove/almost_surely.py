"""Whether the network settles on a solution with probability 1, once the adversary stops.

A finite Markov chain ends, with probability 1, in a closed class, and then takes each of its steps
again and again. So it settles exactly if, in every such class, the problem is solved throughout.
A problem that `settles`, as the MIS does, also asks that the set that is computed does not change.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from models.arrays.formulas import ArrayWorld
from models.base.budget import Budget
from models.core.network import ASLEEP
from verify.explicit.configurations import Configurations, Numbers
from verify.prove.reachable import Reachable


@dataclass(frozen=True)
class Trap:
    """A set of configurations that the network never leaves, and in which it does not settle."""

    reachable: Reachable
    entered: int
    """The first round that can start inside it."""
    path: NDArray[np.int32]
    """A column for each configuration from that round on, up to one that shows what is wrong."""
    size: int
    fate: str
    """What is wrong there, in words."""


def find_trap(reachable: Reachable, budget: Budget) -> Trap | None:
    from scipy.sparse import csgraph, csr_array

    batch, first_rounds, sources, targets = _chain_without_moves(reachable, budget)
    edges = csr_array((np.ones(len(sources), bool), (sources, targets)), shape=(len(batch),) * 2)
    count, classes = csgraph.connected_components(edges, connection="strong")
    world = ArrayWorld(reachable.stepper.table, reachable.stepper.neighbours, batch.states)
    problem = reachable.stepper.table.problem
    solved = world.shows(problem.solved)
    if problem.settles and problem.member:
        members = np.packbits(world.meets(problem.member), axis=0)
        changes = (members[:, sources] != members[:, targets]).any(axis=0)
    else:
        changes = solved[sources] != solved[targets]
    faulty = np.zeros(count, bool)
    faulty[classes[~solved]] = faulty[classes[sources[changes]]] = True
    faulty[classes[sources[classes[sources] != classes[targets]]]] = False
    trapped = np.flatnonzero(faulty[classes])
    if not len(trapped):
        return None
    entry = trapped[np.argmin(first_rounds[trapped])]
    order, parents = csgraph.breadth_first_order(edges, int(entry))
    distance = np.full(len(batch), len(batch))
    distance[order] = range(len(order))
    inside = np.flatnonzero(distance[sources] < len(batch))
    # Show a step that spoils a solution, or failing that, one that changes anything.
    priority = changes[inside] * (1 + solved[sources[inside]])
    best = inside[np.lexsort((distance[sources[inside]], -priority))[0]]
    path = [targets[best], sources[best]]
    while path[-1] != entry:
        path.append(parents[path[-1]])
    states = batch.states[:, path[::-1]]
    fates = ("the goal never holds", "the goal is lost again and again")
    if problem.settles:
        fates = ("the solution stays a wrong one", "the solution changes again and again")
    return Trap(reachable, int(first_rounds[entry]), states, len(order), fates[int(changes[best])])


def _chain_without_moves(
    reachable: Reachable, budget: Budget
) -> tuple[Configurations, Numbers, Numbers, Numbers]:
    """Return the chain that the network follows once the adversary has stopped.

    It is given as the configurations of all phases, the first round of each, and the sources and
    targets of its moves.

    With no more moves, ages do not matter, and a crashed node is as good as a sleeping one.
    """
    stepper, period = reachable.stepper, len(reachable.phases)
    states = reachable.states

    def ageless(batch: Configurations) -> Configurations:
        return Configurations.ageless(np.maximum(batch.states, ASLEEP))

    batches, codes, first_rounds = [], [], []
    for batch, rounds in zip(reachable.phases, reachable.first_rounds, strict=True):
        distinct, sample = np.unique(ageless(batch).codes(states), return_index=True)
        batches.append(ageless(batch.take(sample)))
        codes.append(distinct)
        first_rounds.append(rounds[sample])
    offsets = np.cumsum([0, *map(len, batches)])
    sources, targets = [], []
    for t, batch in enumerate(batches):
        budget.check()
        following, (reached, origin) = (t + 1) % period, stepper.rounds(batch, t)
        places = np.searchsorted(codes[following], ageless(reached).codes(states))
        sources.append(offsets[t] + origin)
        targets.append(offsets[following] + places)
    rounds, sources_joined = np.concatenate(first_rounds), np.concatenate(sources)
    return Configurations.joined(batches), rounds, sources_joined, np.concatenate(targets)
