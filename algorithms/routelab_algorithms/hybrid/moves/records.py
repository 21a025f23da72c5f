"""The data of a penalised plan: a solution that may break constraints, and pays penalties for it.

Each route lies in one run of `path`, between its two depots, and `places` has its columns in step.
A *position* counts from the route's first depot, which is 0. The *place* at a position is the gap
behind it, where a stop may be inserted. An *arc* is the distance between two visits, and a *leg*
the travel time.

A route breaks constraints in two ways, and each has a penalty weight:

    penalised cost = cost + route weight × (warp weight × warp + overload weight × overload)

*Overload* is load above the capacity. *Warp* is time warp: a late vehicle is put back to the due
time, and the time so gained is counted (Nagata, Bräysy and Dullaert). Whatever else a route breaks,
such as a limit on its length, is added to its warp.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from routelab_algorithms.arrays import Flags, Floats, Ints, Record, Records
from routelab_algorithms.compiler.jit import inline
from routelab_algorithms.hybrid.layout.lookups import Singles, Tables, aligned, tables_for
from routelab_algorithms.hybrid.layout.rule_tables import has_unscanned_rules
from routelab_algorithms.hybrid.layout.vectors import LANES
from routelab_algorithms.problem import Problem

# The rows of `places`. A plan has only the first so many that its problem needs.
ARC = 0  # distance to the next visit
LEG = 1  # travel time to the next visit
DEPARTURE = 2  # the earliest time of leaving this visit
LATEST = 3  # the latest arrival at the next visit that adds no warp
LOAD = 4  # load on leaving this visit, less the load with which the vehicle left the depot
ROOM = 5  # spare capacity from the depot to this place, for a load that is delivered here
ROOM_AFTER = 6  # spare capacity from this place to the end, for a load that is collected here
BEFORE = 7  # time of travel and service before this place
BEHIND = 8  # time of travel and service behind it
LAST_START = 9  # the latest start of the shift that the windows before this place allow
FIRST_END = 10  # the earliest end of the shift that the windows behind it allow

MAX_COST = 1e20  # no insertion is made at this cost; as a bound, it admits every other
HARD_WEIGHT = 1e28  # as a penalty weight it lifts any violation above MAX_COST: a hard constraint
# So many routes in a row must cost what the scans estimate, before those are trusted. Tuned.
CHECKS_FOR_TRUST = 300
BLINK_RATE = 0.01  # chance that the best place is overlooked, as in Christiaens and Vanden Berghe

ROUTE = np.dtype(
    [
        ("cost", "f8"),  # without penalties; on a plain problem, the distance
        ("warp", "f8"),  # time warp, plus the excess over any limit but the capacity
        ("overload", "f8"),  # load above the capacity, where it is highest
        ("weight", "f8"),  # multiplies this route's penalties; 1 or more
        ("saved_cost", "f8"),  # its penalised cost before the present move
        ("from_depot", "f8"),  # load on leaving the depot
        ("distance", "f8"),  # driven, from depot to depot
        ("duration", "f8"),  # time of travel and service, without waiting
        ("window_warp", "f8"),  # the part of `warp` that windows cause; on a plain problem only
        ("room", "f8"),  # spare capacity on leaving the depot; 0 if it is overloaded
        ("duration_room", "f8"),  # time that a detour may add before a limit is passed
        ("distance_room", "f8"),  # distance that it may add
        ("distance_cost", "f8"),  # cost of a unit of distance
        ("capacity", "f8"),  # the most load; with rules, that of `larger_type` if there is one
        ("peak", "f8"),  # the highest load; on a plain problem, less `from_depot`
        ("span", "f8"),  # with rules: the shortest time from start to end, waiting included
        ("shift", "f8"),  # with rules: the longest `span` that adds no warp
        ("upgrade", "f8"),  # the cost that a change to `larger_type` adds; else FAR
        ("upgrade_room", "f8"),  # the capacity that it adds; else 0
        ("edited", "i4"),  # 1 if the present move works on a copy of it
        ("approximate", "i4"),  # 1 while its totals are estimates, until `settle`
        ("vehicle_type", "i4"),  # ANY_TYPE on a plain problem, and while it is empty
        ("larger_type", "i4"),  # with rules: the next larger type that is free, or ANY_TYPE
        ("reloads", "i4"),  # how many of its stops are reloads
        ("stops", "u4"),  # how many, without the first and last depot
        ("first", "u4"),  # the index of its first depot in `path`
        ("slot", "u4"),  # how many entries of `path` are set aside for it
    ],
    align=True,
)

# The figures of the whole plan. Its totals are those of the last `commit`.
STATUS = np.dtype(
    [
        ("warp_weight", "f8"),  # penalty for a unit of warp
        ("overload_weight", "f8"),  # penalty for a unit of overload
        ("warp_unit", "f8"),  # the warp weight at which a mean leg of warp costs a mean arc
        ("load_unit", "f8"),  # the overload weight at which a mean demand costs a mean arc
        ("mean_arc", "f8"),  # the first solution's cost per stop; also the warp of a stop too many
        ("cache_weight", "f8"),  # the highest warp weight since `cached_costs` were last outdated
        ("tolerance", "f8"),  # in mean arcs: how much worse than its mother a promising child is
        ("further_distance_cost", "f8"),  # scans add it to a vehicle's; see `calibration.py`
        ("largest_gain", "f8"),  # by which a recent insertion has lowered a cost; likewise
        ("cost", "f8"),  # the routes' total, plus `lost_prizes`
        ("warp", "f8"),  # the routes' total
        ("overload", "f8"),  # the routes' total
        ("lost_prizes", "f8"),  # the prizes of the optional requests that are skipped
        ("saved_lost_prizes", "f8"),  # the same, before the present move
        ("prize_bonus", "f8"),  # the search counts each prize 1 + this many times
        ("blink_rate", "f8"),  # the chance that an insertion overlooks the best place
        ("moves", "i8"),  # made so far
        ("kept_moves", "i8"),  # those that changed a route and were accepted; for a trace
        ("children", "i8"),  # that differed from their mothers; for a trace
        ("threshold_acceptance", "i4"),  # 1 if a move's threshold is the temperature itself
        ("checks_to_go", "i4"),  # until estimates are trusted; see `calibration.py`
        ("route_count", "i4"),  # routes that scans look at, empty ones included
        ("max_routes", "i4"),  # the most to which `route_count` may grow
        ("vehicles", "i4"),  # routes that have stops
        ("trips", "i4"),  # those, plus their reloads
        ("edited", "i4"),  # entries in the plan's `edited`
        ("unassigned", "i4"),  # entries in the plan's `unassigned`
        ("saved_unassigned", "i4"),  # entries in the plan's `saved_unassigned`
        ("deferred", "i4"),  # the first so many unassigned requests are not tried in this move
        ("cursor", "i4"),  # moves since the window of centres was last at the first stop
        ("retried", "i4"),  # entries in the plan's `retried`
        ("opening", "i4"),  # 1 + the vehicle type of a route that this move must open, or 0
        ("version", "i4"),  # rises with each `commit`, and dates the cached costs
        ("repacks", "i4"),  # how often all routes have got new slots
        ("scratch", "u4"),  # index in `path`: committed routes lie below it
        ("top", "u4"),  # index in `path`: the present move's copies lie from `scratch` to here
    ],
    align=True,
)

# What passes between a move and an operator that is a function; see `hybrid/operators/`.
EXCHANGE = np.dtype(
    [
        ("arguments", "i8"),  # the address of the operators' `Arguments`
        ("cost_factor", "f8"),  # a cost in the search, over the same in the instance's units
        ("change", "f8"),  # for an acceptance, in the instance's units
        ("temperature", "f8"),  # likewise
        ("accepted", "i8"),  # its answer
        ("centre", "i8"),  # for a ruin
        ("listed", "i8"),  # entries in the row LISTED of `shown`
        ("routes", "i8"),  # entries in its row ROUTES
        ("version", "i8"),  # the plan's `version` to which `shown` is up to date
        ("repacks", "i8"),  # its `repacks` then
    ]
)


# The rows of `shown`: the fields of a `PlanView`, and two of working space.
SHOWN_ROWS = 10
ROUTES, ROUTE_OF, POSITION_OF, PREVIOUS, NEXT, ALL_STOPS, BEGIN, END, LISTED, MARKS = range(10)


class PenalisedPlan(NamedTuple):
    routes: Records  # [route]: a ROUTE
    saved: Records  # [route]: an edited route as it was before the present move
    status: Records  # one STATUS
    path: NDArray[np.uint32]  # the depots and stops of all routes
    places: Singles  # [row, index in `path`]
    route_of: Ints  # [stop]: its route before the present move, or UNROUTED
    position_of: Ints  # [stop]: its position there
    edited: Ints  # the routes that the present move has copied
    unassigned: Ints  # the requests that are on no route, but for skipped optional ones
    saved_unassigned: Ints  # the same, before the present move
    request_weights: Floats  # [request]: multiplies the penalty for leaving it unassigned
    retried: Ints  # the skipped optional requests that the present move tries again
    cached_costs: Singles  # [request, route]: the least cost of inserting it, when last scanned
    cached_at: Ints  # [request]: the `version` at its last scan
    changed_at: Ints  # [route]: the `version` at its last change
    rooms: Singles  # [route]: the most load that it could take on; -FAR while it is edited
    place_costs: Singles  # [3, position]: working space for the scans of one route
    draft: Ints  # working space for a list of stops
    trip: Ints  # working space for the stops of a trip that is to be placed
    removed: Flags  # [stop]: working space for `remove_string`; all False between its calls
    free: Ints  # [vehicle type]: how many are unused. ANY_TYPE counts in a spare last entry
    hooks: NDArray[np.int64]  # the addresses of operators that are functions; see `hooks.py`
    exchange: Records  # one EXCHANGE
    shown: Ints  # [row, index]: the routes as a ruin sees them; kept up only if there is one


def _rows_needed(tables: Tables) -> int:
    if tables.rules and tables.rules.has_shifts:
        return FIRST_END + 1
    if tables.load_varies:
        return ROOM_AFTER + 1
    if tables.has_windows:
        return LATEST + 1
    return LEG + 1 if tables.needs_times else ARC + 1


def new_penalised_plan(problem: Problem, routes: int) -> PenalisedPlan:
    size, locations = len(problem.nodes), len(problem.distance)
    visits = 2 * size if tables_for(problem).has_reloads else size  # the most on all routes
    columns = (routes + LANES - 1) // LANES * LANES  # the routes, in whole vectors
    # A slot holds a route's stops, and less than three vectors of depots and spare entries.
    committed = (visits // LANES + 3 * routes + 1) * LANES
    # A move copies a route once, and again each time that it has doubled. Rows whose length is a
    # multiple of 1024 would compete for the same cache lines, so 80 entries are added.
    width = ((2 * committed + 12 * visits) // 1024 + 1) * 1024 + 80
    status = np.zeros(1, STATUS)
    status["tolerance"] = 1.0
    status["blink_rate"] = BLINK_RATE
    status["checks_to_go"] = CHECKS_FOR_TRUST if has_unscanned_rules(problem) else 0
    status["scratch"] = status["top"] = committed

    def integers(count: int) -> Ints:
        return np.zeros(count, np.int32)

    return PenalisedPlan(
        routes=np.zeros(routes, ROUTE),
        saved=np.zeros(routes, ROUTE),
        status=status,
        path=aligned(1, width)[0].view(np.uint32),
        places=aligned(_rows_needed(tables_for(problem)), width),
        route_of=integers(locations),
        position_of=integers(locations),
        edited=integers(routes),
        unassigned=integers(size + 1),
        saved_unassigned=integers(size),
        request_weights=np.ones(size),
        retried=integers(size),
        cached_costs=aligned(size, columns),
        cached_at=integers(size),
        changed_at=integers(columns),
        rooms=aligned(1, columns)[0],
        place_costs=aligned(3, (visits // LANES + 2) * LANES),
        draft=integers(visits + 2),
        trip=integers(size),
        removed=np.zeros(locations, np.bool_),
        free=integers(1 + len(problem.rules.vehicles) if problem.rules else 1),
        hooks=np.zeros((3, 3), np.int64),
        exchange=np.zeros(1, EXCHANGE),
        shown=np.zeros((SHOWN_ROWS, max(committed, locations)), np.int32),
    )


@inline
def larger(one: float, other: float) -> float:
    """Unlike `max`, this ignores NaN, and so is one instruction."""
    return one if one > other else other


@inline
def smaller(one: float, other: float) -> float:
    return one if one < other else other


@inline
def departure_from(stop: Record, arrival: float) -> float:
    """Return when a vehicle leaves a STOP. If early it waits; if late it is put back to `due`."""
    return smaller(larger(arrival, stop.ready), stop.due) + stop.service


@inline
def penalised_cost(plan: PenalisedPlan, route: Record) -> float:
    """Return cost + route weight × (warp weight × warp + overload weight × overload)."""
    status = plan.status[0]
    penalty = status.warp_weight * route.warp + status.overload_weight * route.overload
    return route.cost + route.weight * penalty
