"""What the one move does besides with rules: it chooses vehicles and optional stops."""

import numpy as np

from routelab_algorithms.hybrid.layout.lookups import Tables
from routelab_algorithms.hybrid.moves.fleet_routes import improve_type, refresh, set_type
from routelab_algorithms.hybrid.moves.penalised_plan import change_in_cost, confirm
from routelab_algorithms.hybrid.moves.records import MAX_COST, PenalisedPlan
from routelab_algorithms.hybrid.moves.ruin import remove_string, sort_requests
from routelab_algorithms.hybrid.moves.scan import BLINK, cheapest_place
from routelab_algorithms.hybrid.moves.slots import begin_edit, put
from routelab_algorithms.kernels.jit import inline, kernel
from routelab_algorithms.kernels.rings import UNROUTED
from routelab_algorithms.kernels.rng import Rng, random_below, random_unit
from routelab_algorithms.kernels.tours import ANY_TYPE
from routelab_algorithms.problem import Problem

# Shares of the moves, from trial runs on a few instances of `hfvrp` and `pcvrptw`.
OPENINGS = CLOSINGS = 0.07  # of a route. Without them the number of routes hardly changes
TRIMS = 0.3  # the ruined routes take the vehicles that now suit them; else they keep their room
SWAPS, NEW_TYPES = 0.1, 0.05  # one of them swaps its vehicle, or takes a free one at random
FAR_SWAPS = 0.3  # of the swaps: in a fixed fleet the right vehicle may be anywhere
GREEDY, GREED = 0.3, 4.0  # prizes count up to so many times
LONGEST = 30  # a route with so many stops left is not closed: they would never all find a place
RETRIES, RETRIES_FOR_A_ROUTE = 10, 40  # the most skipped requests that a move tries


@inline
def _swap_vehicles(
    problem: Problem, tables: Tables, plan: PenalisedPlan, one: int, rng: Rng
) -> None:
    """Swap with another ruined route, or with any route, which is then ruined too."""
    status = plan.status[0]
    other = plan.edited[random_below(status.edited, rng)]
    if other == one or random_unit(rng) < FAR_SWAPS:
        other = random_below(status.route_count, rng)
    mine, theirs = plan.routes[one].vehicle_type, plan.routes[other].vehicle_type
    if theirs < 0 or theirs == mine:
        return
    if not plan.routes[other].edited:
        begin_edit(plan, other, 1)
        position = 1 + random_below(plan.routes[other].stops, rng)
        remove_string(tables, plan, other, position, 10.0, rng)
    for number, vehicle_type in ((one, theirs), (other, mine)):
        set_type(problem, plan, number, vehicle_type)
        refresh(problem, tables, plan, number)


@kernel
def _vary_types(problem: Problem, tables: Tables, plan: PenalisedPlan, rng: Rng) -> None:
    status, draw = plan.status[0], random_unit(rng)
    one = plan.edited[random_below(status.edited, rng)]
    vehicle_type = random_below(len(problem.rules.vehicles), rng)
    if draw < TRIMS or status.opening:
        for number in plan.edited[: status.edited]:
            improve_type(problem, tables, plan, number)
    elif plan.routes[one].stops == 0:
        return
    elif draw < TRIMS + SWAPS:
        _swap_vehicles(problem, tables, plan, one, rng)
    elif draw < TRIMS + SWAPS + NEW_TYPES and plan.free[vehicle_type] > 0:
        set_type(problem, plan, one, vehicle_type)
        refresh(problem, tables, plan, one)


@inline
def _retry(problem: Problem, tables: Tables, plan: PenalisedPlan, stop: int) -> int:
    """Make a skipped request unassigned. Its prize is lost again if it is not inserted."""
    status, request = plan.status[0], problem.nodes[stop].request
    if plan.route_of[stop] != UNROUTED or problem.rules.prizes[stop] == 0:
        return 0
    for each in plan.unassigned[: status.unassigned]:
        if each == request:
            return 0
    plan.unassigned[status.unassigned] = plan.retried[status.retried] = request
    status.unassigned, status.retried = status.unassigned + 1, status.retried + 1
    status.lost_prizes -= problem.rules.prizes[stop]
    return 1


@kernel
def _retry_some(
    problem: Problem, tables: Tables, plan: PenalisedPlan, centre: int, rng: Rng
) -> None:
    """Take skipped requests around the centre, and around the stops that were removed."""
    wanted = 1 + int(
        (RETRIES_FOR_A_ROUTE if plan.status[0].opening else RETRIES) * random_unit(rng)
    )
    first, removed = plan.status[0].deferred, plan.status[0].unassigned - plan.status[0].deferred
    if removed and not plan.status[0].opening and random_unit(rng) < 0.5:
        for _ in range(2 * wanted):
            near = tables.neighbours[plan.unassigned[first + random_below(removed, rng)]]
            _retry(problem, tables, plan, near[random_below(min(len(near), 16), rng)])
        return
    for stop in tables.neighbours[centre]:
        if wanted and random_unit(rng) < 0.7:
            wanted -= _retry(problem, tables, plan, stop)


@kernel
def _close_route(problem: Problem, tables: Tables, plan: PenalisedPlan, rng: Rng) -> None:
    """Take out all that is left of the shortest ruined route."""
    status, number, fewest = plan.status[0], 0, LONGEST
    for each in plan.edited[: status.edited]:
        if 0 < plan.routes[each].stops < fewest:
            number, fewest = each, plan.routes[each].stops
    if fewest < LONGEST:
        while plan.routes[number].stops:
            remove_string(tables, plan, number, 1, 1.0, rng)
        refresh(problem, tables, plan, number)


@inline
def perturb(problem: Problem, tables: Tables, plan: PenalisedPlan, centre: int, rng: Rng) -> None:
    """No single request pays for a route, so some moves open one by force, or close one."""
    if random_unit(rng) < CLOSINGS:
        _close_route(problem, tables, plan, rng)
    if random_unit(rng) < OPENINGS:
        plan.status[0].opening = 1 + random_below(len(problem.rules.vehicles), rng)
    if len(problem.rules.vehicles) > 1 and plan.status[0].edited:
        _vary_types(problem, tables, plan, rng)
    if tables.rules.has_prizes:
        _retry_some(problem, tables, plan, centre, rng)


@inline
def _own_route(
    problem: Problem, tables: Tables, plan: PenalisedPlan, request: int, bound: float, rng: Rng
) -> tuple[float, int, int]:
    """Return the cost, type and number of a new route below `bound`; else `bound` and no type."""
    status, cost, best, number = plan.status[0], bound, ANY_TYPE, 0
    for vehicle_type in range(len(problem.rules.vehicles)):
        alone = tables.rules.alone[request, vehicle_type]
        if vehicle_type == status.opening - 1 and alone < np.inf and plan.free[vehicle_type] > 0:
            cost, best = -np.inf, vehicle_type
        if (
            alone < cost
            and plan.free[vehicle_type] > 0
            and (bound >= MAX_COST or random_unit(rng) > BLINK)
        ):
            cost, best = alone, vehicle_type
    while (
        best != ANY_TYPE
        and number < status.route_count
        and plan.routes[number].vehicle_type != ANY_TYPE
    ):
        number += 1
    status.opening = 0
    return (cost, best, number) if number < status.max_routes else (bound, ANY_TYPE, 0)


@kernel
def _insert(
    problem: Problem, tables: Tables, plan: PenalisedPlan, request: int, bound: float, rng: Rng
) -> bool:
    bound, vehicle_type, unused = _own_route(problem, tables, plan, request, bound, rng)
    blinking = random_unit(rng) < BLINK
    number, after, delivery_after, _ = cheapest_place(
        problem, tables, plan, request, bound, blinking
    )
    if number != UNROUTED:
        begin_edit(plan, number, 1)
    elif vehicle_type == ANY_TYPE:
        return False
    else:
        number, after, delivery_after, status = unused, 0, 0, plan.status[0]
        status.route_count = max(status.route_count, number + 1)
        begin_edit(plan, number, 1)
        set_type(problem, plan, number, vehicle_type)
    put(tables, plan, number, request, after, delivery_after)
    refresh(problem, tables, plan, number)
    if plan.routes[number].overload > 0 and tables.rules.has_upgrades:
        improve_type(problem, tables, plan, number)
    return True


@kernel
def _skip_unprofitable(problem: Problem, tables: Tables, plan: PenalisedPlan, number: int) -> None:
    """Take out single optional stops whose detours cost more than their prizes."""
    route, status, arcs = plan.routes[number], plan.status[0], problem.distance
    path, left = plan.path[route.first : route.first + route.stops + 2], 0
    for at in range(1, route.stops + 1):
        before, stop, after = path[left], path[at], path[at + 1]
        saved = route.distance_cost * (arcs[before, stop] + arcs[stop, after] - arcs[before, after])
        prize = problem.rules.prizes[stop]
        if 0 < (1 + status.prize_bonus) * prize < saved and not tables.stops[stop].partner:
            status.lost_prizes += prize
        else:
            left += 1
            path[left] = stop
    if left < route.stops:
        path[left + 1], route.stops = path[-1], left
        refresh(problem, tables, plan, number)


@kernel
def recreate(
    problem: Problem, tables: Tables, plan: PenalisedPlan, threshold: float, max_unassigned: int,
    unassigned_penalty: float, rng: Rng,
) -> bool:  # fmt: skip
    """Some moves overrate the prizes, since several stops may pay for a detour that none does."""
    status, prizes, greed = plan.status[0], problem.rules.prizes, 1.0
    unassigned = plan.unassigned[status.deferred : status.unassigned]
    status.unassigned, status.deferred = status.deferred, 0
    sort_requests(tables, plan, unassigned, rng)
    if tables.rules.has_prizes and random_unit(rng) < GREEDY:
        greed = GREED ** random_unit(rng)
    for request in unassigned:
        worth = greed * (1 + status.prize_bonus) * prizes[request] or np.inf
        bound = min(threshold - change_in_cost(plan), MAX_COST, worth)
        if _insert(problem, tables, plan, request, bound, rng):
            continue
        if prizes[request]:
            status.lost_prizes += prizes[request]
            if change_in_cost(plan) >= threshold:
                return False
        elif status.unassigned == max_unassigned:
            return False
        else:
            threshold -= unassigned_penalty * plan.request_weights[request]
            plan.unassigned[status.unassigned] = request
            status.unassigned += 1
    status.opening = 0
    for number in plan.edited[: status.edited]:
        if greed > 1:
            _skip_unprofitable(problem, tables, plan, number)
        if len(problem.rules.vehicles) > 1:
            improve_type(problem, tables, plan, number)
    return confirm(problem, tables, plan, threshold)
