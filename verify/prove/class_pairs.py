"""The pair invariant over classes of rounds, found with Boolean matrices.

It plays the same round as `verify/explicit/pairs.py`, for all pairs at once. No proof trusts it.
"""

from itertools import product

import numpy as np
from numpy.typing import NDArray

from models.base.budget import Budget
from models.base.errors import LimitError
from verify.explicit.pair_round import PairRound
from verify.explicit.pairs import PairInvariant
from verify.prove.clock_classes import ClockClasses

MAX_CLASS_PAIRS = 10_000_000

Relation = NDArray[np.bool_]
"""Between states. The last row and column stand for a neighbour that is absent."""


def find_class_invariant(clock: ClockClasses, *, wakes_late: bool, budget: Budget) -> PairInvariant:
    states, count = list(clock.behaviours), len(clock.rounds)
    if count * len(states) ** 2 > MAX_CLASS_PAIRS:
        raise LimitError(f"two neighbours may have over {MAX_CLASS_PAIRS:,} states")
    places = {state: place for place, state in enumerate(states)}
    steps = [_steps(PairRound(clock.by_class), places, phase) for phase in range(count)]
    fresh = np.array([*(state in clock.table.starts for state in states), True])
    pairs = np.zeros((count, len(fresh), len(fresh)), bool)
    pairs[0] = np.outer(fresh, fresh)
    pending = {0: None}
    while pending:
        budget.check()
        del pending[phase := next(iter(pending))]
        reached = _round(pairs[phase], steps[phase])
        if wakes_late:
            joined = np.outer(reached[-1] | fresh, fresh)
            reached |= joined | joined.T
        for following in clock.following[phase]:
            if (reached > pairs[following]).any():
                pairs[following] |= reached
                pending[following] = None
    numbers = np.array(states)
    return PairInvariant(
        [
            {s: set(numbers[beside[i, :-1]].tolist()) for s, i in places.items() if beside[i, -1]}
            for beside in pairs
        ]
    )


def _steps(round: PairRound, places: dict[int, int], phase: int) -> Relation:
    """A node's steps, by whether it beeps, its partner does, and it is exposed to other beeps."""
    steps = np.zeros((2, 2, 2, len(places) + 1, len(places) + 1), bool)
    steps[0, :, :, -1, -1] = True
    for (state, place), other, exposed in product(places.items(), range(2), range(2)):
        for beeps, reaction in round.reactions(state, phase, bool(other), bool(exposed)).items():
            for target in reaction.states:
                steps[int(beeps), other, exposed, place, places[target]] = True
    return steps


def _round(pairs: Relation, steps: Relation) -> Relation:
    can_beep = steps[1, 0, 0].any(axis=1)
    exposed = (pairs & can_beep).any(axis=1, keepdims=True)
    moves = np.where(exposed, steps[:, :, 1], steps[:, :, 0])
    reached = np.zeros_like(pairs)
    for first, second in ((0, 0), (0, 1), (1, 1)):
        reached |= _image(moves[second, first], _image(moves[first, second], pairs).T)
    return reached | reached.T


def _image(moves: Relation, pairs: Relation) -> Relation:
    """The product of the transposed moves, which are sparse, and the pairs."""
    targets, sources = np.nonzero(moves.T)
    distinct, firsts = np.unique(targets, return_index=True)
    image = np.zeros((len(pairs), -(-len(pairs) // 8)), np.uint8)
    image[distinct] = np.bitwise_or.reduceat(np.packbits(pairs, axis=1)[sources], firsts)
    return np.unpackbits(image, axis=1, count=len(pairs)).view(bool)
