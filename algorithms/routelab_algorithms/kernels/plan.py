"""A solution under construction, which knows enough to test an insertion in constant time.

Every route in it is feasible at all times.
"""

from routelab_algorithms.arrays import Flags, Ints
from routelab_algorithms.compiler.jit import entry, inline, kernel, with_rules
from routelab_algorithms.kernels import plan_with_rules
from routelab_algorithms.kernels.rings import (
    UNROUTED,
    Plan,
    append,
    clear,
    depot_of,
    open_route,
    unlink,
    unlink_request,
)
from routelab_algorithms.kernels.tours import ANY_TYPE, add_type, extend, stops_of, type_at
from routelab_algorithms.problem import Problem


@kernel
@with_rules(plan_with_rules.refresh)
def refresh(problem: Problem, plan: Plan, number: int) -> int:
    """Recompute a route's times and loads. If it is infeasible, return a stop to drop; else 0."""
    visits, route = plan.visits, plan.routes[number]
    depot = visits[depot_of(plan, number)]
    clock, load, peak, from_depot = problem.nodes[0].ready, 0.0, 0.0, 0.0
    distance, duration, stops, culprit = 0.0, 0.0, 0, 0

    # Forwards: departures and loads. The culprit is the first stop that is late.
    visit = depot
    while True:
        following = visits[visit.next]
        visit.departure, visit.load, visit.peak = clock, load, peak
        visit.arc = problem.distance[visit.node, following.node]
        visit.leg = problem.duration[visit.node, following.node]
        node = problem.nodes[following.node]
        distance += visit.arc
        duration += visit.leg + node.service
        clock += visit.leg
        if clock > node.due and culprit == 0:
            culprit = following.node or visit.node
        if following.node == 0:
            break
        clock = max(clock, node.ready) + node.service
        delivered = 0.0 if node.partner else node.demand
        from_depot += delivered
        load += node.demand if node.partner else -delivered
        peak = max(peak, load)
        stops += 1
        visit = following
    route.stops, route.room = stops, problem.capacity - from_depot
    route.cost, route.duration = distance, duration

    # Backwards: latest arrivals.
    latest = depot.latest = problem.nodes[0].due
    while visit.node:
        node = problem.nodes[visit.node]
        latest = visit.latest = min(node.due, latest - (visit.leg + node.service))
        visit = visits[visit.previous]

    # For a limit on the whole route, the culprit is the last stop.
    too_long = distance > problem.max_distance or duration > problem.max_duration
    if culprit == 0 and (too_long or peak > route.room or stops > problem.max_stops):
        culprit = visits[depot.previous].node
    return culprit


@entry
def close_route(problem: Problem, plan: Plan, route: int) -> None:
    """Drop requests from the last route until it is feasible, and the route if that empties it.

    Even a route that only lost stops can need this, where arcs break the triangle inequality.
    """
    culprit = refresh(problem, plan, route)
    while culprit:
        unlink_request(problem, plan, culprit)
        culprit = refresh(problem, plan, route)
    if plan.routes[route].stops == 0:
        plan.used[0] -= 1


@kernel
def add_routes(problem: Problem, plan: Plan, tour: Ints, removed: Flags) -> None:
    """Add a tour's routes, without the requests flagged in `removed`, while vehicles last."""
    route, tour_route = UNROUTED, 0  # the open route in the plan, and its number in the tour
    for stop in stops_of(tour):
        if stop == 0:
            if route != UNROUTED:
                close_route(problem, plan, route)
            route, tour_route = UNROUTED, tour_route + 1
        elif not removed[problem.nodes[stop].request]:
            if route == UNROUTED:
                if plan.used[0] >= problem.fleet:
                    return
                route = open_route(plan)
                plan.routes[route].vehicle_type = type_at(tour, tour_route)
            append(plan, route, stop)


@inline
def load(problem: Problem, plan: Plan, tour: Ints, removed: Flags) -> None:
    """Make the plan a tour's routes, without the requests flagged in `removed`."""
    clear(plan)
    add_routes(problem, plan, tour, removed)


@kernel
def drop_route(plan: Plan, route: int) -> None:
    """Unroute a route's stops. The last route takes its number."""
    visits, depot = plan.visits, depot_of(plan, route)
    while visits[depot].next != depot:
        unlink(plan, visits[depot].next)
    plan.used[0] -= 1
    last = depot_of(plan, plan.used[0])
    plan.routes[route] = plan.routes[plan.used[0]]
    while last != depot and visits[last].next != last:
        stop = visits[last].next
        unlink(plan, stop)
        append(plan, route, stop)
    visits[depot].arc, visits[depot].leg = visits[last].arc, visits[last].leg


@kernel
def add_route(problem: Problem, plan: Plan, stops: Ints, vehicle_type: int) -> None:
    """Add a route of those stops that are not yet routed, less half pairs and what does not fit."""
    route = open_route(plan)
    plan.routes[route].vehicle_type = vehicle_type
    for stop in stops:
        request = problem.nodes[stop].request
        in_order = stop == request or plan.visits[request].route == route
        if plan.visits[stop].route == UNROUTED and in_order:
            append(plan, route, stop)
    for stop in stops:
        partner = problem.nodes[stop].partner
        if partner and plan.visits[stop].route == route and plan.visits[partner].route != route:
            unlink(plan, stop)
    close_route(problem, plan, route)


@kernel
def trim_to_fleet(problem: Problem, plan: Plan) -> None:
    """Drop the routes with fewest stops until the fleet can drive the rest."""
    while plan.used[0] > problem.fleet:
        smallest = 0
        for route in range(plan.used[0]):
            if plan.routes[route].stops < plan.routes[smallest].stops:
                smallest = route
        drop_route(plan, smallest)


@kernel
def store(plan: Plan, tour: Ints) -> None:
    """Write the plan's routes to a tour."""
    tour[0], tour[-1] = 1, 0
    for route in range(plan.used[0]):
        visit = plan.visits[depot_of(plan, route)]
        for _ in range(plan.routes[route].stops):
            visit = plan.visits[visit.next]
            extend(tour, visit.node)
        if plan.routes[route].stops:
            extend(tour, 0)
            if plan.routes[route].vehicle_type != ANY_TYPE:
                add_type(tour, plan.routes[route].vehicle_type)
