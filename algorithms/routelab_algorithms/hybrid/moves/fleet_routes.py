"""A priced plan's routes under fleet rules. An empty one has no vehicle, and no scan sees it."""

import numpy as np

from routelab_algorithms.hybrid.layout.lookups import FAR, OPTIMISM, Tables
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
    PricedPlan,
    cost_of,
    larger,
    smaller,
)  # fmt: skip
from routelab_algorithms.kernels.jit import Ints, inline, kernel, unsigned
from routelab_algorithms.kernels.rings import UNROUTED
from routelab_algorithms.kernels.tours import ANY_TYPE, type_at
from routelab_algorithms.problem import Problem
from routelab_algorithms.rules.evaluation import evaluate

_ENDLESS = FAR / 100  # a limit that single precision can add and subtract
_LEAST_RATE = 1e-6  # in a scan, so that a missing road stays too dear


@inline
def set_type(problem: Problem, plan: PricedPlan, number: int, kind: int) -> None:
    """Give a route another vehicle, or none. `refresh` must follow."""
    route = plan.routes[number]
    plan.free[route.kind] += 1
    plan.free[kind] -= 1
    route.kind = kind
    if kind != ANY_TYPE:
        vehicle = problem.rules.vehicles[kind]
        plan.path[route.first] = vehicle.start
        plan.path[route.first + route.stops + 1] = vehicle.end


@inline
def _drive_forwards(problem: Problem, tables: Tables, plan: PricedPlan, number: int) -> None:
    """Total the route, and note for each place what lies before it."""
    path, places, route, fleet = plan.path, plan.places, plan.routes[number], tables.fleet
    vehicle, origin = problem.rules.vehicles[route.kind], problem.nodes[0].ready
    clock, last_start = vehicle.opens - origin, smaller(vehicle.last_departure - origin, _ENDLESS)
    distance = worked = warp = load = peak = banned = from_depot = 0.0
    for step in range(route.stops + 1):
        at = unsigned(route.first + step)
        stop, following = tables.stops[path[at]], tables.stops[path[at + 1]]
        arc = places[ARC, at] = smaller(problem.distance[path[at], path[at + 1]], FAR)
        leg = places[LEG, at] = smaller(problem.duration[path[at], path[at + 1]], FAR)
        worked, from_depot = worked + stop.service, from_depot + stop.from_depot
        if tables.loaded:
            load = places[LOAD, at] = load + stop.change
            peak = places[ROOM, at] = larger(peak, load)
        if fleet.shifts:
            places[BEFORE, at], places[LAST_START, at] = worked, last_start * OPTIMISM
        distance, worked = distance + arc, worked + leg
        if fleet.banned and step:
            banned += fleet.bans[path[at], route.kind]
        if tables.timed:
            due = following.due if step < route.stops else vehicle.closes - origin
            places[DEPARTURE, at], arrival = clock, clock + leg
            warp += larger(arrival - due, 0.0)
            clock = smaller(larger(arrival, following.ready), due) + following.service
            last_start = smaller(last_start, due - worked)
    route.span = larger(worked, clock - last_start) if fleet.shifts else worked
    warp += larger(route.span - vehicle.max_shift, 0.0) + larger(worked - vehicle.max_duration, 0.0)
    route.warp = warp + banned * plan.status[0].stop_size + larger(distance - _ENDLESS, 0.0)
    route.distance, route.duration = distance, worked
    route.from_depot, route.peak = from_depot, from_depot + peak
    route.cost = vehicle.fixed_cost + vehicle.distance_cost * distance
    route.overload = larger(route.peak - problem.rules.capacities[route.kind, 0], 0.0)


@inline
def _next_larger(tables: Tables, plan: PricedPlan, kind: int) -> int:
    for other in tables.fleet.larger[kind]:
        if other < 0 or plan.free[other] > 0:
            return other
    return ANY_TYPE


@inline
def _note_vehicle(problem: Problem, tables: Tables, plan: PricedPlan, number: int) -> None:
    """Note what a scan must know of the whole route."""
    route, rules = plan.routes[number], problem.rules
    vehicle, capacity = rules.vehicles[route.kind], rules.capacities[route.kind, 0]
    route.rate = larger(vehicle.distance_cost, _LEAST_RATE)
    route.capacity = capacity = smaller(capacity, _ENDLESS) * OPTIMISM
    route.larger, route.upgrade = _next_larger(tables, plan, route.kind), FAR
    if route.larger != ANY_TYPE:
        other = rules.vehicles[route.larger]
        route.capacity = smaller(rules.capacities[route.larger, 0], _ENDLESS) * OPTIMISM
        dearer = other.fixed_cost + other.distance_cost * route.distance - route.cost
        route.upgrade = larger(dearer, 0.0)
    route.room = larger(capacity - route.from_depot, 0.0)
    route.upgrade_room = route.capacity - capacity
    work = smaller(smaller(vehicle.max_duration, vehicle.max_shift), _ENDLESS) * OPTIMISM
    route.work_room, route.way_room = larger(work - route.duration, 0.0), FAR
    route.shift = smaller(larger(vehicle.max_shift, route.span), _ENDLESS) * OPTIMISM


@inline
def _drive_backwards(problem: Problem, tables: Tables, plan: PricedPlan, number: int) -> None:
    """Note for each place what lies behind it. ROOM held the highest load so far."""
    places, route, fleet = plan.places, plan.routes[number], tables.fleet
    closes = problem.rules.vehicles[route.kind].closes - problem.nodes[0].ready
    room = route.capacity - route.upgrade_room - route.from_depot
    latest, behind, first_end, peak = smaller(closes, _ENDLESS) * OPTIMISM, 0.0, -_ENDLESS, -np.inf
    for step in range(route.stops + 1):
        at = unsigned(route.first + route.stops - step)
        stop = tables.stops[plan.path[at]]
        work = places[LEG, at] + stop.service
        if tables.loaded:
            peak = larger(peak, places[LOAD, at])
            places[ROOM, at] = larger(room - places[ROOM, at], 0.0)
            places[ROOM_AFTER, at] = larger(room - peak, 0.0)
        if fleet.shifts:
            places[BEHIND, at], places[FIRST_END, at] = behind, first_end
            behind += work
            first_end = larger(first_end, stop.ready + behind)
        if tables.timed:
            places[LATEST, at] = latest
            latest = larger(smaller(latest - work, stop.lenient_due), stop.ready)


@kernel
def refresh(problem: Problem, tables: Tables, plan: PricedPlan, number: int) -> None:
    route = plan.routes[number]
    if route.stops == 0:
        set_type(problem, plan, number, ANY_TYPE)
        route.cost = route.distance = route.warp = route.overload = route.from_depot = 0.0
        route.room, route.upgrade_room = -FAR, 0.0
        return
    _drive_forwards(problem, tables, plan, number)
    if tables.intricate:
        stops = plan.draft[: _copy_with(plan, number, 0, -1, 0, -1)]
        size = plan.status[0].stop_size
        route.cost, route.warp, route.overload = evaluate(problem, route.kind, stops, size)
    _note_vehicle(problem, tables, plan, number)
    if tables.timed or tables.loaded:
        _drive_backwards(problem, tables, plan, number)


@inline
def _copy_with(
    plan: PricedPlan, number: int, stop: int, after: int, second: int, behind: int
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
def exact_price(
    problem: Problem, plan: PricedPlan, number: int, request: int, after: int, behind: int
) -> float:
    """Price an insertion by driving the route, and the next larger vehicle too if it is full."""
    route, status = plan.routes[number], plan.status[0]
    count = _copy_with(plan, number, request, after, problem.nodes[request].partner, behind)
    least = np.inf
    for kind in (route.kind, route.larger):
        cost, warp, overload = evaluate(problem, kind, plan.draft[:count], status.stop_size)
        penalty = status.warp_price * warp + status.load_price * overload
        least = smaller(cost + route.weight * penalty, least)
        if overload == 0 or route.larger == ANY_TYPE:
            break
    return least - cost_of(plan, route)


@inline
def _least_cost(problem: Problem, plan: PricedPlan, number: int, kind: int) -> float:
    """Estimate a route's cost with another vehicle, from its ends and its load alone."""
    route, vehicle, arcs = plan.routes[number], problem.rules.vehicles[kind], problem.distance
    path = plan.path[route.first : route.first + route.stops + 2]
    inner = route.distance - smaller(arcs[path[0], path[1]] + arcs[path[-2], path[-1]], FAR)
    distance = larger(inner, 0.0) + arcs[vehicle.start, path[1]] + arcs[path[-2], vehicle.end]
    overload = larger(route.peak - problem.rules.capacities[kind, 0], 0.0)
    penalty = route.weight * plan.status[0].load_price * overload
    return vehicle.fixed_cost + vehicle.distance_cost * distance + penalty


@kernel
def improve_type(problem: Problem, tables: Tables, plan: PricedPlan, number: int) -> None:
    """Give a touched route the free vehicle that drives it most cheaply, penalties included."""
    route, tried = plan.routes[number], -np.inf
    while route.stops:
        own, before = route.kind, cost_of(plan, route)
        best, least = own, before * (1 - 1e-9)
        for kind in range(len(problem.rules.vehicles)):
            if kind != own and plan.free[kind] > 0:
                estimate = _least_cost(problem, plan, number, kind) * (1 + 1e-13 * kind)
                if tried < estimate < least:
                    best, least = kind, estimate
        if best == own:
            return
        set_type(problem, plan, number, best)
        refresh(problem, tables, plan, number)
        if cost_of(plan, route) > before:
            set_type(problem, plan, number, own)
            refresh(problem, tables, plan, number)
        tried = least


@kernel
def equip(problem: Problem, tables: Tables, plan: PricedPlan, tour: Ints) -> None:
    """Give freshly loaded routes their vehicles, and count the prizes that they leave."""
    status, vehicles = plan.status[0], problem.rules.vehicles
    for kind in range(len(vehicles)):
        plan.free[kind] = vehicles[kind].count
    while status.fleet and plan.routes[status.fleet - 1].stops == 0:
        status.fleet -= 1  # routes are added as they are needed, up to `most`
    for number in range(status.fleet):
        own = type_at(tour, number)
        if own != ANY_TYPE and plan.free[own] > 0:
            set_type(problem, plan, number, own)
    for number in range(status.fleet):
        for kind in range(len(vehicles)):
            if plan.routes[number].kind == ANY_TYPE and plan.free[kind] > 0:
                set_type(problem, plan, number, kind)
        refresh(problem, tables, plan, number)
        if plan.routes[number].warp + plan.routes[number].overload > 0:
            improve_type(problem, tables, plan, number)
    for number in range(status.fleet, status.most):
        refresh(problem, tables, plan, number)
    status.forgone = 0.0
    for request in problem.requests:
        if plan.route_of[request] == UNROUTED:
            status.forgone += problem.rules.prizes[request]
