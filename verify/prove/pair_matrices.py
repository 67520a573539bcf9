"""The states that two neighbours can be in together, found with Boolean matrices.

It plays the same round as `verify/explicit/pairs.py`, but for all pairs at once, and also for
classes of rounds and for complete graphs. No proof trusts it, since Z3 checks what it finds.
"""

from collections.abc import Sequence
from itertools import product

import numpy as np
from numpy.typing import NDArray

from models.base.budget import Budget
from models.base.errors import LimitError
from models.core.table import Table
from verify.explicit.pairs import PairInvariant

MAX_ENTRIES = 10_000_000

Relation = NDArray[np.bool_]
"""A matrix over states. Its last row and column stand for a neighbour that is absent."""


def find_matrix_invariant(
    table: Table,
    states: Sequence[int],
    following: Sequence[Sequence[int]],
    *,
    wakes_late: bool,
    one_hop: bool,
    budget: Budget,
) -> PairInvariant:
    """Find the pair invariant as a least fixed point.

    `states` lists every state that is reachable from a start state, and `following` lists the
    phases that may come after each phase.
    """
    count = len(following)
    if count * len(states) ** 2 > MAX_ENTRIES:
        raise LimitError(f"two neighbours may have over {MAX_ENTRIES:,} states")
    places = {state: place for place, state in enumerate(states)}
    steps = [_steps(table, places, phase) for phase in range(count)]
    fresh = np.array([*(state in table.starts for state in states), True])
    pairs = np.zeros((count, len(fresh), len(fresh)), bool)
    pairs[0] = np.outer(fresh, fresh)
    pending = {0: None}
    while pending:
        budget.check()
        del pending[phase := next(iter(pending))]
        reached = (_round_of_one_hop if one_hop else _round)(pairs[phase], steps[phase])
        if wakes_late:
            joined = np.outer(reached[-1] | fresh, fresh)
            reached |= joined | joined.T
        for next_phase in following[phase]:
            if (reached > pairs[next_phase]).any():
                pairs[next_phase] |= reached
                pending[next_phase] = None
    numbers = np.array(states)
    return PairInvariant(
        [
            {s: set(numbers[beside[i, :-1]].tolist()) for s, i in places.items() if beside[i, -1]}
            for beside in pairs
        ]
    )


def _steps(table: Table, places: dict[int, int], phase: int) -> Relation:
    """A node's steps, by whether it beeps and by how many of its neighbours do, up to two."""
    steps = np.zeros((2, 3, len(places) + 1, len(places) + 1), bool)
    steps[0, :, -1, -1] = True
    for (state, place), beeps, heard in product(places.items(), range(2), range(3)):
        for target, _ in table.row(state, phase).outcomes[
            table.channel.observe(bool(beeps), heard)
        ]:
            steps[beeps, heard, place, places[target]] = True
    return steps


def _round(pairs: Relation, steps: Relation) -> Relation:
    """Give the pairs after a round. A node may hear outside beeps if a neighbour could beep."""
    exposed = (pairs & steps[1, 0].any(axis=1)).any(axis=1, keepdims=True)
    louder = np.stack([steps.any(axis=1), steps[:, 1:].any(axis=1)], axis=1)
    return _step_both(pairs, np.where(exposed, louder, steps[:, :2]))


def _round_of_one_hop(pairs: Relation, steps: Relation) -> Relation:
    """Give the pairs after a round on a complete graph, where both hear the same outside beeps."""
    beepers = pairs[:, steps[1, 0].any(axis=1)].astype(np.float32)
    exposed = pairs & (beepers @ beepers.T > 0)
    by_further_beeps = (pairs, [0, 1]), (exposed, [1, 2]), (exposed, [2, 2])
    reached = [_step_both(some, steps[:, heard]) for some, heard in by_further_beeps]
    return np.asarray(np.any(reached, axis=0))


def _step_both(pairs: Relation, moves: Relation) -> Relation:
    """The pairs that follow, given a node's moves by whether it beeps and its partner does."""
    reached = np.zeros_like(pairs)
    for first, second in ((0, 0), (0, 1), (1, 1)):
        reached |= _image(moves[second, first], _image(moves[first, second], pairs).T)
    return reached | reached.T


def _image(moves: Relation, pairs: Relation) -> Relation:
    """Let the first node of each pair move. It is a matrix product, with sparse moves."""
    targets, sources = np.nonzero(moves.T)
    distinct, firsts = np.unique(targets, return_index=True)
    image = np.zeros((len(pairs), -(-len(pairs) // 8)), np.uint8)
    image[distinct] = np.bitwise_or.reduceat(np.packbits(pairs, axis=1)[sources], firsts)
    return np.unpackbits(image, axis=1, count=len(pairs)).view(bool)
