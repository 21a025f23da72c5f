"""A penalised plan's routes with rules. An empty one has no vehicle, and no scan sees it."""

import numpy as np

from routelab_algorithms.hybrid.layout.lookups import FAR, MARGIN, Tables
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
)  # fmt: skip
from routelab_algorithms.kernels.jit import Ints, inline, kernel, unsigned
from routelab_algorithms.kernels.rings import UNROUTED
from routelab_algorithms.kernels.tours import ANY_TYPE, type_at
from routelab_algorithms.problem import Problem
from routelab_algorithms.rules.evaluation import evaluate

_ENDLESS = FAR / 100  # a limit that single precision can add and subtract
_LEAST_RATE = 1e-6  # in a scan, so that a missing road stays too costly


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
def _drive_forwards(problem: Problem, tables: Tables, plan: PenalisedPlan, number: int) -> None:
    """Total the route, and note for each place what lies before it."""
    path, places, route, rules = plan.path, plan.places, plan.routes[number], tables.rules
    vehicle, origin = problem.rules.vehicles[route.vehicle_type], problem.nodes[0].ready
    clock, last_start = vehicle.opens - origin, smaller(vehicle.last_departure - origin, _ENDLESS)
    distance = worked = warp = load = peak = banned = from_depot = 0.0
    for step in range(route.stops + 1):
        at = unsigned(route.first + step)
        stop, following = tables.stops[path[at]], tables.stops[path[at + 1]]
        arc = places[ARC, at] = smaller(problem.distance[path[at], path[at + 1]], FAR)
        leg = places[LEG, at] = smaller(problem.duration[path[at], path[at + 1]], FAR)
        worked, from_depot = worked + stop.service, from_depot + stop.from_depot
        if tables.load_varies:
            load = places[LOAD, at] = load + stop.change
            peak = places[ROOM, at] = larger(peak, load)
        if rules.has_shifts:
            places[BEFORE, at], places[LAST_START, at] = worked, last_start * MARGIN
        distance, worked = distance + arc, worked + leg
        if rules.has_bans and step:
            banned += rules.bans[path[at], route.vehicle_type]
        if tables.has_windows:
            due = following.due if step < route.stops else vehicle.closes - origin
            places[DEPARTURE, at], arrival = clock, clock + leg
            warp += larger(arrival - due, 0.0)
            clock = smaller(larger(arrival, following.ready), due) + following.service
            last_start = smaller(last_start, due - worked)
    route.span = larger(worked, clock - last_start) if rules.has_shifts else worked
    warp += larger(route.span - vehicle.max_shift, 0.0) + larger(worked - vehicle.max_duration, 0.0)
    route.warp = warp + banned * plan.status[0].mean_arc + larger(distance - _ENDLESS, 0.0)
    route.distance, route.duration = distance, worked
    route.from_depot, route.peak = from_depot, from_depot + peak
    route.cost = vehicle.fixed_cost + vehicle.distance_cost * distance
    route.overload = larger(route.peak - problem.rules.capacities[route.vehicle_type, 0], 0.0)


@inline
def _next_larger(tables: Tables, plan: PenalisedPlan, vehicle_type: int) -> int:
    for other in tables.rules.larger[vehicle_type]:
        if other < 0 or plan.free[other] > 0:
            return other
    return ANY_TYPE


@inline
def _note_vehicle(problem: Problem, tables: Tables, plan: PenalisedPlan, number: int) -> None:
    """Note what a scan must know of the whole route."""
    route, rules = plan.routes[number], problem.rules
    vehicle, capacity = rules.vehicles[route.vehicle_type], rules.capacities[route.vehicle_type, 0]
    route.distance_cost = larger(vehicle.distance_cost, _LEAST_RATE)
    route.capacity = capacity = smaller(capacity, _ENDLESS) * MARGIN
    route.larger_type, route.upgrade = _next_larger(tables, plan, route.vehicle_type), FAR
    if route.larger_type != ANY_TYPE:
        other = rules.vehicles[route.larger_type]
        route.capacity = smaller(rules.capacities[route.larger_type, 0], _ENDLESS) * MARGIN
        extra_cost = other.fixed_cost + other.distance_cost * route.distance - route.cost
        route.upgrade = larger(extra_cost, 0.0)
    route.room = larger(capacity - route.from_depot, 0.0)
    route.upgrade_room = route.capacity - capacity
    work = smaller(smaller(vehicle.max_duration, vehicle.max_shift), _ENDLESS) * MARGIN
    route.duration_room, route.distance_room = larger(work - route.duration, 0.0), FAR
    route.shift = smaller(larger(vehicle.max_shift, route.span), _ENDLESS) * MARGIN


@inline
def _drive_backwards(problem: Problem, tables: Tables, plan: PenalisedPlan, number: int) -> None:
    """Note for each place what lies behind it. ROOM held the highest load so far."""
    places, route, rules = plan.places, plan.routes[number], tables.rules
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


@kernel
def refresh(problem: Problem, tables: Tables, plan: PenalisedPlan, number: int) -> None:
    route = plan.routes[number]
    if route.stops == 0:
        set_type(problem, plan, number, ANY_TYPE)
        route.cost = route.distance = route.warp = route.overload = route.from_depot = 0.0
        route.room, route.upgrade_room = -FAR, 0.0
        return
    _drive_forwards(problem, tables, plan, number)
    if tables.needs_exact_costs:
        stops = plan.draft[: _copy_with(plan, number, 0, -1, 0, -1)]
        route.cost, route.warp, route.overload = evaluate(
            problem, route.vehicle_type, stops, plan.status[0].mean_arc
        )
    _note_vehicle(problem, tables, plan, number)
    if tables.has_windows or tables.load_varies:
        _drive_backwards(problem, tables, plan, number)


@inline
def _copy_with(
    plan: PenalisedPlan, number: int, stop: int, after: int, second: int, behind: int
) -> int:
    """Write the route's stops to `draft`, with up to two more. Return how many they are."""
    route, count = plan.routes[number], 0
    for position in range(route.stops + 1):
        plan.draft[count] = plan.path[route.first + position]
        count += position > 0
        plan.draft[count] = stop
        count += position == after
        plan.draft[count] = second
        count += position == behind and second != 0
    return count


@kernel
def exact_insertion_cost(
    problem: Problem, plan: PenalisedPlan, number: int, request: int, after: int, behind: int
) -> float:
    """Cost an insertion by driving the route, and the next larger vehicle too if it is full."""
    route, status = plan.routes[number], plan.status[0]
    count = _copy_with(plan, number, request, after, problem.nodes[request].partner, behind)
    least = np.inf
    for vehicle_type in (route.vehicle_type, route.larger_type):
        cost, warp, overload = evaluate(problem, vehicle_type, plan.draft[:count], status.mean_arc)
        penalty = status.warp_weight * warp + status.overload_weight * overload
        least = smaller(cost + route.weight * penalty, least)
        if overload == 0 or route.larger_type == ANY_TYPE:
            break
    return least - penalised_cost(plan, route)


@inline
def _least_cost(problem: Problem, plan: PenalisedPlan, number: int, vehicle_type: int) -> float:
    """Estimate a route's cost with another vehicle, from its ends and its load alone."""
    route, vehicle, arcs = (
        plan.routes[number],
        problem.rules.vehicles[vehicle_type],
        problem.distance,
    )
    path = plan.path[route.first : route.first + route.stops + 2]
    inner = route.distance - smaller(arcs[path[0], path[1]] + arcs[path[-2], path[-1]], FAR)
    distance = larger(inner, 0.0) + arcs[vehicle.start, path[1]] + arcs[path[-2], vehicle.end]
    overload = larger(route.peak - problem.rules.capacities[vehicle_type, 0], 0.0)
    penalty = route.weight * plan.status[0].overload_weight * overload
    return vehicle.fixed_cost + vehicle.distance_cost * distance + penalty


@kernel
def improve_type(problem: Problem, tables: Tables, plan: PenalisedPlan, number: int) -> None:
    """Give an edited route the free vehicle that drives it most cheaply, penalties included."""
    route, tried = plan.routes[number], -np.inf
    while route.stops:
        own, before = route.vehicle_type, penalised_cost(plan, route)
        best, least = own, before * (1 - 1e-9)
        for vehicle_type in range(len(problem.rules.vehicles)):
            if vehicle_type != own and plan.free[vehicle_type] > 0:
                estimate = _least_cost(problem, plan, number, vehicle_type) * (
                    1 + 1e-13 * vehicle_type
                )
                if tried < estimate < least:
                    best, least = vehicle_type, estimate
        if best == own:
            return
        set_type(problem, plan, number, best)
        refresh(problem, tables, plan, number)
        if penalised_cost(plan, route) > before:
            set_type(problem, plan, number, own)
            refresh(problem, tables, plan, number)
        tried = least


@kernel
def assign_vehicles(problem: Problem, tables: Tables, plan: PenalisedPlan, tour: Ints) -> None:
    """Give freshly loaded routes their vehicles, and count the prizes that they leave."""
    status, vehicles = plan.status[0], problem.rules.vehicles
    for vehicle_type in range(len(vehicles)):
        plan.free[vehicle_type] = vehicles[vehicle_type].count
    while status.route_count and plan.routes[status.route_count - 1].stops == 0:
        status.route_count -= 1  # routes are added as they are needed, up to `most`
    for number in range(status.route_count):
        own = type_at(tour, number)
        if own != ANY_TYPE and plan.free[own] > 0:
            set_type(problem, plan, number, own)
    for number in range(status.route_count):
        for vehicle_type in range(len(vehicles)):
            if plan.routes[number].vehicle_type == ANY_TYPE and plan.free[vehicle_type] > 0:
                set_type(problem, plan, number, vehicle_type)
        refresh(problem, tables, plan, number)
        if plan.routes[number].warp + plan.routes[number].overload > 0:
            improve_type(problem, tables, plan, number)
    for number in range(status.route_count, status.max_routes):
        refresh(problem, tables, plan, number)
    status.lost_prizes = 0.0
    for request in problem.requests:
        if plan.route_of[request] == UNROUTED:
            status.lost_prizes += problem.rules.prizes[request]
