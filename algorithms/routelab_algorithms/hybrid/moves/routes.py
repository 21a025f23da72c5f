"""A penalised plan's routes: their totals, and what a scan must know of each place.

With DEPARTURE and LATEST known, the warp that an insertion adds depends on its two neighbours alone
(Nagata, Bräysy and Dullaert).
"""

from routelab_algorithms.arrays import Record
from routelab_algorithms.compiler.jit import double, inline, single, unsigned, with_rules
from routelab_algorithms.hybrid.layout.lookups import FAR, IN, MARGIN, OUT, Tables
from routelab_algorithms.hybrid.moves import routes_with_rules
from routelab_algorithms.hybrid.moves.records import (
    ARC,
    DEPARTURE,
    LATEST,
    LEG,
    LOAD,
    ROOM,
    PenalisedPlan,
    departure_from,
    larger,
    smaller,
)  # fmt: skip
from routelab_algorithms.hybrid.moves.slots import make_room, open_gap, put_stop
from routelab_algorithms.problem import Problem

_MISSING_ROAD = FAR / 10  # a route is longer than this only if it takes a road that does not exist


@inline
def excess(
    problem: Problem, plan: PenalisedPlan, distance: float, duration: float, stops: int
) -> float:
    """Return by how much a route passes its limits. This counts as warp.

    excess = distance above its limit + duration above its limit + mean arc × stops too many
    """
    over = larger(distance - smaller(problem.max_distance, _MISSING_ROAD), 0.0)
    over += larger(duration - problem.max_duration, 0.0)
    return over + max(stops - problem.max_stops, 0) * plan.status[0].mean_arc


@inline
def _total(
    problem: Problem, tables: Tables, plan: PenalisedPlan, route: Record, discount: float
) -> None:
    """Derive a route's cost, warp, overload and rooms from its other figures.

    Against their limits, its distance and duration are multiplied by `discount`.
    """
    room = problem.capacity - route.from_depot
    route.room = larger(room, 0.0)
    route.overload = larger(route.peak - room, 0.0)
    route.cost = route.distance
    if tables.has_limits:
        distance, duration = discount * route.distance, discount * route.duration
        route.warp = route.window_warp + excess(problem, plan, distance, duration, route.stops)
        route.distance_room = smaller(larger(problem.max_distance * MARGIN - distance, 0.0), FAR)
        route.duration_room = smaller(larger(problem.max_duration * MARGIN - duration, 0.0), FAR)
    else:
        route.warp = route.window_warp + larger(route.distance - _MISSING_ROAD, 0.0)


@inline
def _drive(problem: Problem, tables: Tables, plan: PenalisedPlan, route: Record) -> None:
    """Compute a route's times and loads, and their rows of `places`.

    Departures follow from the start onwards, at index `at`, and latest arrivals from the end
    backwards, at `back`. The two passes share a loop, so that the processor overlaps them.
    """
    path, places, stops, legs = plan.path, plan.places, tables.stops, problem.duration
    clock, latest = 0.0, stops[0].lenient_due
    room = problem.capacity - route.from_depot
    duration = warp = load = peak = 0.0
    for step in range(route.stops + 1):
        at, back = unsigned(route.first + step), unsigned(route.first + route.stops - step)
        stop, following, back_stop = stops[path[at]], stops[path[at + 1]], stops[path[back]]
        leg = places[LEG, at] = smaller(legs[path[at], path[at + 1]], FAR)
        duration += leg + stop.service
        if tables.load_varies:
            load = places[LOAD, at] = load + stop.change
            peak = larger(peak, load)
            places[ROOM, at] = smaller(larger(room - peak, 0.0), FAR)
        if tables.has_windows:
            places[DEPARTURE, at], places[LATEST, back] = clock, latest
            arrival = clock + leg
            warp += larger(arrival - following.due, 0.0)
            clock = departure_from(following, arrival)
            latest -= legs[path[back], path[back + 1]] + back_stop.service
            latest = larger(smaller(latest, back_stop.lenient_due), back_stop.ready)
    route.duration, route.window_warp, route.peak = duration, warp, peak


def _refresh_with_rules(problem: Problem, tables: Tables, plan: PenalisedPlan, number: int) -> None:
    routes_with_rules.refresh(problem, tables, plan, number)


@inline
@with_rules(_refresh_with_rules)
def refresh(problem: Problem, tables: Tables, plan: PenalisedPlan, number: int) -> None:
    """Recompute a route from its stops alone, in double precision."""
    path, route = plan.path, plan.routes[unsigned(number)]
    distance = from_depot = 0.0
    for step in range(route.stops + 1):
        at = unsigned(route.first + step)
        arc = plan.places[ARC, at] = smaller(problem.distance[path[at], path[at + 1]], FAR)
        distance += arc
        from_depot += tables.stops[path[at]].from_depot
    route.distance, route.from_depot = distance, from_depot
    route.approximate = False
    if tables.needs_times:
        _drive(problem, tables, plan, route)
    _total(problem, tables, plan, route, 1.0)


@inline
@with_rules(routes_with_rules.settle)
def settle(problem: Problem, tables: Tables, plan: PenalisedPlan, number: int) -> None:
    """Replace a route's approximate totals by the true ones."""
    refresh(problem, tables, plan, number)


@inline
def _retime(tables: Tables, plan: PenalisedPlan, route: Record, at: int, old_leg: float) -> None:
    """Update the warp and the times of a route that has a new stop behind index `at`.

    added warp = max(warp at the stop + warp from the next visit on − the latter before, 0)
    """
    path, places, stops = plan.path, plan.places, tables.stops
    new = unsigned(at + 1)
    stop, latest_behind = stops[path[new]], places[LATEST, new]
    departure = double(places[DEPARTURE, at])
    arrival = departure + places[LEG, at]
    clock = departure_from(stop, arrival)
    warp_here = larger(arrival - stop.lenient_due, 0.0)
    old_warp_behind = larger(departure + old_leg - latest_behind, 0.0)
    new_warp_behind = larger(clock + places[LEG, new] - latest_behind, 0.0)
    route.window_warp += larger(warp_here + new_warp_behind - old_warp_behind, 0.0)

    # Departures change forwards, until one stays as it was.
    front = new
    while True:
        places[DEPARTURE, front] = clock
        if front == route.first + route.stops:
            break
        arrival = clock + places[LEG, front]
        front = unsigned(front + 1)
        clock = departure_from(stops[path[front]], arrival)
        if single(clock) == places[DEPARTURE, front]:
            break

    # Latest arrivals change backwards, likewise.
    back, latest = new, double(latest_behind)
    while back > route.first:
        stop = stops[path[back]]
        latest -= places[LEG, back] + stop.service
        latest = larger(smaller(latest, stop.lenient_due), stop.ready)
        back = unsigned(back - 1)
        if single(latest) == places[LATEST, back]:
            break
        places[LATEST, back] = latest


@inline
def insert_incrementally(
    problem: Problem, tables: Tables, plan: PenalisedPlan, number: int, stop: int, after: int
) -> None:
    """Insert a stop into an edited route, and update only what that changes, in single precision.

    It is quicker than `refresh`, but knows neither pairs nor rules.
    """
    route, places, new = plan.routes[unsigned(number)], plan.places, unsigned(stop)
    make_room(plan, route, route.stops + 1)
    at, own = unsigned(route.first + after), tables.stops[new]
    tail, head, old_arc = plan.path[at], plan.path[at + 1], places[ARC, at]
    open_gap(places[ARC], route, after)
    arc_in, arc_out = tables.arcs[new, tail, IN], tables.arcs[new, head, OUT]
    places[ARC, at], places[ARC, at + 1] = arc_in, arc_out
    route.distance += double(arc_in) + arc_out - old_arc
    old_leg = 0.0
    if tables.needs_times:
        old_leg = places[LEG, at]
        for row in range(LEG, len(places)):
            open_gap(places[row], route, after)
        leg_in, leg_out = tables.legs[new, tail, IN], tables.legs[new, head, OUT]
        places[LEG, at], places[LEG, at + 1] = leg_in, leg_out
        route.duration += own.service + leg_in + leg_out - old_leg
    put_stop(plan, route, stop, after)
    if tables.has_windows:
        _retime(tables, plan, route, at, old_leg)
    route.from_depot += own.from_depot
    route.approximate = True
    _total(problem, tables, plan, route, 1 / MARGIN)  # rounding must not break a limit that is met
