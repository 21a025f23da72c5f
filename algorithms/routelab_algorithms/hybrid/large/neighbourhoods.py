"""Find stops that lie together, from distances alone."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from routelab_algorithms.arrays import Ints
from routelab_algorithms.problem import Problem
from routelab_instances.model.roads import Indices

_SAMPLES = 12  # of many centres; each costs a row of distances


def nearest(distances: NDArray[Any], count: int) -> Ints:
    """Return where the least distances are, in order. Ties fall alike on every processor."""
    if count < len(distances):
        within = np.flatnonzero(distances <= np.partition(distances, count)[count])
        return within[np.argsort(distances[within], kind="stable")[:count]].astype(np.int32)
    return np.argsort(distances, kind="stable").astype(np.int32)


def around(problem: Problem, centres: Ints | Indices, count: int, among: Indices) -> Ints:
    """Return the centres, and then the stops that are nearest to any of them."""
    samples = centres[:: 1 + len(centres) // _SAMPLES]
    distances = np.min([problem.distance[centre, among] for centre in samples], axis=0)
    distances[np.isin(among, centres)] = -1.0
    return among[nearest(distances, count)].astype(np.int32)
