"""The cost of inserting one stop at each place of one route, penalties included.

Eight places are computed at once, in single precision.
"""

import numpy as np

from routelab_algorithms.arrays import Record
from routelab_algorithms.compiler.jit import has_rules, inline, signed, unsigned, with_rules
from routelab_algorithms.hybrid.layout.lookups import FAR, IN, Tables
from routelab_algorithms.hybrid.layout.vectors import (
    LANES,
    Vector,
    gather_both,
    higher,
    indices,
    lower,
    lowest,
    onwards,
    read,
    repeat,
    slide,
    tag,
    write,
)  # fmt: skip
from routelab_algorithms.hybrid.moves.records import (
    ARC,
    BEFORE,
    BEHIND,
    DEPARTURE,
    FIRST_END,
    LAST_START,
    LATEST,
    LEG,
    ROOM,
    ROOM_AFTER,
    PenalisedPlan,
    larger,
    smaller,
)  # fmt: skip
from routelab_algorithms.problem import Problem

NO_PLACE = 2.0**127  # the cost of a place that does not exist: above all others, yet finite
NO_ROW = -1  # tells `scan_places` not to write its costs
_CACHE_HEADROOM = 2  # a cached cost is exact up to this multiple of the bound, plus an arc. Tuned


@inline
def overload_penalty(
    problem: Problem, tables: Tables, plan: PenalisedPlan, route: Record, stop: int
) -> float:
    """Return the penalty for adding the stop's demand to the load that leaves the depot.

    penalty = route weight × overload weight × max(demand − spare capacity, 0)

    A change to a larger vehicle may cost less. It is the same at every place, so it is added once
    for each route, and the other costs in this file leave it out.
    """
    weight = route.weight * plan.status[0].overload_weight
    overload = larger(tables.stops[unsigned(stop)].from_depot - route.room, 0.0)
    if not has_rules(problem):
        return weight * overload
    with_larger_vehicle = route.upgrade + weight * larger(overload - route.upgrade_room, 0.0)
    return smaller(with_larger_vehicle, weight * overload)


def _stop_penalty_with_rules(
    problem: Problem, tables: Tables, plan: PenalisedPlan, route: Record, stop: int
) -> float:
    """A vehicle that lacks a skill is never tried."""
    return FAR if tables.rules.has_bans and tables.rules.bans[stop, route.vehicle_type] else 0.0


@inline
@with_rules(_stop_penalty_with_rules)
def _stop_penalty(
    problem: Problem, tables: Tables, plan: PenalisedPlan, route: Record, stop: int
) -> float:
    """Return the penalty for having the stop on this route at all.

    penalty = route weight × warp weight × mean arc, if the route has its most stops already
    """
    status, full = plan.status[0], route.stops >= problem.max_stops
    return route.weight * status.warp_weight * status.mean_arc if full else 0.0


@inline
def _overload_penalty_by_place(
    problem: Problem, tables: Tables, plan: PenalisedPlan, route: Record, own: Record, at: int
) -> Vector:
    """Return the penalties for the load of the STOP `own`, at the places from index `at` on.

    penalty = route weight × overload weight × max(demand − spare capacity up to the place, 0)

    A load that is collected must also fit from there on, and a larger vehicle may cost less.
    """
    weight, zero = repeat(route.weight * plan.status[0].overload_weight), repeat(0)
    overload = repeat(own.from_depot) - read(plan.places[ROOM], at)
    if not has_rules(problem):
        return weight * higher(overload, zero)
    if not own.partner:
        collected = repeat(own.from_depot + own.change)
        overload = higher(overload, collected - read(plan.places[ROOM_AFTER], at))
    left_over = higher(overload - repeat(route.upgrade_room), zero)
    return lower(repeat(route.upgrade) + weight * left_over, weight * higher(overload, zero))


def _overtime_with_rules(
    problem: Problem, tables: Tables, plan: PenalisedPlan, route: Record, own: Record, at: int,
    times: tuple[Vector, Vector, Vector], excess: Vector,
) -> Vector:  # fmt: skip
    """overtime = earliest possible end − latest possible start − longest shift"""
    if not tables.rules.has_shifts:
        return excess
    places, (leg_in, leg_out, next_arrival) = plan.places, times
    latest_service = read(places[LATEST], at) - leg_out - repeat(own.service)
    latest_service = lower(latest_service, repeat(own.lenient_due))
    start = lower(latest_service - leg_in - read(places[BEFORE], at), read(places[LAST_START], at))
    end = higher(next_arrival + read(places[BEHIND], at), read(places[FIRST_END], at))
    return higher(end - start - repeat(route.shift), excess)


@inline
@with_rules(_overtime_with_rules)
def _overtime(
    problem: Problem,
    tables: Tables,
    plan: PenalisedPlan,
    route: Record,
    own: Record,
    at: int,
    times: tuple[Vector, Vector, Vector],
    excess: Vector,
) -> Vector:
    """Return the `excess` over the route's limits, or that over its shift where this is more.

    A plain problem has no shifts.
    """
    return excess


@inline
def scan_bound(plan: PenalisedPlan, route: Record, bound: float) -> float:
    """Return up to which cost to scan a route, for a caller that needs one below `bound`.

    The result for an unedited route is cached, and must then serve higher bounds too.
    """
    if route.edited:
        return bound
    return _CACHE_HEADROOM * larger(bound, 0.0) + plan.status[0].mean_arc


@inline
def _positions_in_time(
    plan: PenalisedPlan, route: Record, own: Record, bound: float
) -> tuple[int, int]:
    """Return the first and last position to scan. Outside them warp alone costs over `bound`.

    Both ends move inwards by whole vectors.
    """
    affordable_warp = route.window_warp + bound / (route.weight * plan.status[0].warp_weight)
    earliest_departure = own.ready + own.service - affordable_warp
    latest_arrival = own.lenient_due + affordable_warp
    latest, departures, first = plan.places[LATEST], plan.places[DEPARTURE], route.first
    begin, last = 0, signed(route.stops)
    while begin + LANES <= last:
        if not latest[unsigned(first + begin + LANES - 1)] < earliest_departure:
            break
        begin += LANES
    while begin + LANES <= last:
        last_vector = last & -LANES  # rounds down to a multiple of LANES
        if not departures[unsigned(first + last_vector)] > latest_arrival:
            break
        last = last_vector - 1
    return begin, last


@inline
def _position_mask(route: Record) -> int:
    """Return the last bits of a cost, which `tag` replaces by its position.

    One minimum then finds both the lowest cost and where it is.
    """
    mask = 0x7F
    while mask < route.stops:
        mask = 2 * mask + 1
    return mask


@inline
def _cheapest(tagged_costs: Vector, mask: int) -> tuple[float, int]:
    """Return the lowest of the costs, and the position with which it is tagged."""
    tagged = np.float32(lowest(tagged_costs))
    return float(tagged), int(tagged.view(np.int32) & mask)


@inline
def shortest_detour(
    tables: Tables, plan: PenalisedPlan, route: Record, stop: int
) -> tuple[float, int]:
    """Return the shortest detour and its position, for a problem where nothing else matters.

    detour = arc into the stop + arc out of it − the arc that they replace
    """
    arcs, mask = tables.arcs[unsigned(stop)], _position_mask(route)
    at, last = signed(route.first), route.stops
    end = at + last
    from_heads = repeat(arcs[plan.path[route.first], IN])
    least, positions = repeat(NO_PLACE), indices(0)
    while at <= end:
        # A place's head is the next one's tail, so one gather and a slide give the arcs of both.
        earlier = from_heads
        from_heads, arc_out = gather_both(arcs, plan.path, at + 1)
        detour = arc_out - read(plan.places[ARC], at) + slide(earlier, from_heads)
        least = lower(tag(detour, positions, last, mask), least)
        at, positions = at + LANES, onwards(positions)
    return _cheapest(least, mask)


@inline
def scan_places(
    problem: Problem, tables: Tables, plan: PenalisedPlan, route: Record, stop: int, bound: float,
    row: int,
) -> tuple[float, int]:  # fmt: skip
    """Return the lowest cost and its position; or `bound`, if no place costs less.

    cost = distance cost × detour + route weight × warp weight × added warp + other penalties
    added warp = added excess over the route's limits
                 + max(warp at the stop + warp from the next visit on − the latter before, 0)

    Unless `row` is NO_ROW, each place's cost is written to that row of `place_costs`.
    """
    places, path, new, zero = plan.places, plan.path, unsigned(stop), repeat(0)
    own, arcs, legs = tables.stops[new], tables.arcs[new], tables.legs[new]
    begin, last = 0, signed(route.stops)
    if tables.has_windows:
        begin, last = _positions_in_time(plan, route, own, bound)
    if row != NO_ROW:
        for offset in range(0, route.stops + 1, LANES):
            write(plan.place_costs[row], offset, repeat(bound))

    # What is the same at every place.
    constant = _stop_penalty(problem, tables, plan, route, stop)
    if tables.load_varies:  # the penalties by place include it, and the caller adds it too
        constant -= overload_penalty(problem, tables, plan, route, stop)
    constant_cost, distance_cost = repeat(constant), repeat(route.distance_cost)
    ready, due, service = repeat(own.ready), repeat(own.lenient_due), repeat(own.service)
    warp_weight = repeat(route.weight * plan.status[0].warp_weight)

    first, mask = signed(route.first), _position_mask(route)
    at, positions, least = first + begin, indices(begin), repeat(NO_PLACE)
    tail = path[unsigned(at)]
    arcs_from_heads, legs_from_heads = repeat(arcs[tail, IN]), repeat(legs[tail, IN])
    while at <= first + last:
        earlier = arcs_from_heads  # as in `shortest_detour`
        arcs_from_heads, arc_out = gather_both(arcs, path, at + 1)
        arc_in = slide(earlier, arcs_from_heads)
        leg_in, leg_out = arc_in, arc_out
        if not tables.legs_are_arcs:
            earlier = legs_from_heads
            legs_from_heads, leg_out = gather_both(legs, path, at + 1)
            leg_in = slide(earlier, legs_from_heads)

        detour = arc_out - read(places[ARC], at) + arc_in
        cost = distance_cost * detour + constant_cost
        warp = zero
        if tables.has_limits:
            delay = leg_in + service + leg_out - read(places[LEG], at)
            warp = higher(delay - repeat(route.duration_room), zero)
            warp = warp + higher(detour - repeat(route.distance_room), zero)
        if tables.has_windows:
            departure, latest = read(places[DEPARTURE], at), read(places[LATEST], at)
            arrival = departure + leg_in
            next_arrival = lower(higher(arrival, ready), due) + (service + leg_out)
            warp_here = higher(arrival - due, zero)
            old_warp_behind = higher(departure + read(places[LEG], at) - latest, zero)
            new_warp_behind = higher(next_arrival - latest, zero)
            times = leg_in, leg_out, next_arrival
            warp = _overtime(problem, tables, plan, route, own, at, times, warp)
            warp = warp + higher(warp_here - old_warp_behind + new_warp_behind, zero)
        if tables.load_varies:
            cost = cost + _overload_penalty_by_place(problem, tables, plan, route, own, at)
        cost = cost + warp_weight * warp

        if row != NO_ROW:
            write(plan.place_costs[row], at - first, cost)
        least = lower(tag(cost, positions, last, mask), least)
        at, positions = at + LANES, onwards(positions)
    found, position = _cheapest(least, mask)
    return smaller(found, bound), position
