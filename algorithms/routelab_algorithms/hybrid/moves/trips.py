"""Reloads in a penalised plan.

A reload stands in `path` like a stop, under the index of its vehicle's `reload` place, which lies
beyond the stops. The reloads cut a route into *trips*. A string that is removed leaves them behind.
"""

import numpy as np

from routelab_algorithms.arrays import Ints, Record
from routelab_algorithms.compiler.jit import inline, kernel, signed, unsigned
from routelab_algorithms.hybrid.layout.lookups import Tables
from routelab_algorithms.hybrid.moves.records import PenalisedPlan, penalised_cost
from routelab_algorithms.hybrid.moves.routes_with_rules import refresh
from routelab_algorithms.hybrid.moves.slots import (
    STOPS_ONLY,
    begin_edit,
    make_room,
    put_stop,
)
from routelab_algorithms.kernels.rings import UNROUTED
from routelab_algorithms.kernels.rng import Rng, random_below, random_unit
from routelab_algorithms.problem import Problem
from routelab_algorithms.rules.evaluation import evaluate

# Shares of the moves, tuned on a few instances of `mtvrptwr`.
JOIN_SHARE = 0.08  # take a reload out of a ruined route
SPLIT_SHARE = 0.03  # put one in, at random
RELOCATION_SHARE = 0.08  # move a whole trip to where it fits best
SKIP_CHANCE = 0.2  # of each place for a trip, so that equally good ones take turns


@inline
def _ends_trip(problem: Problem, plan: PenalisedPlan, route: Record, position: int) -> bool:
    """Whether a trip could go in behind this position: at the start, a reload or the last stop."""
    is_reload = plan.path[unsigned(route.first + position)] >= len(problem.nodes)
    return is_reload or position == 0 or position == route.stops


@inline
def _may_reload(problem: Problem, route: Record) -> bool:
    return route.stops > 0 and route.reloads < problem.rules.vehicles[route.vehicle_type].reloads


@inline
def _draft_with_trip(
    problem: Problem, plan: PenalisedPlan, route: Record, after: int, trip: Ints
) -> int:
    """Write the route's stops to `draft`, with a trip and its reload. Return their number."""
    count = 0
    for position in range(route.stops + 1):
        if position:
            plan.draft[count] = plan.path[route.first + position]
            count += 1
        if position == after:
            is_last = position == route.stops  # then its reload comes before it, else behind
            plan.draft[count + (0 if is_last else len(trip))] = len(problem.nodes)
            for step in range(len(trip)):
                plan.draft[count + is_last + step] = trip[step]
            count += len(trip) + 1
    return count


@kernel
def cheapest_place_for_trip(
    problem: Problem, plan: PenalisedPlan, length: int, bound: float, skip_chance: float, rng: Rng
) -> tuple[int, int, float]:
    """Return the route, the position and the cost for the trip `plan.trip[:length]`.

    The route is UNROUTED if no cost is below `bound`.
    """
    status, trip = plan.status[0], plan.trip[:length]
    best, best_after = UNROUTED, 0
    for number in range(status.route_count):
        route = plan.routes[number]
        for after in range(route.stops + 1 if _may_reload(problem, route) else 0):
            if not _ends_trip(problem, plan, route, after) or random_unit(rng) < skip_chance:
                continue
            stops = plan.draft[: _draft_with_trip(problem, plan, route, after, trip)]
            cost, warp, overload = evaluate(problem, route.vehicle_type, stops, status.mean_arc)
            penalty = status.warp_weight * warp + status.overload_weight * overload
            added = cost + route.weight * penalty - penalised_cost(plan, route)
            if added < bound:
                bound, best, best_after = added, number, after
    return best, best_after, bound


@kernel
def put_trip(
    problem: Problem, tables: Tables, plan: PenalisedPlan, number: int, after: int, length: int
) -> None:
    """Put the trip `plan.trip[:length]` behind a position of a route."""
    route = plan.routes[number]
    begin_edit(plan, number, STOPS_ONLY)
    count = _draft_with_trip(problem, plan, route, after, plan.trip[:length])
    make_room(plan, route, count)
    plan.path[route.first + count + 1] = plan.path[route.first + route.stops + 1]
    for position in range(count):
        plan.path[route.first + 1 + position] = plan.draft[position]
    route.stops = count
    refresh(problem, tables, plan, number)


@inline
def _remove(plan: PenalisedPlan, route: Record, begin: int, length: int) -> None:
    """Take out so many visits from a position on."""
    for position in range(begin, route.stops + 2 - length):
        plan.path[route.first + position] = plan.path[route.first + position + length]
    route.stops -= length


@inline
def _trip_bounds(
    problem: Problem, plan: PenalisedPlan, route: Record, trip_number: int
) -> tuple[int, int]:
    """Return the position of a trip's first stop, and the one behind its last."""
    begin = 1
    for position in range(1, route.stops + 1):
        if plan.path[route.first + position] >= len(problem.nodes):
            if trip_number == 0:
                return begin, position
            begin, trip_number = position + 1, trip_number - 1
    return begin, signed(route.stops) + 1


@kernel
def vary_trips(problem: Problem, tables: Tables, plan: PenalisedPlan, rng: Rng) -> None:
    """In some moves, join or split the trips of a ruined route, or move one of them elsewhere."""
    number, draw = plan.edited[random_below(plan.status[0].edited, rng)], random_unit(rng)
    route = plan.routes[number]
    if draw < SPLIT_SHARE:
        if _may_reload(problem, route):
            make_room(plan, route, route.stops + 1)
            put_stop(plan, route, len(problem.nodes), 1 + random_below(route.stops - 1, rng))
            refresh(problem, tables, plan, number)
    elif route.reloads == 0:
        return
    elif draw < SPLIT_SHARE + JOIN_SHARE:
        _, reload = _trip_bounds(problem, plan, route, random_below(route.reloads, rng))
        _remove(plan, route, reload, 1)
        refresh(problem, tables, plan, number)
    elif draw < SPLIT_SHARE + JOIN_SHARE + RELOCATION_SHARE and not tables.has_pairs:
        begin, end = _trip_bounds(problem, plan, route, random_below(route.reloads + 1, rng))
        for step in range(end - begin):
            plan.trip[step] = plan.path[route.first + begin + step]
        _remove(plan, route, begin, end - begin)
        refresh(problem, tables, plan, number)  # which drops the reload that is now needless
        target, after, _ = cheapest_place_for_trip(
            problem, plan, end - begin, np.inf, SKIP_CHANCE, rng
        )
        if target == UNROUTED:
            target, after = signed(number), 0
        put_trip(problem, tables, plan, target, after, end - begin)
