"""A priced plan's routes: their totals, and what a scan must know of each place.

A late vehicle is put back to the due time, and the time so gained is its warp (Nagata, Bräysy and
Dullaert): the warp that an insertion adds then depends on its two neighbours alone.
"""

from routelab_algorithms.hybrid.layout.lookups import FAR, IN, OPTIMISM, OUT, Tables
from routelab_algorithms.hybrid.moves import fleet_routes
from routelab_algorithms.hybrid.moves.records import (
    ARC,
    DEPARTURE,
    LATEST,
    LEG,
    LOAD,
    ROOM,
    PricedPlan,
    larger,
    smaller,
)  # fmt: skip
from routelab_algorithms.hybrid.moves.slots import make_room, open_gap, put_stop
from routelab_algorithms.kernels.jit import Record, double, inline, on_fleets, single, unsigned
from routelab_algorithms.problem import Problem


@inline
def excess(
    problem: Problem, plan: PricedPlan, distance: float, duration: float, stops: int
) -> float:
    """Return by how much a route passes its limits. It is priced as warp."""
    over = larger(distance - smaller(problem.max_distance, FAR / 10), 0.0)
    over += larger(duration - problem.max_duration, 0.0)
    return over + max(stops - problem.max_stops, 0) * plan.status[0].stop_size


@inline
def _total(problem: Problem, tables: Tables, plan: PricedPlan, route: Record, doubt: float) -> None:
    room = problem.capacity - route.from_depot
    route.room, route.overload = larger(room, 0.0), larger(route.peak - room, 0.0)
    route.cost = route.distance
    if tables.limited:
        distance, duration = doubt * route.distance, doubt * route.duration
        route.warp = route.late + excess(problem, plan, distance, duration, route.stops)
        route.way_room = smaller(larger(problem.max_distance * OPTIMISM - distance, 0.0), FAR)
        route.work_room = smaller(larger(problem.max_duration * OPTIMISM - duration, 0.0), FAR)
    else:
        route.warp = route.late + larger(route.distance - FAR / 10, 0.0)


@inline
def _drive(problem: Problem, tables: Tables, plan: PricedPlan, route: Record) -> None:
    """The passes forwards and backwards share a loop, so that they overlap."""
    path, places, stops, legs = plan.path, plan.places, tables.stops, problem.duration
    clock, latest, room = 0.0, stops[0].lenient_due, problem.capacity - route.from_depot
    duration = late = load = peak = 0.0
    for step in range(route.stops + 1):
        at, back = unsigned(route.first + step), unsigned(route.first + route.stops - step)
        stop, following, earlier = stops[path[at]], stops[path[at + 1]], stops[path[back]]
        leg = places[LEG, at] = smaller(legs[path[at], path[at + 1]], FAR)
        duration += leg + stop.service
        if tables.loaded:
            load = places[LOAD, at] = load + stop.change
            peak = larger(peak, load)
            places[ROOM, at] = smaller(larger(room - peak, 0.0), FAR)
        if tables.timed:
            places[DEPARTURE, at], places[LATEST, back], arrival = clock, latest, clock + leg
            late += larger(arrival - following.due, 0.0)
            clock = smaller(larger(arrival, following.ready), following.due) + following.service
            latest -= legs[path[back], path[back + 1]] + earlier.service
            latest = larger(smaller(latest, earlier.lenient_due), earlier.ready)
    route.duration, route.late, route.peak = duration, late, peak


def _refresh_with_fleet(problem: Problem, tables: Tables, plan: PricedPlan, number: int) -> None:
    fleet_routes.refresh(problem, tables, plan, number)


@inline
@on_fleets(_refresh_with_fleet)
def refresh(problem: Problem, tables: Tables, plan: PricedPlan, number: int) -> None:
    """Recompute a route from its stops alone, in double precision."""
    path, route, distance, from_depot = plan.path, plan.routes[unsigned(number)], 0.0, 0.0
    for step in range(route.stops + 1):
        at = unsigned(route.first + step)
        arc = plan.places[ARC, at] = smaller(problem.distance[path[at], path[at + 1]], FAR)
        distance, from_depot = distance + arc, from_depot + tables.stops[path[at]].from_depot
    route.distance, route.from_depot, route.rough = distance, from_depot, False
    if tables.clocked:
        _drive(problem, tables, plan, route)
    _total(problem, tables, plan, route, 1.0)


@inline
def _retime(tables: Tables, plan: PricedPlan, route: Record, at: int, old_leg: float) -> None:
    """Pass the times on from a stop that is new behind `at`, as far as they change."""
    path, places, stops = plan.path, plan.places, tables.stops
    new = unsigned(at + 1)
    stop, clock, latest = stops[path[new]], double(places[DEPARTURE, at]), places[LATEST, new]
    late, arrival = -larger(clock + old_leg - latest, 0.0), clock + places[LEG, at]
    clock = smaller(larger(arrival, stop.ready), stop.due) + stop.service
    late += larger(arrival - stop.lenient_due, 0.0) + larger(clock + places[LEG, new] - latest, 0.0)
    route.late += larger(late, 0.0)
    front, back, limit = new, new, double(latest)
    while True:
        places[DEPARTURE, front] = clock
        if front == route.first + route.stops:
            break
        arrival, front = clock + places[LEG, front], unsigned(front + 1)
        stop = stops[path[front]]
        clock = smaller(larger(arrival, stop.ready), stop.due) + stop.service
        if single(clock) == places[DEPARTURE, front]:
            break
    while back > route.first:
        stop = stops[path[back]]
        limit -= places[LEG, back] + stop.service
        limit, back = larger(smaller(limit, stop.lenient_due), stop.ready), unsigned(back - 1)
        if single(limit) == places[LATEST, back]:
            break
        places[LATEST, back] = limit


@inline
def insert_roughly(
    problem: Problem, tables: Tables, plan: PricedPlan, number: int, stop: int, after: int
) -> None:
    """Insert a customer, and mend only what that changes. Not for pairs or fleet rules."""
    route, places, new = plan.routes[unsigned(number)], plan.places, unsigned(stop)
    make_room(plan, route, route.stops + 1)
    at, own = unsigned(route.first + after), tables.stops[new]
    tail, head, old_arc = plan.path[at], plan.path[at + 1], places[ARC, at]
    open_gap(places[ARC], route, after)
    way_in, way_out = tables.arcs[new, tail, IN], tables.arcs[new, head, OUT]
    places[ARC, at], places[ARC, at + 1] = way_in, way_out
    route.distance += double(way_in) + way_out - old_arc
    old_leg = 0.0
    if tables.clocked:
        old_leg = places[LEG, at]
        for row in range(LEG, len(places)):
            open_gap(places[row], route, after)
        way_in, way_out = tables.legs[new, tail, IN], tables.legs[new, head, OUT]
        places[LEG, at], places[LEG, at + 1] = way_in, way_out
        route.duration += own.service + way_in + way_out - old_leg
    put_stop(plan, route, stop, after)
    if tables.timed:
        _retime(tables, plan, route, at, old_leg)
    route.from_depot, route.rough = route.from_depot + own.from_depot, True
    _total(problem, tables, plan, route, 1 / OPTIMISM)
