"""The best place on one route where vectors give only lower bounds: for a pair, and under
intricate fleet rules."""

import numpy as np

from routelab_algorithms.hybrid.layout.lookups import IN, OPTIMISM, OUT, Tables
from routelab_algorithms.hybrid.moves import fleet_routes
from routelab_algorithms.hybrid.moves.prices import NOTHING, foresight, price_places, toll
from routelab_algorithms.hybrid.moves.records import (
    ARC,
    DEPARTURE,
    LATEST,
    LEG,
    LOAD,
    PricedPlan,
    larger,
    smaller,
)  # fmt: skip
from routelab_algorithms.hybrid.moves.routes import excess
from routelab_algorithms.kernels.jit import double, inline, on_fleets, signed, single, unsigned
from routelab_algorithms.problem import Problem

# Rows of `prices`: those of the first stop alone, those of the delivery alone, and the request's
# bounds. The second becomes the least price of the delivery behind each place.
_FIRST, _LATER, _BOUND = range(3)

Insertion = tuple[int, int, int, int]  # a route, a request, and the positions of its stops


def _driven(
    problem: Problem, tables: Tables, plan: PricedPlan, what: Insertion, price: float, way: float,
    time: float,
) -> float:  # fmt: skip
    exact = fleet_routes.exact_price(problem, plan, what[0], what[1], what[2], what[3])
    return exact - toll(problem, tables, plan, plan.routes[what[0]], what[1])


@inline
@on_fleets(_driven)
def _with_limits(
    problem: Problem, tables: Tables, plan: PricedPlan, what: Insertion, price: float, way: float,
    time: float,
) -> float:  # fmt: skip
    """Complete a pair's price, or under fleet rules any request's."""
    route = plan.routes[what[0]]
    now = excess(problem, plan, route.distance, route.duration, route.stops)
    way, time = (route.distance + way) / OPTIMISM, (route.duration + time) / OPTIMISM
    more = excess(problem, plan, way, time, route.stops + 2) - now
    return price + route.weight * plan.status[0].warp_price * larger(more, 0.0)


@inline
def _pair_at(
    problem: Problem, tables: Tables, plan: PricedPlan, what: Insertion, bound: float
) -> tuple[float, int]:
    """Put the pickup in its place, and drive on to one for its delivery below `bound`."""
    number, pickup, after = what[0], unsigned(what[1]), what[2]
    path, places, status, route = plan.path, plan.places, plan.status[0], plan.routes[number]
    loading, at, position = tables.stops[pickup], unsigned(route.first + after), unsigned(after)
    unloading = tables.stops[loading.partner]
    arcs, legs = tables.arcs[loading.partner], tables.legs[loading.partner]
    room = route.capacity * OPTIMISM - route.from_depot - loading.change + route.overload
    warp_price = route.weight * status.warp_price * tables.timed
    load_price = route.weight * status.load_price

    # All that is added as far as `here`, whose old outgoing arc is already taken off.
    here, tail, head = pickup, path[at], path[at + 1]
    arc, leg = tables.arcs[pickup, head, OUT], tables.legs[pickup, head, OUT]
    way = double(tables.arcs[pickup, tail, IN]) - places[ARC, at]
    time = loading.service + unloading.service + tables.legs[pickup, tail, IN] - places[LEG, at]
    clock = places[DEPARTURE, at] + double(tables.legs[pickup, tail, IN])
    warp, overload = larger(clock - loading.lenient_due, 0.0), 0.0
    clock = smaller(larger(clock, loading.ready), loading.due) + loading.service
    floor, best = double(plan.prices[_FIRST, position]), 0
    while True:
        overload = larger(overload, places[LOAD, at] - room)
        head, arrival = path[at + 1], clock + legs[here, IN]
        late = larger(arrival - unloading.lenient_due, 0.0)
        if floor + warp_price * late + load_price * overload >= bound:
            break
        old_arrival = double(places[DEPARTURE, at]) + places[LEG, at]
        added = way + arcs[here, IN] + arcs[head, OUT]
        if route.rate * added < bound:
            onward = smaller(larger(arrival, unloading.ready), unloading.due) + unloading.service
            late += larger(onward + legs[head, OUT] - places[LATEST, at], 0.0)
            late += warp - larger(old_arrival - places[LATEST, at], 0.0)
            price = route.rate * added + warp_price * larger(late, 0.0) + load_price * overload
            if (tables.limited or tables.intricate) and price < bound:
                both = number, what[1], after, signed(position)
                longer = time + legs[here, IN] + legs[head, OUT]
                price = _with_limits(problem, tables, plan, both, price, added, longer)
            if price < bound:
                bound, best = price, int(position)
        if position == route.stops or floor + plan.prices[_LATER, position] >= bound:
            break
        following = tables.stops[head]
        due = following.lenient_due
        warp += larger(clock + leg - due, 0.0) - larger(old_arrival - due, 0.0)
        clock = smaller(larger(clock + leg, following.ready), following.due) + following.service
        here, at, position = head, unsigned(at + 1), unsigned(position + 1)
        way, time = way + arc - places[ARC, at], time + leg - places[LEG, at]
        arc, leg = places[ARC, at], places[LEG, at]
    return bound, best


@inline
def _bound_pairs(problem: Problem, plan: PricedPlan, stops: int) -> tuple[float, int]:
    """Two stops apart cost at least what each does alone; side by side, what the dearer does."""
    prices, metric = plan.prices, problem.shortcut < np.inf
    later, least, best = single(NOTHING), single(NOTHING), 0
    for step in range(stops + 1):
        position = unsigned(stops - step)
        first, second = prices[_FIRST, position], prices[_LATER, position]
        bound = smaller(first + later, larger(first, second) if metric else first)
        prices[_LATER, position], prices[_BOUND, position] = later, bound
        later, best = smaller(later, second), stops - step if bound < least else best
        least = smaller(bound, least)
    return float(least), best


@inline
def look_closer(
    problem: Problem, tables: Tables, plan: PricedPlan, number: int, request: int, bound: float
) -> tuple[float, int, int]:
    """Return a price below `bound` and its positions; else a price that nothing here is below."""
    route, delivery = plan.routes[unsigned(number)], tables.stops[unsigned(request)].partner
    least, likeliest = 0.0, 0
    for row in range(2 if delivery else 1):
        least, likeliest = price_places(
            problem,
            tables,
            plan,
            route,
            delivery if row else request,
            foresight(plan, route, bound),
            row,
        )
        if least >= bound and (row == _FIRST or problem.shortcut < np.inf):
            return least, 0, 0
    if delivery:
        least, likeliest = _bound_pairs(problem, plan, route.stops)
    if least >= bound:
        return least, 0, 0
    bounds, best_after, best_behind = plan.prices[_BOUND if delivery else _FIRST], 0, 0
    for turn in range(-1, route.stops + 1):
        after = likeliest if turn < 0 else turn
        if bounds[unsigned(after)] < bound and turn != likeliest:
            what, behind = (number, request, after, after), after
            if delivery:
                price, behind = _pair_at(problem, tables, plan, what, bound)
            else:
                price = _with_limits(problem, tables, plan, what, 0.0, 0.0, 0.0)
            if price < bound:
                bound, best_after, best_behind = price, after, behind
    return bound, best_after, best_behind
