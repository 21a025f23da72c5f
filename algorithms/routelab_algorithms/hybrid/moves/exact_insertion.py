"""The best place on one route where a vector scan gives only lower bounds: for a pair, and with
rules that the scan does not know. The places that the bounds leave open are evaluated in turn.
"""

import numpy as np

from routelab_algorithms.compiler.jit import double, inline, signed, single, unsigned, with_rules
from routelab_algorithms.hybrid.layout.lookups import IN, MARGIN, OUT, Tables
from routelab_algorithms.hybrid.moves import routes_with_rules
from routelab_algorithms.hybrid.moves.calibration import evaluates_at_once, note_evaluation
from routelab_algorithms.hybrid.moves.insertion_costs import (
    NO_PLACE,
    overload_penalty,
    scan_bound,
    scan_places,
)
from routelab_algorithms.hybrid.moves.records import (
    ARC,
    DEPARTURE,
    LATEST,
    LEG,
    LOAD,
    PenalisedPlan,
    departure_from,
    larger,
    smaller,
)  # fmt: skip
from routelab_algorithms.hybrid.moves.routes import excess
from routelab_algorithms.problem import Problem

# The rows of `place_costs`, each by position.
_FIRST_STOP = 0  # the cost of inserting only the request's first stop
_DELIVERY = 1  # that of only its delivery; after `_bound_pairs`, the least at any later position
_PAIR_BOUND = 2  # a lower bound on the cost of the pair, with its pickup here

# A route's number, a request, and the positions behind which its first stop and its delivery go.
Insertion = tuple[int, int, int, int]


def _full_cost_with_rules(
    problem: Problem, tables: Tables, plan: PenalisedPlan, insertion: Insertion, cost: float,
    detour: float, delay: float,
) -> float:  # fmt: skip
    """Evaluate the whole route. This needs no detour or delay, so it serves a single stop too."""
    number, request, after, delivery_after = insertion
    exact = routes_with_rules.exact_insertion_cost(
        problem, plan, number, request, after, delivery_after
    )
    exact -= overload_penalty(problem, tables, plan, plan.routes[number], request)
    if tables.rules.has_unscanned_rules:
        note_evaluation(plan, cost, exact)
    return exact


@inline
@with_rules(_full_cost_with_rules)
def full_cost(
    problem: Problem, tables: Tables, plan: PenalisedPlan, insertion: Insertion, cost: float,
    detour: float, delay: float,
) -> float:  # fmt: skip
    """Add the route's limits to the cost of a pair that adds this distance and this time.

    full cost = cost + route weight × warp weight × max(excess with the pair − excess without, 0)
    """
    route = plan.routes[insertion[0]]
    old_excess = excess(problem, plan, route.distance, route.duration, route.stops)
    distance = (route.distance + detour) / MARGIN
    duration = (route.duration + delay) / MARGIN
    added_excess = excess(problem, plan, distance, duration, route.stops + 2) - old_excess
    return cost + route.weight * plan.status[0].warp_weight * larger(added_excess, 0.0)


@inline
def _best_delivery(
    problem: Problem, tables: Tables, plan: PenalisedPlan, number: int, pickup: int, after: int,
    bound: float,
) -> tuple[float, int]:  # fmt: skip
    """With the pickup behind position `after`, return the pair's least cost and the position for
    its delivery; or `bound`, if none costs less.

    cost = distance cost × detour
           + route weight × (warp weight × added warp + overload weight × added overload)

    It follows the vehicle from the pickup on. Each turn of the loop tries the delivery between
    `here` and `head`, and then carries the load past `head` instead.
    """
    path, places, status, route = plan.path, plan.places, plan.status[0], plan.routes[number]
    here = unsigned(pickup)
    pickup_stop = tables.stops[here]
    delivery = pickup_stop.partner
    delivery_stop = tables.stops[delivery]
    delivery_arcs, delivery_legs = tables.arcs[delivery], tables.legs[delivery]
    warp_weight = route.weight * status.warp_weight * tables.has_windows
    overload_weight = route.weight * status.overload_weight
    # The highest LOAD beside which the pair's own load adds no overload.
    room = route.capacity * MARGIN - route.from_depot - pickup_stop.change + route.overload

    # Drive to the pickup. `detour`, `delay`, `warp` and `overload` hold what the pair has added as
    # far as `here`, with the old arc into `head` taken off. `clock` is the departure from `here`.
    position, at = unsigned(after), unsigned(route.first + after)
    tail, head = path[at], path[at + 1]
    arc_in, leg_in = tables.arcs[here, tail, IN], tables.legs[here, tail, IN]
    arc_to_head, leg_to_head = tables.arcs[here, head, OUT], tables.legs[here, head, OUT]
    detour = double(arc_in) - places[ARC, at]
    delay = pickup_stop.service + delivery_stop.service + leg_in - places[LEG, at]
    arrival = places[DEPARTURE, at] + double(leg_in)
    warp, overload = larger(arrival - pickup_stop.lenient_due, 0.0), 0.0
    clock = departure_from(pickup_stop, arrival)
    pickup_cost, best = double(plan.place_costs[_FIRST_STOP, position]), 0

    while True:
        # Overload and the delivery's own warp only grow further on, so they can end the search.
        head = path[at + 1]
        overload = larger(overload, places[LOAD, at] - room)
        arrival = clock + delivery_legs[here, IN]
        delivery_warp = larger(arrival - delivery_stop.lenient_due, 0.0)
        if pickup_cost + warp_weight * delivery_warp + overload_weight * overload >= bound:
            break

        # Try the delivery here. LATEST gives the warp of the rest of the route, from `head` on.
        old_head_arrival = double(places[DEPARTURE, at]) + places[LEG, at]
        pair_detour = detour + delivery_arcs[here, IN] + delivery_arcs[head, OUT]
        cost = route.distance_cost * pair_detour
        if cost < bound:
            head_arrival = departure_from(delivery_stop, arrival) + delivery_legs[head, OUT]
            new_warp_behind = larger(head_arrival - places[LATEST, at], 0.0)
            old_warp_behind = larger(old_head_arrival - places[LATEST, at], 0.0)
            added_warp = (delivery_warp + new_warp_behind) + (warp - old_warp_behind)
            cost = cost + warp_weight * larger(added_warp, 0.0) + overload_weight * overload
            if (tables.has_limits or evaluates_at_once(tables, plan)) and cost < bound:
                insertion = number, pickup, after, signed(position)
                pair_delay = delay + delivery_legs[here, IN] + delivery_legs[head, OUT]
                cost = full_cost(problem, tables, plan, insertion, cost, pair_detour, pair_delay)
            if cost < bound:
                bound, best = cost, int(position)
        if position == route.stops or pickup_cost + plan.place_costs[_DELIVERY, position] >= bound:
            break

        # Serve `head` with the load still on board.
        head_stop, head_arrival = tables.stops[head], clock + leg_to_head
        due = head_stop.lenient_due
        warp += larger(head_arrival - due, 0.0) - larger(old_head_arrival - due, 0.0)
        clock = departure_from(head_stop, head_arrival)
        here, at, position = head, unsigned(at + 1), unsigned(position + 1)
        detour = detour + arc_to_head - places[ARC, at]
        delay = delay + leg_to_head - places[LEG, at]
        arc_to_head, leg_to_head = places[ARC, at], places[LEG, at]
    return bound, best


@inline
def _bound_pairs(problem: Problem, plan: PenalisedPlan, stops: int) -> tuple[float, int]:
    """Fill the row _PAIR_BOUND, and return its least entry and that entry's position.

    Apart, two stops cost at least the sum of what each costs alone. Side by side they cost at least
    the larger of the two, if the triangle inequality holds.
    """
    costs, is_metric = plan.place_costs, problem.shortcut < np.inf
    later_delivery, least, best = single(NO_PLACE), single(NO_PLACE), 0
    for step in range(stops + 1):
        position = unsigned(stops - step)
        pickup, delivery = costs[_FIRST_STOP, position], costs[_DELIVERY, position]
        side_by_side = larger(pickup, delivery) if is_metric else pickup
        bound = smaller(pickup + later_delivery, side_by_side)
        costs[_DELIVERY, position], costs[_PAIR_BOUND, position] = later_delivery, bound
        later_delivery = smaller(later_delivery, delivery)
        best = stops - step if bound < least else best
        least = smaller(bound, least)
    return float(least), best


@inline
def best_exact_place(
    problem: Problem, tables: Tables, plan: PenalisedPlan, number: int, request: int, bound: float
) -> tuple[float, int, int]:
    """Return the least cost on a route, and the positions for the request's first stop and its
    delivery. If that cost is not below `bound`, it is only a lower bound, without positions."""
    route, delivery = plan.routes[unsigned(number)], tables.stops[unsigned(request)].partner
    least, likeliest = 0.0, 0
    # An estimate may be too high by so much; see `calibration.py`.
    gain = plan.status[0].largest_gain if route.edited else 0.0
    for row in range(2 if delivery else 1):
        stop = delivery if row == _DELIVERY else request
        limit = scan_bound(plan, route, bound + gain)
        least, likeliest = scan_places(problem, tables, plan, route, stop, limit, row)
        # The delivery's cost bounds the pair's only if the triangle inequality holds.
        if least - gain >= bound and (row == _FIRST_STOP or problem.shortcut < np.inf):
            return least, 0, 0
    if delivery:
        least, likeliest = _bound_pairs(problem, plan, route.stops)
    if least - gain >= bound:
        return least, 0, 0

    # Turn -1 takes the likeliest position, whose cost then rules out most of the others.
    lower_bounds = plan.place_costs[_PAIR_BOUND if delivery else _FIRST_STOP]
    best_after, best_delivery_after = 0, 0
    for turn in range(-1, route.stops + 1):
        after = likeliest if turn < 0 else turn
        estimate = double(lower_bounds[unsigned(after)])
        if estimate - gain < bound and turn != likeliest:
            if delivery:
                cost, delivery_after = _best_delivery(
                    problem, tables, plan, number, request, after, bound
                )
            else:
                insertion, delivery_after = (number, request, after, after), after
                cost = full_cost(problem, tables, plan, insertion, estimate, 0.0, 0.0)
            if cost < bound:
                bound, best_after, best_delivery_after = cost, after, delivery_after
    return bound, best_after, best_delivery_after
