"""The diameter of a graph, usually from a few breadth-first searches."""

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components, dijkstra

from models.base.budget import poll


def diameter(offsets: NDArray[np.int64], targets: NDArray[np.int32]) -> int:
    """The largest eccentricity of any node within its component.

    A search from u bounds every other node's eccentricity by the triangle inequality. Searches go
    on while some node's upper bound exceeds the largest eccentricity found (Takes and Kosters,
    "Determining the Diameter of Small World Networks").
    """
    nodes = len(offsets) - 1
    matrix = csr_array((np.ones(len(targets)), targets, offsets), shape=(nodes, nodes))
    component = connected_components(matrix, directed=False)[1]
    lower, upper = np.zeros(nodes), np.bincount(component)[component] - 1.0
    found, outwards = 0.0, False
    while len(undecided := np.flatnonzero(upper > found)):
        poll()
        # A remote node may raise the result, and a central one lowers many upper bounds.
        start = undecided[np.argmax(upper[undecided]) if outwards else np.argmin(lower[undecided])]
        distances = dijkstra(matrix, indices=[start], unweighted=True, min_only=True)
        reached = np.isfinite(distances)
        far = distances[reached]
        lower[reached] = np.maximum(lower[reached], np.maximum(far, far.max() - far))
        upper[reached] = np.minimum(upper[reached], far.max() + far)
        found, outwards = max(found, far.max()), not outwards
    return int(found)
