"""Yim and Oh's three local searches (section 4). Each makes one pass, and says if it improved."""

import numpy as np

from routelab_algorithms.arrays import Ints
from routelab_algorithms.compiler.jit import inline, kernel
from routelab_algorithms.kernels.insertion import DETOUR, cheapest_insertion, place
from routelab_algorithms.kernels.plan import drop_route, refresh
from routelab_algorithms.kernels.rings import UNROUTED, Plan, depot_of, link, unlink, unlink_request
from routelab_algorithms.problem import Problem

_NOISE = 1e-9  # as a share of the routes' length: a smaller gain is rounding


@inline
def _position(problem: Problem, plan: Plan, request: int) -> tuple[int, int]:
    """Return the two arguments with which `place` puts a request back where it is now."""
    partner = problem.nodes[request].partner
    delivery_after = plan.visits[partner].previous if partner else 0
    return int(plan.visits[request].previous), int(delivery_after)


@kernel
def _take_out(problem: Problem, plan: Plan, request: int) -> float:
    """Remove a request and return the cost saved: -inf if its route is now infeasible."""
    route = plan.visits[request].route
    before = plan.routes[route].cost
    unlink_request(problem, plan, request)
    return -np.inf if refresh(problem, plan, route) else before - plan.routes[route].cost


@kernel
def relocate_one(problem: Problem, plan: Plan) -> bool:
    """1-relocate: move each request to its best place in any route."""
    improved = False
    for request in problem.requests:
        route = plan.visits[request].route
        if route == UNROUTED:
            continue
        after, delivery_after = _position(problem, plan, request)
        saved = _take_out(problem, plan, request)
        cost, best, delivery_best = cheapest_insertion(
            problem, plan, request, 0, plan.used[0], DETOUR
        )
        if cost < saved - _NOISE * (1 + abs(saved) + plan.routes[route].cost):
            after, delivery_after, improved = best, delivery_best, True
        place(problem, plan, request, after, delivery_after)
        if plan.routes[route].stops == 0:
            drop_route(plan, route)
    return improved


@inline
def _detour(problem: Problem, plan: Plan, request: int) -> float:
    """Return what leaving out a plain customer saves; for a pair, assume that it is worth a try."""
    visit = plan.visits[request]
    before, after = plan.visits[visit.previous], plan.visits[visit.next]
    saved = before.arc + visit.arc - problem.distance[before.node, after.node]
    return np.inf if problem.nodes[request].partner else saved


@kernel
def _exchange(problem: Problem, plan: Plan, one: int, route: int, saved: float, other: int) -> bool:
    """Put `other` in `route`, which `one` has left, and `one` in the other's, if shorter."""
    cost, after, delivery_after = cheapest_insertion(problem, plan, other, route, route + 1, DETOUR)
    if not after or cost - problem.shortcut > saved + _detour(problem, plan, other):
        return False
    target = plan.visits[other].route
    old, delivery_old = _position(problem, plan, other)
    noise = _NOISE * (1 + plan.routes[route].cost + plan.routes[target].cost)
    saved += _take_out(problem, plan, other)
    more, best, delivery_best = cheapest_insertion(problem, plan, one, target, target + 1, DETOUR)
    if not cost + more < saved - noise:
        place(problem, plan, other, old, delivery_old)
        return False
    place(problem, plan, one, best, delivery_best)
    place(problem, plan, other, after, delivery_after)
    return True


@kernel
def relocate_two(problem: Problem, plan: Plan) -> bool:
    """2-relocate: two requests change routes, each to its best place in the other's."""
    improved = False
    for at, one in enumerate(problem.requests):
        route, saved, after, delivery_after = plan.visits[one].route, 0.0, 0, 0
        if route == UNROUTED:
            continue
        for other in problem.requests[at + 1 :]:
            if plan.visits[one].route != UNROUTED:  # it stays out while the others are tried
                route = plan.visits[one].route
                after, delivery_after = _position(problem, plan, one)
                saved = _take_out(problem, plan, one)
            other_route = plan.visits[other].route
            if other_route != UNROUTED and other_route != route:
                improved |= _exchange(problem, plan, one, route, saved, other)
        if after and plan.visits[one].route == UNROUTED:
            place(problem, plan, one, after, delivery_after)
    return improved


@kernel
def _reversal_fits(problem: Problem, plan: Plan, before: int, stops: Ints, keep: bool) -> bool:
    """Reverse `stops`, which follow the visit `before`, and return whether the route is feasible.

    The reversal is undone unless `keep` is set.
    """
    route = plan.visits[before].route
    for stop in stops:
        unlink(plan, stop)
        link(plan, stop, before)
    fits = refresh(problem, plan, route) == 0
    if not keep:
        for stop in stops[::-1]:
            unlink(plan, stop)
            link(plan, stop, before)
        refresh(problem, plan, route)
    return fits


@kernel
def two_opt(problem: Problem, plan: Plan, stops: Ints, position: Ints) -> bool:
    """2-opt: in each route, make the best feasible reversal of a section."""
    distance, improved = problem.distance, False
    for route in range(plan.used[0]):
        count, depot = plan.routes[route].stops, depot_of(plan, route)
        visit = plan.visits[depot]
        for at in range(count):
            stops[at], position[visit.next] = visit.next, at
            visit = plan.visits[visit.next]
        stops[count] = 0
        best, best_first, best_last = -_NOISE * (1 + plan.routes[route].cost), 0, 0
        for first in range(count - 1):
            # The visit before the section, and its node.
            before, tail = (stops[first - 1], stops[first - 1]) if first else (depot, 0)
            inside = 0.0  # what driving the section's own arcs backwards adds
            for last in range(first + 1, count):
                stop, head = stops[last], stops[last + 1]
                request = problem.nodes[stop].request
                if request != stop and position[request] >= first:
                    break  # a delivery would come before its pickup
                inside += distance[stop, stops[last - 1]] - distance[stops[last - 1], stop]
                change = inside + distance[tail, stop] + distance[stops[first], head]
                change -= distance[tail, stops[first]] + distance[stop, head]
                section = stops[first : last + 1]
                if change < best and _reversal_fits(problem, plan, before, section, False):
                    best, best_first, best_last = change, first, last
        if best_last:
            before = stops[best_first - 1] if best_first else depot
            _reversal_fits(problem, plan, before, stops[best_first : best_last + 1], True)
            improved = True
    return improved
