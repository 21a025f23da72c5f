"""The one feasibility test, and cheapest feasible insertion built on it."""

import numpy as np

from routelab_algorithms.arrays import Record
from routelab_algorithms.compiler.jit import entry, inline, kernel, with_rules
from routelab_algorithms.kernels import insertion_with_rules
from routelab_algorithms.kernels.plan import close_route, refresh
from routelab_algorithms.kernels.rings import UNROUTED, Plan, append, depot_of, link, open_route
from routelab_algorithms.kernels.rng import Rng, shuffle
from routelab_algorithms.problem import Problem

# Criteria for an insertion's cost: the added distance, or the two new arcs (Yim and Oh's rule).
DETOUR, NEW_ARCS = 0, 1

# A cost, the visit to insert after, and that for a pair's delivery. 0 stands for no visit.
Insertion = tuple[float, int, int]


@inline
def on_time(node: Record, arrival: float, onward: float, latest: float) -> bool:
    """Whether a stop reached at `arrival` is in time, and so is all that follows it.

    The next visit is the travel time `onward` away, and must be reached by `latest`.
    """
    return (arrival <= node.due) & (max(arrival, node.ready) + node.service + onward <= latest)


@inline
def within_limits(problem: Problem, route: Record, detour: float, delay: float) -> bool:
    """Whether a route may grow by this distance and time. For plain problems: cost is distance."""
    short_enough = route.cost + detour <= problem.max_distance
    quick_enough = route.duration + delay <= problem.max_duration
    return short_enough & quick_enough


@inline
def _new_arcs(tail: int, arc_in: float, arc_out: float, head: int) -> float:
    """Return arc in + arc out. An arc at the depot is replaced by the other one, counted twice."""
    return (arc_in if tail else arc_out) + (arc_out if head else arc_in)


@kernel
def _scan_customer(
    problem: Problem, plan: Plan, stop: int, first: int, last: int, criterion: int
) -> Insertion:
    """`cheapest_insertion` for a request of one stop."""
    node = problem.nodes[stop]
    arcs_in, arcs_out = problem.distance_to[stop], problem.distance[stop]
    legs_in, legs_out = problem.duration_to[stop], problem.duration[stop]
    best, best_after = np.inf, 0
    for number in range(first, last):
        route = plan.routes[number]
        if route.stops >= problem.max_stops:
            continue
        room = route.room - node.demand
        after = depot_of(plan, number)
        visit = plan.visits[after]
        while visit.departure <= node.due and visit.peak <= room:
            following = plan.visits[visit.next]
            tail, head = visit.node, following.node
            detour = arcs_in[tail] + arcs_out[head] - visit.arc
            if criterion == DETOUR:
                cost = detour
            else:
                cost = _new_arcs(tail, arcs_in[tail], arcs_out[head], head)
            arrival = visit.departure + legs_in[tail]
            # `&` keeps this one branch, which is nearly always false and so well predicted.
            if (cost < best) & on_time(node, arrival, legs_out[head], following.latest):
                delay = legs_in[tail] + node.service + legs_out[head] - visit.leg
                if within_limits(problem, route, detour, delay):
                    best, best_after = cost, after
            if head == 0:
                break
            after, visit = visit.next, following
    return best, best_after, 0


@inline
def _scan_delivery(
    problem: Problem, plan: Plan, pickup: int, after: int, bound: float, criterion: int
) -> tuple[float, int]:
    """Put the pickup behind `after`, and drive on to find its delivery's best place."""
    visit, node = plan.visits[after], problem.nodes[pickup]
    route, delivery = plan.routes[visit.route], node.partner
    delivery_node, room = problem.nodes[delivery], route.room - node.demand
    arc_in = problem.distance_to[pickup, visit.node]
    leg_in = problem.duration_to[pickup, visit.node]
    head = plan.visits[visit.next].node
    pickup_cost = _new_arcs(visit.node, arc_in, problem.distance[pickup, head], head)

    # The distance and time added as far as `here`, whose old outgoing arc is already taken off.
    detour = arc_in - visit.arc
    delay = leg_in + node.service + delivery_node.service - visit.leg
    here, clock = pickup, max(visit.departure + leg_in, node.ready) + node.service
    best_after = 0
    while clock <= delivery_node.due:
        visit = plan.visits[visit.next]
        head = visit.node
        arc_in, arc_out = problem.distance_to[delivery, here], problem.distance[delivery, head]
        leg_in, leg_out = problem.duration_to[delivery, here], problem.duration[delivery, head]
        added = detour + arc_in + arc_out
        if criterion == DETOUR:
            cost = added
        else:
            cost = pickup_cost + _new_arcs(here, arc_in, arc_out, head)
        fits = (cost < bound) & on_time(delivery_node, clock + leg_in, leg_out, visit.latest)
        if fits and within_limits(problem, route, added, delay + leg_in + leg_out):
            bound, best_after = cost, here

        # Serve `head` with the load still on board, if that is feasible.
        passed, leg = problem.nodes[head], problem.duration[here, head]
        too_late = clock + leg > min(passed.due, visit.latest + problem.time_shortcut)
        if head == 0 or too_late or visit.load > room:
            break
        clock = max(clock + leg, passed.ready) + passed.service
        detour += problem.distance[here, head] - visit.arc
        delay += leg - visit.leg
        here = head
    return bound, best_after


@kernel
def _scan_pair(
    problem: Problem, plan: Plan, pickup: int, first: int, last: int, criterion: int
) -> Insertion:
    """`cheapest_insertion` for a pair."""
    node = problem.nodes[pickup]
    arcs_in, arcs_out = problem.distance_to[pickup], problem.distance[pickup]
    legs_in, legs_out = problem.duration_to[pickup], problem.duration[pickup]
    best, best_after, best_delivery_after = np.inf, 0, 0
    for number in range(first, last):
        route = plan.routes[number]
        if route.stops + 2 > problem.max_stops:
            continue
        after = depot_of(plan, number)
        visit = plan.visits[after]
        while visit.departure <= node.due:
            following = plan.visits[visit.next]
            tail, head = visit.node, following.node
            # The delivery can win back at most a shortcut, so the pickup alone gives a bound.
            detour = arcs_in[tail] + arcs_out[head] - visit.arc
            is_bound = (criterion == DETOUR) & (detour < np.inf)
            too_costly = is_bound & (detour >= best + problem.shortcut)
            arrival = visit.departure + legs_in[tail]
            latest = following.latest + problem.time_shortcut
            fits = on_time(node, arrival, legs_out[head], latest)
            if fits & (not too_costly) & (visit.load + node.demand <= route.room):
                cost, delivery_after = _scan_delivery(problem, plan, pickup, after, best, criterion)
                if delivery_after:
                    best, best_after, best_delivery_after = cost, after, delivery_after
            if head == 0:
                break
            after, visit = visit.next, following
    return best, best_after, best_delivery_after


@inline
@with_rules(insertion_with_rules.cheapest_insertion)
def cheapest_insertion(
    problem: Problem, plan: Plan, request: int, first: int, last: int, criterion: int
) -> Insertion:
    """Search the routes `first` to `last - 1`. Where nothing is feasible, the cost is infinite."""
    if problem.nodes[request].partner:
        return _scan_pair(problem, plan, request, first, last, criterion)
    return _scan_customer(problem, plan, request, first, last, criterion)


@inline
def place(problem: Problem, plan: Plan, request: int, after: int, delivery_after: int) -> None:
    """Insert a request behind the visits that `cheapest_insertion` has found."""
    link(plan, request, after)
    if delivery_after:
        link(plan, problem.nodes[request].partner, delivery_after)
    refresh(problem, plan, plan.visits[request].route)


@kernel
def start_route(problem: Problem, plan: Plan, request: int) -> None:
    """Give a request a route of its own, if that route is feasible."""
    route = open_route(plan)
    append(plan, route, request)
    if problem.nodes[request].partner:
        append(plan, route, problem.nodes[request].partner)
    close_route(problem, plan, route)


@inline
def insert(problem: Problem, plan: Plan, request: int, max_routes: int, criterion: int) -> None:
    """Insert where it is cheapest; else open a route, up to `max_routes`; else leave it out."""
    routes = plan.used[0]
    _, after, delivery_after = cheapest_insertion(problem, plan, request, 0, routes, criterion)
    if after:
        place(problem, plan, request, after, delivery_after)
    elif routes < max_routes:
        start_route(problem, plan, request)


def _prize_with_rules(problem: Problem, request: int) -> float:
    return problem.rules.prizes[request]


@inline
@with_rules(_prize_with_rules)
def prize_of(problem: Problem, request: int) -> float:
    """Return what skipping a request costs, or 0 if it is required."""
    return 0.0


@inline
def list_missing(problem: Problem, plan: Plan, optional: bool) -> int:
    """Put the required requests that the plan lacks in `pending`, or the optional. Count them."""
    count = 0
    for request in problem.requests:
        plan.pending[count] = request
        wanted = (prize_of(problem, request) > 0) == optional
        count += wanted & (plan.visits[request].route == UNROUTED)
    return count


def _finish_with_rules(problem: Problem, plan: Plan, max_routes: int, rng: Rng) -> None:
    """Optional requests all go in first, since several may pay for a detour that none does."""
    count = list_missing(problem, plan, True)
    shuffle(plan.pending[:count], rng)
    for request in plan.pending[:count]:
        insert(problem, plan, request, 0 if problem.fleet_first else max_routes, DETOUR)
    insertion_with_rules.skip_unprofitable(problem, plan)


@inline
@with_rules(_finish_with_rules)
def finish(problem: Problem, plan: Plan, max_routes: int, rng: Rng) -> None:
    """Choose the optional requests, after the required ones. A plain problem has none."""


@entry
def insert_missing(problem: Problem, plan: Plan, max_routes: int, rng: Rng) -> None:
    """Random feasible insertion: take every request that the plan lacks, in random order."""
    count = list_missing(problem, plan, False)
    shuffle(plan.pending[:count], rng)
    for request in plan.pending[:count]:
        insert(problem, plan, request, max_routes, DETOUR)
    finish(problem, plan, max_routes, rng)
