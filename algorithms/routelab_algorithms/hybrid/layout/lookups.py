"""What the search reads and never changes, laid out for vector instructions."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from routelab_algorithms.hybrid.layout.fleet_lookups import fleet_tables
from routelab_algorithms.hybrid.layout.latest import keep_latest
from routelab_algorithms.kernels.jit import Floats, Ints, Records
from routelab_algorithms.problem import Problem

Singles = NDArray[np.float32]

FAR = 1e30  # stands for infinity, so that differences stay numbers
OPTIMISM = 1 + 1e-6  # single precision must not hide a place that fits exactly
IN, OUT = range(2)
_NEIGHBOURS = 100  # enough to reach the few routes that one move ruins, also where they are long
_COLUMN = 2**14 - 1


STOP = np.dtype(
    [(name, "f8") for name in ("ready", "due", "lenient_due", "service", "from_depot", "change")]
    + [("partner", "u4"), ("request", "u4")]
)


class Tables(NamedTuple):
    arcs: Singles  # [stop, other, IN or OUT]: the arc from the other place, and the one to it
    legs: Singles  # the same for time
    stops: Records  # a STOP for each place of the matrices. Times count from the first departure
    neighbours: Ints  # [stop], nearest first, itself included
    orders: Ints  # [order, request]: the ranks by which removed requests may be sorted
    timed: bool
    clocked: bool  # something depends on the legs' times
    legs_are_arcs: bool
    paired: bool
    loaded: bool  # the room on a vehicle differs from place to place
    limited: bool  # routes have a limit on length, duration or stops that a scan can price
    intricate: bool  # some rule is beyond the scan, so places need a closer look
    reversible: bool  # a route driven backwards is the same route
    fleet: Any  # `FleetTables`, or None


def aligned(rows: int, columns: int) -> Singles:
    """Return zeros that start on a cache line, so that no vector straddles two."""
    spare = np.zeros(rows * columns + 16, np.float32)
    return spare[-spare.ctypes.data % 64 // 4 :][: rows * columns].reshape(rows, columns)


def _both_ways(inwards: Floats, outwards: Floats, size: int) -> Singles:
    both = np.empty((size, len(inwards), 2), np.float32)
    both[..., IN], both[..., OUT] = inwards[:size], outwards[:size]
    return np.minimum(both, FAR, out=both)


def _stops(problem: Problem) -> Records:
    stops, nodes = np.zeros(len(problem.distance), STOP), problem.nodes
    own, origin = stops[: len(nodes)], nodes["ready"][0]
    own["ready"], own["due"] = nodes["ready"] - origin, np.minimum(nodes["due"] - origin, FAR / 10)
    own["lenient_due"] = own["due"] * OPTIMISM
    for name in ("service", "partner", "request"):
        own[name] = nodes[name]
    own["from_depot"] = np.where(nodes["partner"], 0, nodes["demand"])
    own["change"] = nodes["demand"] - 2 * own["from_depot"]
    if problem.rules:
        own["change"] = problem.rules.changes[: len(nodes), 0]
    return stops


@keep_latest
def tables_for(problem: Problem) -> Tables:
    size, nodes = len(problem.nodes), problem.nodes
    starts = np.unique(problem.rules.vehicles["start"]) if problem.rules else [0]
    reach, due = problem.distance[starts, :size].min(axis=0), nodes["due"]
    orders = [*[0 * due] * 4, *[-nodes["demand"]] * 4, -reach, -reach, reach]
    if problem.has_windows:
        orders += [due - nodes["ready"], nodes["ready"], -due] * 2
    paired = bool(nodes["partner"].any())
    limited = min(problem.max_distance, problem.max_duration) < FAR or problem.max_stops < size
    symmetric = np.array_equal(problem.distance, problem.distance_to)
    keys, fleet = np.array(orders), fleet_tables(problem) if problem.rules else None
    if fleet:
        vehicles, prizes, limited = problem.rules.vehicles, problem.rules.prizes, fleet.works
        symmetric &= not fleet.collects and np.array_equal(vehicles["start"], vehicles["end"])
        if fleet.optional:  # required requests go first
            keys = np.vstack([keys, *[-prizes] * 4]).clip(-1e9, 1e9) + 1e10 * (prizes > 0)
    arcs = legs = _both_ways(problem.distance_to, problem.distance, size)
    clocked = bool(problem.has_windows or paired or limited or fleet)
    if clocked and problem.duration is not problem.distance:
        legs = _both_ways(problem.duration_to, problem.duration, size)
    return Tables(
        arcs=arcs,
        legs=legs,
        stops=_stops(problem),
        neighbours=_neighbours(problem),
        orders=np.array([np.searchsorted(np.sort(own), own) for own in keys], np.int32),
        timed=problem.has_windows,
        clocked=clocked,
        legs_are_arcs=legs is arcs,
        paired=paired,
        loaded=paired or bool(fleet and fleet.collects),
        limited=limited,
        intricate=bool(fleet and fleet.intricate),
        reversible=symmetric and not (problem.has_windows or paired),
        fleet=fleet,
    )


def _neighbours(problem: Problem) -> Ints:
    size, count = len(problem.nodes), min(len(problem.nodes) - 1, _NEIGHBOURS)
    # A folded stretch is left elsewhere than it is entered, and is as near as its nearer end.
    combine = np.minimum if problem.distance.diagonal().any() else np.add
    neighbours = np.empty((size, count), np.int32)
    for first in range(0, size, 64):  # so that the temporaries stay in the cache
        rows = slice(first, min(first + 64, size))
        gaps = combine(problem.distance[rows, :size], problem.distance_to[rows, :size])
        np.fill_diagonal(gaps[:, first:], 0.0)
        neighbours[rows] = 1 + _nearest_first(gaps[:, 1:], count)
    return neighbours


def _nearest_first(gaps: Floats, count: int) -> NDArray[np.int64]:
    """Each gap's last bits make way for its column. Sorting that is far quicker than `argsort`."""
    keys = gaps.view(np.int64) & ~_COLUMN | np.arange(gaps.shape[1])
    if count < gaps.shape[1]:
        keys = np.partition(keys, count, axis=1)[:, :count]
    return np.sort(keys, axis=1) & _COLUMN
