"""A penalised plan's routes on a problem with rules. An empty route has no vehicle.

`refresh` notes what a scan must know, and estimates the route's totals on the way. The true ones
come from `rules.evaluation`: at once where the estimate would miss a rule, and else at `settle`.
"""

import numpy as np

from routelab_algorithms.arrays import Record
from routelab_algorithms.compiler.jit import entry, inline, kernel, unsigned
from routelab_algorithms.hybrid.layout.lookups import FAR, MARGIN, Tables
from routelab_algorithms.hybrid.moves.calibration import evaluates_at_once, note_route
from routelab_algorithms.hybrid.moves.records import (
    ARC,
    BEFORE,
    BEHIND,
    DEPARTURE,
    FIRST_END,
    LAST_START,
    LATEST,
    LEG,
    LOAD,
    ROOM,
    ROOM_AFTER,
    PenalisedPlan,
    larger,
    penalised_cost,
    smaller,
)
from routelab_algorithms.kernels.tours import ANY_TYPE
from routelab_algorithms.problem import Problem
from routelab_algorithms.rules.evaluation import evaluate

_ENDLESS = FAR / 100  # a limit that single precision can add and subtract
_LEAST_DISTANCE_COST = 1e-6  # in a scan, so that a missing road stays too costly


@inline
def set_type(problem: Problem, plan: PenalisedPlan, number: int, vehicle_type: int) -> None:
    """Give a route another vehicle, or none. `refresh` must follow."""
    route = plan.routes[number]
    plan.free[route.vehicle_type] += 1
    plan.free[vehicle_type] -= 1
    route.vehicle_type = vehicle_type
    if vehicle_type != ANY_TYPE:
        vehicle = problem.rules.vehicles[vehicle_type]
        plan.path[route.first] = vehicle.start
        plan.path[route.first + route.stops + 1] = vehicle.end


@inline
def _drive_forwards(problem: Problem, tables: Tables, plan: PenalisedPlan, route: Record) -> None:
    """Estimate the route's totals, and note for each place what lies before it."""
    path, places, rules = plan.path, plan.places, tables.rules
    vehicle, origin = problem.rules.vehicles[route.vehicle_type], problem.nodes[0].ready
    clock, last_start = vehicle.opens - origin, smaller(vehicle.last_departure - origin, _ENDLESS)
    distance = work = warp = load = peak = banned = from_depot = 0.0
    for step in range(route.stops + 1):
        at = unsigned(route.first + step)
        stop, following = tables.stops[path[at]], tables.stops[path[at + 1]]
        arc = places[ARC, at] = smaller(problem.distance[path[at], path[at + 1]], FAR)
        distance += arc
        from_depot += stop.from_depot
        if not tables.needs_times:
            continue
        leg = places[LEG, at] = smaller(problem.duration[path[at], path[at + 1]], FAR)
        work += stop.service
        if tables.load_varies:
            load = places[LOAD, at] = load + stop.change
            peak = places[ROOM, at] = larger(peak, load)  # `_drive_backwards` makes a room of it
        if rules.has_shifts:
            places[BEFORE, at], places[LAST_START, at] = work, last_start * MARGIN
        work += leg
        if rules.has_bans and step:
            banned += rules.bans[path[at], route.vehicle_type]
        if tables.has_windows:
            due = following.due if step < route.stops else vehicle.closes - origin
            places[DEPARTURE, at], arrival = clock, clock + leg
            warp += larger(arrival - due, 0.0)
            clock = smaller(larger(arrival, following.ready), due) + following.service
            last_start = smaller(last_start, due - work)
    route.span = larger(work, clock - last_start) if rules.has_shifts else work
    warp += larger(route.span - vehicle.max_shift, 0.0) + larger(work - vehicle.max_duration, 0.0)
    route.warp = warp + banned * plan.status[0].mean_arc + larger(distance - _ENDLESS, 0.0)
    route.distance, route.duration = distance, work
    route.from_depot, route.peak = from_depot, from_depot + peak
    route.cost = vehicle.fixed_cost + vehicle.distance_cost * distance
    route.overload = larger(route.peak - problem.rules.capacities[route.vehicle_type, 0], 0.0)


@inline
def _next_larger(tables: Tables, plan: PenalisedPlan, vehicle_type: int) -> int:
    """Return the next larger type of which a vehicle is free, or ANY_TYPE."""
    for other in tables.rules.larger[vehicle_type]:
        if other == ANY_TYPE or plan.free[other] > 0:
            return other
    return ANY_TYPE


@inline
def _note_vehicle(problem: Problem, tables: Tables, plan: PenalisedPlan, route: Record) -> None:
    """Note what a scan must know of the whole route."""
    rules = problem.rules
    vehicle, capacity = rules.vehicles[route.vehicle_type], rules.capacities[route.vehicle_type, 0]
    distance_cost = vehicle.distance_cost + plan.status[0].further_distance_cost
    route.distance_cost = larger(distance_cost, _LEAST_DISTANCE_COST)
    route.capacity = capacity = smaller(capacity, _ENDLESS) * MARGIN
    route.larger_type, route.upgrade = _next_larger(tables, plan, route.vehicle_type), FAR
    if route.larger_type != ANY_TYPE:
        other = rules.vehicles[route.larger_type]
        route.capacity = smaller(rules.capacities[route.larger_type, 0], _ENDLESS) * MARGIN
        extra_cost = other.fixed_cost + other.distance_cost * route.distance - route.cost
        route.upgrade = larger(extra_cost, 0.0)
    route.room = larger(capacity - route.from_depot, 0.0)
    route.upgrade_room = route.capacity - capacity
    most_work = smaller(smaller(vehicle.max_duration, vehicle.max_shift), _ENDLESS) * MARGIN
    route.duration_room, route.distance_room = larger(most_work - route.duration, 0.0), FAR
    route.shift = smaller(larger(vehicle.max_shift, route.span), _ENDLESS) * MARGIN


@inline
def _drive_backwards(problem: Problem, tables: Tables, plan: PenalisedPlan, route: Record) -> None:
    """Note for each place what lies behind it."""
    places, rules = plan.places, tables.rules
    closes = problem.rules.vehicles[route.vehicle_type].closes - problem.nodes[0].ready
    room = route.capacity - route.upgrade_room - route.from_depot
    latest, behind, first_end, peak = smaller(closes, _ENDLESS) * MARGIN, 0.0, -_ENDLESS, -np.inf
    for step in range(route.stops + 1):
        at = unsigned(route.first + route.stops - step)
        stop = tables.stops[plan.path[at]]
        work = places[LEG, at] + stop.service
        if tables.load_varies:
            peak = larger(peak, places[LOAD, at])
            places[ROOM, at] = larger(room - places[ROOM, at], 0.0)
            places[ROOM_AFTER, at] = larger(room - peak, 0.0)
        if rules.has_shifts:
            places[BEHIND, at], places[FIRST_END, at] = behind, first_end
            behind += work
            first_end = larger(first_end, stop.ready + behind)
        if tables.has_windows:
            places[LATEST, at] = latest
            latest = larger(smaller(latest - work, stop.lenient_due), stop.ready)


@inline
def _tidy_reloads(problem: Problem, plan: PenalisedPlan, route: Record) -> None:
    """Drop the reloads that no longer lie between two stops, and move the rest to its depot."""
    path, first, size = plan.path, route.first, len(problem.nodes)
    reload = problem.rules.vehicles[max(route.vehicle_type, 0)].reload
    kept, reloads, is_due = 0, 0, False  # a reload is due if one has come since the last stop
    for position in range(1, route.stops + 1):
        stop = path[unsigned(first + position)]
        if stop >= size:
            is_due = kept > 0
            continue
        if is_due:
            kept, reloads, is_due = kept + 1, reloads + 1, False
            path[unsigned(first + kept)] = reload
        kept += 1
        path[unsigned(first + kept)] = stop
    path[first + kept + 1] = path[first + route.stops + 1]
    route.stops, route.reloads = kept, reloads


@inline
def _note_true_schedule(
    problem: Problem, tables: Tables, plan: PenalisedPlan, route: Record
) -> None:
    """Correct the rows of a route's places from the workspace in which it was just evaluated.

    So scans come to know of releases, speeds and reloads.
    """
    space, places, first = problem.rules.workspace, plan.places, route.first
    if tables.has_windows and tables.rules.has_unscanned_rules and route.warp == 0:
        for visit in range(route.stops + 1):
            leaves = space.start[unsigned(visit)] + space.service[unsigned(visit)]
            places[DEPARTURE, unsigned(first + visit)] = leaves - problem.nodes[0].ready
    if not tables.has_reloads:
        return
    # Each trip has rooms of its own. The route's `room` is that of the trip which has most.
    capacity, loads = route.capacity - route.upgrade_room, space.loads
    ahead = behind = route.peak = 0.0
    route.from_depot = loads[0, 0]
    for visit in range(route.stops + 1):
        at, back = unsigned(visit), unsigned(route.stops - visit)
        if space.stops[at] >= len(problem.nodes):
            ahead, route.from_depot = 0.0, smaller(route.from_depot, loads[at, 0])
        ahead, behind = larger(ahead, loads[at, 0]), larger(behind, loads[back, 0])
        route.peak = larger(route.peak, ahead)
        places[ROOM, first + at] = larger(capacity - ahead, 0.0)
        places[ROOM_AFTER, first + back] = larger(capacity - behind, 0.0)
        if space.stops[back] >= len(problem.nodes):
            behind = 0.0
    for visit in range(route.stops + 1):
        places[LOAD, unsigned(first + visit)] = loads[unsigned(visit), 0] - route.from_depot
    route.room = larger(capacity - route.from_depot, 0.0)


@entry
def refresh(problem: Problem, tables: Tables, plan: PenalisedPlan, number: int) -> None:
    """Recompute a route from its stops alone."""
    route = plan.routes[number]
    if tables.has_reloads:
        _tidy_reloads(problem, plan, route)
    if route.stops == 0:
        set_type(problem, plan, number, ANY_TYPE)
        route.cost = route.distance = route.warp = route.overload = route.from_depot = 0.0
        route.room, route.upgrade_room = -FAR, 0.0  # so that no scan looks at it
        route.approximate = False
        return
    _drive_forwards(problem, tables, plan, route)
    _note_vehicle(problem, tables, plan, route)
    if tables.has_windows or tables.load_varies:
        _drive_backwards(problem, tables, plan, route)
    route.approximate = True
    if evaluates_at_once(tables, plan):
        settle(problem, tables, plan, number)
        _note_true_schedule(problem, tables, plan, route)


@kernel
def settle(problem: Problem, tables: Tables, plan: PenalisedPlan, number: int) -> None:
    """Replace a route's estimated totals by the true ones."""
    route = plan.routes[number]
    for position in range(route.stops):
        plan.draft[unsigned(position)] = plan.path[unsigned(route.first + position + 1)]
    stops, breach_size = plan.draft[: route.stops], plan.status[0].mean_arc
    cost, warp, route.overload = evaluate(problem, route.vehicle_type, stops, breach_size)
    if tables.rules.has_unscanned_rules:
        note_route(plan, route, cost, warp)
    route.cost = cost
    # For a shift that is too long the two measures differ. Moves compare their estimates with this
    # figure, so while both find a violation, the estimate of its size stays.
    if evaluates_at_once(tables, plan) or warp == 0 or route.warp == 0:
        route.warp = warp
    route.approximate = False


@inline
def _draft_with(
    plan: PenalisedPlan, route: Record, stop: int, after: int, delivery: int, delivery_after: int
) -> int:
    """Write the route's stops to `draft`, with a request's among them. Return their number."""
    count = 0
    for position in range(route.stops + 1):
        # Each stop is written, and counted only if it belongs here: that takes no branch.
        plan.draft[unsigned(count)] = plan.path[unsigned(route.first + position)]
        count += position > 0
        plan.draft[unsigned(count)] = stop
        count += position == after
        plan.draft[unsigned(count)] = delivery
        count += (position == delivery_after) & (delivery != 0)
    return count


@kernel
def exact_insertion_cost(
    problem: Problem, plan: PenalisedPlan, number: int, request: int, after: int,
    delivery_after: int,
) -> float:  # fmt: skip
    """Return what an insertion adds to a route's penalised cost, by evaluating the whole route.

    If that overloads it, the next larger vehicle is tried too.
    """
    route, status, delivery = plan.routes[number], plan.status[0], problem.nodes[request].partner
    stops = plan.draft[: _draft_with(plan, route, request, after, delivery, delivery_after)]
    least = np.inf
    for vehicle_type in (route.vehicle_type, route.larger_type):
        cost, warp, overload = evaluate(problem, vehicle_type, stops, status.mean_arc)
        penalty = status.warp_weight * warp + status.overload_weight * overload
        least = smaller(cost + route.weight * penalty, least)
        if overload == 0 or route.larger_type == ANY_TYPE:
            break
    return least - penalised_cost(plan, route)
