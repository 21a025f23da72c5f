"""How a priced plan is laid out.

Each route lies in one run of `path`, between its two depots, and `places` has its columns in step.
A position counts from the route's first depot. The place at a position is the gap behind it.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from routelab_algorithms.hybrid.layout.lookups import Singles, Tables, aligned, tables_for
from routelab_algorithms.hybrid.layout.vectors import LANES
from routelab_algorithms.kernels.jit import Flags, Floats, Ints, Record, Records, inline
from routelab_algorithms.problem import Problem

# Rows of `places`; a plan has only those that it needs. LATEST is for reaching the next visit.
ARC, LEG, DEPARTURE, LATEST = range(4)
# LOAD is what has come aboard since the depot. ROOM is for a load from there, ROOM_AFTER for one
# that is collected.
LOAD, ROOM, ROOM_AFTER = range(4, 7)
# BEFORE and BEHIND are the work around the gap; LAST_START and FIRST_END are what the windows there
# allow a shift.
BEFORE, BEHIND, LAST_START, FIRST_END = range(7, 11)
REFUSED = 1e20  # no insertion is made at this price
FORBIDDEN = 1e28  # as the price of warp and overload, it makes the constraints hard


def _record(reals: str, wholes: str, indices: str = "") -> np.dtype[np.void]:
    kinds = {"f8": reals, "i4": wholes, "u4": indices}
    return np.dtype([(n, kind) for kind, names in kinds.items() for n in names.split()], align=True)


# `weight` multiplies a route's penalty. `late` is the part of `warp` that windows cause.
# `work_room` and `way_room` are the time and distance that a detour may take.
# Under fleet rules `upgrade` buys the `larger` type, whose `capacity` has `upgrade_room` more.
# A `rough` route's figures are in single precision. It lies at `first`, in a `slot` of that size.
ROUTE = _record(
    "cost warp overload weight kept_cost from_depot distance duration late room work_room way_room "
    "rate capacity peak span shift upgrade upgrade_room",
    "touched rough kind larger",
    "stops first slot",
)
# `distance` is the routes' cost, and `forgone` the prizes of skipped requests, which the search
# may overrate by a share. `opening` is 1 more than the type of a route that the present move opens.
# Kept routes lie below `scratch`, and the present move's copies from there to `top`.
STATUS = _record(
    "warp_price load_price warp_unit load_unit stop_size floor_price tolerance "
    "distance warp overload forgone kept_forgone overrating",
    "fleet most used touched absent kept_absent resting cursor woken opening clock",
    "scratch top",
)


class PricedPlan(NamedTuple):
    routes: Records
    kept: Records  # the touched routes, as they were before the present move
    status: Records  # one record
    path: NDArray[np.uint32]
    places: Singles
    route_of: Ints  # [stop], before the present move
    position_of: Ints
    touched: Ints  # the routes that the present move has copied
    absent: Ints  # the requests on no route; the first `resting` sit out the present move
    kept_absent: Ints
    urgency: Floats  # [request]: multiplies the price of its absence
    woken: Ints  # the skipped requests that the present move tries again
    floors: Singles  # [request, route]: what an insertion cost at least when it was last scanned
    seen: Ints  # [request]: the `clock` at that time
    stamps: Ints  # [route]: the `clock` at its last change
    rooms: Singles  # [route]: the most load that it could take on; far less while it is touched
    prices: Singles  # working space for the scans of one route
    draft: Ints  # for its stops
    leaving: Flags  # [stop]
    free: Ints  # how many vehicles of each type are unused. ANY_TYPE counts in a spare last entry


def _rows(tables: Tables) -> int:
    if tables.fleet and tables.fleet.shifts:
        return FIRST_END + 1
    return 1 + (
        ROOM_AFTER if tables.loaded else LATEST if tables.timed else LEG if tables.clocked else ARC
    )


def new_priced_plan(problem: Problem, routes: int) -> PricedPlan:
    size, columns = len(problem.nodes), -(-routes // LANES) * LANES
    home = (size // LANES + 3 * routes + 1) * LANES
    # A move copies a route once, and again each time that it has doubled. The odd end keeps the
    # rows out of each other's way in the cache.
    width = ((2 * home + 12 * size) // 1024 + 1) * 1024 + 80
    status = np.zeros(1, STATUS)
    status["tolerance"] = 1.0
    status["scratch"] = status["top"] = home

    def wholes(count: int) -> Ints:
        return np.zeros(count, np.int32)

    return PricedPlan(
        routes=np.zeros(routes, ROUTE),
        kept=np.zeros(routes, ROUTE),
        status=status,
        path=aligned(1, width)[0].view(np.uint32),
        places=aligned(_rows(tables_for(problem)), width),
        route_of=wholes(size),
        position_of=wholes(size),
        touched=wholes(routes),
        absent=wholes(size + 1),
        kept_absent=wholes(size),
        urgency=np.ones(size),
        woken=wholes(size),
        floors=aligned(size, columns),
        seen=wholes(size),
        stamps=wholes(columns),
        rooms=aligned(1, columns)[0],
        prices=aligned(3, (size // LANES + 2) * LANES),
        draft=wholes(size + 2),
        leaving=np.zeros(size, np.bool_),
        free=wholes(1 + len(problem.rules.vehicles) if problem.rules else 1),
    )


@inline
def larger(one: float, other: float) -> float:
    """Unlike `max`, this ignores NaN, and so is one instruction."""
    return one if one > other else other


@inline
def smaller(one: float, other: float) -> float:
    return one if one < other else other


@inline
def cost_of(plan: PricedPlan, route: Record) -> float:
    status = plan.status[0]
    penalty = status.warp_price * route.warp + status.load_price * route.overload
    return route.cost + route.weight * penalty
