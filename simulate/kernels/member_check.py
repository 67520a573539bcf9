"""A check that the set which a kernel reports is a maximal independent set.

It shares no code with the kernels. Every node must be a member or beside one, and not both.
"""

import numpy as np

from simulate.kernels.jit import Array, compiled
from simulate.kernels.plan import Network

_MANY_NODES = 100_000


def faulty_lanes(network: Network, present: Array, members: Array, lanes: range) -> list[int]:
    """List the lanes in which the check fails. The arrays have a word of lanes for each node."""
    narrow = len(members) > _MANY_NODES and lanes.stop <= 8  # bytes use less CPU cache
    kind = np.uint8 if narrow else np.int64
    present, members = present.astype(kind, copy=False), members.astype(kind, copy=False)
    faulty = _faulty(*network, present, members, np.flatnonzero(members), np.zeros_like(members))
    return [lane for lane in lanes if faulty >> lane & 1]


@compiled
def _faulty(
    offsets: Array, targets: Array, present: Array, members: Array, listed: Array, covered: Array
) -> int:
    faulty = 0
    for u in listed:
        for v in targets[offsets[u] : offsets[u + 1]]:
            covered[v] |= members[u]
    for u in range(len(members)):
        faulty |= members[u] & (covered[u] | ~present[u])
        faulty |= present[u] & ~members[u] & ~covered[u]
    return faulty
