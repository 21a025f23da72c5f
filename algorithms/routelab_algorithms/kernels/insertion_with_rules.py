"""Feasible insertion with rules, and the choice of optional stops."""

import numpy as np

from routelab_algorithms.arrays import Record
from routelab_algorithms.compiler.jit import inline, kernel
from routelab_algorithms.kernels.plan import drop_route
from routelab_algorithms.kernels.plan_with_rules import choose_types, count_free, refresh
from routelab_algorithms.kernels.rings import (
    UNROUTED,
    Plan,
    depot_of,
    link,
    listed,
    unlink_request,
)
from routelab_algorithms.problem import Problem
from routelab_algorithms.rules.evaluation import cost_if_feasible


@inline
def _may_fit(problem: Problem, plan: Plan, stop: int, after: int, alone: bool) -> bool:
    """Look at the windows of the two neighbours. Only a stop that goes in `alone` is bound so."""
    visit, node = plan.visits[after], problem.nodes[stop]
    following = plan.visits[visit.next]
    arrival = visit.departure + problem.duration[visit.node, stop] if visit.node else -np.inf
    leaves = max(arrival, node.ready) + node.service
    onward = leaves + problem.duration[stop, following.node] * alone
    return arrival <= node.due and (following.node == 0 or not alone or onward <= following.latest)


@inline
def _detour(problem: Problem, plan: Plan, vehicle: Record, stop: int, after: int) -> float:
    visit, distance = plan.visits[after], problem.distance
    tail, head = visit.node or vehicle.start, plan.visits[visit.next].node or vehicle.end
    return distance[tail, stop] + distance[stop, head] - distance[tail, head]


@kernel
def _in_route(
    problem: Problem, plan: Plan, request: int, number: int, vehicle_type: int, bound: float
) -> tuple[float, int, int]:
    route, vehicle = plan.routes[number], problem.rules.vehicles[vehicle_type]
    # Whether the cost follows from the detour, so that a long one need not be evaluated.
    known = vehicle_type == route.vehicle_type and not problem.rules.has_further_costs
    delivery, after = int(problem.nodes[request].partner), depot_of(plan, number)
    best_after = best_delivery_after = 0
    for _ in range(0 if problem.rules.barred[request, vehicle_type] else route.stops + 1):
        detour = _detour(problem, plan, vehicle, request, after)
        least = vehicle.distance_cost * (detour - problem.shortcut if delivery else detour)
        too_costly = known and least >= bound and detour < np.inf
        behind = request if delivery else 0
        while not too_costly and _may_fit(problem, plan, request, after, delivery == 0):
            added = detour
            if delivery and behind != request:
                added += _detour(problem, plan, vehicle, delivery, behind)
            if not (known and behind != request and vehicle.distance_cost * added >= bound):
                stops = listed(plan, number, request, after, delivery, behind)
                cost = cost_if_feasible(problem, vehicle_type, stops) - route.cost
                if cost < bound:
                    bound, best_after, best_delivery_after = cost, after, behind
            behind = plan.visits[after if behind == request else behind].next
            passed = plan.visits[behind]
            too_late = passed.departure - problem.time_shortcut > problem.nodes[delivery].due
            if too_late or not (delivery and passed.node):
                break
        after = plan.visits[after].next
    return bound, best_after, best_delivery_after


@kernel
def cheapest_insertion(
    problem: Problem, plan: Plan, request: int, first: int, last: int, criterion: int
) -> tuple[float, int, int]:
    """Where no route can take the request as it is, one may change to another free type."""
    best = np.inf, 0, 0
    count_free(problem, plan)
    for change in range(2):
        for number in range(first, first if best[1] else last):
            own = plan.routes[number].vehicle_type
            for vehicle_type in range(len(plan.free)) if change else range(own, own + 1):
                if not change or (vehicle_type != own and plan.free[vehicle_type] > 0):
                    found = _in_route(problem, plan, request, number, vehicle_type, best[0])
                    best = found if found[1] else best
    return best


@kernel
def _skip_if_unprofitable(problem: Problem, plan: Plan, request: int) -> bool:
    visit, delivery = plan.visits[request], problem.nodes[request].partner
    number, after, delivery_after = visit.route, visit.previous, plan.visits[delivery].previous
    route = plan.routes[number]
    if route.stops == (2 if delivery else 1):
        return False  # it goes with its route, if at all
    unlink_request(problem, plan, request)
    without = cost_if_feasible(problem, route.vehicle_type, listed(plan, number, 0, 0, 0, 0))
    if without + problem.rules.prizes[request] < route.cost:
        refresh(problem, plan, number)
        return True
    link(plan, request, after)
    if delivery:
        link(plan, delivery, delivery_after)
    return False


@kernel
def skip_unprofitable(problem: Problem, plan: Plan) -> None:
    """Skip the optional requests and routes that cost more than their prizes."""
    prizes, changed = problem.rules.prizes, True
    while changed:
        changed = False
        for request in problem.requests:
            if prizes[request] and plan.visits[request].route != UNROUTED:
                changed |= _skip_if_unprofitable(problem, plan, request)
    choose_types(problem, plan)
    for number in range(plan.used[0] - 1, -1, -1):
        worth = 0.0
        for stop in listed(plan, number, 0, 0, 0, 0):
            worth += (prizes[stop] or np.inf) if problem.nodes[stop].request == stop else 0.0
        if worth < (np.inf if problem.fleet_first else plan.routes[number].cost):
            drop_route(plan, number)
