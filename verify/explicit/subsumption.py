"""The shortcut `subsumption`: a configuration stands for the same states at lower ages.

Only the `simple` adversary reads how long a node has been awake, and age only ever permits a move:
a node may wake beside an old one, and crash among old ones. So whatever can follow a configuration
can also follow the same states at ages that are no lower, and a search may drop the younger one.
With the shortcut off, the ages are part of a configuration's key, and only repeats are dropped.
Goals, inputs and noise do not read ages, and so leave the argument as it is.
"""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from verify.explicit.configurations import Configurations, Numbers, number_copies
from verify.explicit.stepping import Stepper
from verify.shortcuts import Shortcuts

NAME = "subsumption"


def maximal(keys: Numbers, vectors: NDArray[np.integer]) -> Numbers:
    """List, in rising order, the columns of `vectors` that no other with the same key dominates.

    A column dominates another if none of its entries is lower. Of equal ones, the first is kept.
    """
    rest = np.lexsort((-vectors.sum(axis=0), keys))  # nothing dominates the first of each key
    kept = [rest[:0]]
    while len(rest):
        leads = np.diff(keys[rest], prepend=-1) != 0
        kept.append(rest[leads])
        leader = kept[-1][np.cumsum(leads) - 1]
        rest = rest[(vectors.take(rest, axis=1) > vectors.take(leader, axis=1)).any(axis=0)]
    return np.sort(np.concatenate(kept))


def without_subsumed(batch: Configurations, oldest: int, shortcuts: Shortcuts) -> Configurations:
    """Drop each configuration that another subsumes, unless the dropped one has the longer wait."""
    keys, ages = _keys_and_ages(batch, batch.present(), oldest, shortcuts)
    return batch.take(_kept(keys, ages, batch.waits, shortcuts))


class Visited:
    """The configurations that a search has met in one phase of the clock."""

    def __init__(
        self, stepper: Stepper, shortcuts: Shortcuts, states: Sequence[int] | None = None
    ) -> None:
        """`states` is a rising list of those that may occur. By default it is the whole table."""
        self._rules = states or range(len(stepper.table.states)), stepper.oldest, shortcuts
        self._shortcuts = shortcuts
        nothing = Configurations.all_asleep(stepper.graph.nodes, copies=0)
        self._keys, self._ages = _keys_and_ages(nothing, *self._rules)

    def add(self, batch: Configurations) -> Configurations:
        """Remember the batch, and return those of its members that no earlier one stands for."""
        keys, ages = _keys_and_ages(batch, *self._rules)
        distinct = _kept(keys, ages, None, self._shortcuts)
        keys, ages = keys[distinct], ages[:, distinct]
        first = np.searchsorted(self._keys, keys)
        candidate, nth = number_copies(np.searchsorted(self._keys, keys, "right") - first)
        rival = first[candidate] + nth
        lead = ages[:, candidate] - self._ages[:, rival]
        covered = (lead <= 0).all(axis=0)
        if lead[:, covered].any():
            self._shortcuts.record(NAME)
        is_fresh = np.ones(len(keys), bool)
        is_fresh[candidate[covered]] = False
        if len(subsumed := rival[is_fresh[candidate] & (lead >= 0).all(axis=0)]):
            self._keys = np.delete(self._keys, subsumed)
            self._ages = np.delete(self._ages, subsumed, axis=1)
        fresh = np.flatnonzero(is_fresh)
        fresh = fresh[np.argsort(keys[fresh])]
        places = np.searchsorted(self._keys, keys[fresh])
        self._keys = np.insert(self._keys, places, keys[fresh])
        self._ages = np.insert(self._ages, places, ages[:, fresh], axis=1)
        return batch.take(distinct[fresh])


def _keys_and_ages(
    batch: Configurations, states: Sequence[int], oldest: int, shortcuts: Shortcuts
) -> tuple[Numbers, NDArray[np.int32]]:
    """Give keys and ages. One configuration stands for those with its key and no higher age."""
    if oldest and shortcuts.allows(NAME):
        return batch.codes(states), batch.ages
    return batch.codes(states, oldest), batch.ages[:0]


def _kept(
    keys: Numbers, ages: NDArray[np.int32], waits: Numbers | None, shortcuts: Shortcuts
) -> Numbers:
    kept = maximal(keys, ages if waits is None else np.vstack([ages, waits]))
    if len(ages) and len(kept) < len(keys) and NAME not in shortcuts.acted:
        columns = np.vstack([keys, ages])
        if np.unique(columns, axis=1).size > np.unique(columns[:, kept], axis=1).size:
            shortcuts.record(NAME)
    return kept
