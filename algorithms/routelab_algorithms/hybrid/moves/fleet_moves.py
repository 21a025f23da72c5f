"""What the one move does besides under fleet rules: it chooses vehicles and optional stops."""

import numpy as np

from routelab_algorithms.hybrid.layout.lookups import Tables
from routelab_algorithms.hybrid.moves.fleet_routes import improve_type, refresh, set_type
from routelab_algorithms.hybrid.moves.priced_plan import change_in_cost, confirm
from routelab_algorithms.hybrid.moves.records import REFUSED, PricedPlan
from routelab_algorithms.hybrid.moves.ruin import arrange, remove_string
from routelab_algorithms.hybrid.moves.scan import BLINK, cheapest_place
from routelab_algorithms.hybrid.moves.slots import put, touch
from routelab_algorithms.kernels.jit import inline, kernel
from routelab_algorithms.kernels.rings import UNROUTED
from routelab_algorithms.kernels.rng import Rng, random_below, random_unit
from routelab_algorithms.kernels.tours import ANY_TYPE
from routelab_algorithms.problem import Problem

# Shares of the moves, from trial runs on a few instances of `hfvrp` and `pcvrptw`.
OPENINGS = CLOSINGS = 0.07  # of a route. Without them the number of routes hardly changes
TRIMS = 0.3  # the ruined routes take the vehicles that now suit them; else they keep their room
TRADES, NEW_TYPES = 0.1, 0.05  # one of them swaps its vehicle, or takes a free one at random
FAR_TRADES = 0.3  # of the swaps: in a fixed fleet the right vehicle may be anywhere
GREEDY, GREED = 0.3, 4.0  # prizes count up to so many times
LONGEST = 30  # a route with so many stops left is not closed: they would never all find a place
WOKEN, WOKEN_FOR_A_ROUTE = 10, 40  # the most skipped requests that a move tries


@inline
def _trade_vehicles(problem: Problem, tables: Tables, plan: PricedPlan, one: int, rng: Rng) -> None:
    """Swap with another ruined route, or with any route, which is then ruined too."""
    status = plan.status[0]
    other = plan.touched[random_below(status.touched, rng)]
    if other == one or random_unit(rng) < FAR_TRADES:
        other = random_below(status.fleet, rng)
    mine, theirs = plan.routes[one].kind, plan.routes[other].kind
    if theirs < 0 or theirs == mine:
        return
    if not plan.routes[other].touched:
        touch(plan, other, 1)
        position = 1 + random_below(plan.routes[other].stops, rng)
        remove_string(tables, plan, other, position, 10.0, rng)
    for number, kind in ((one, theirs), (other, mine)):
        set_type(problem, plan, number, kind)
        refresh(problem, tables, plan, number)


@kernel
def _vary_types(problem: Problem, tables: Tables, plan: PricedPlan, rng: Rng) -> None:
    status, draw = plan.status[0], random_unit(rng)
    one = plan.touched[random_below(status.touched, rng)]
    kind = random_below(len(problem.rules.vehicles), rng)
    if draw < TRIMS or status.opening:
        for number in plan.touched[: status.touched]:
            improve_type(problem, tables, plan, number)
    elif plan.routes[one].stops == 0:
        return
    elif draw < TRIMS + TRADES:
        _trade_vehicles(problem, tables, plan, one, rng)
    elif draw < TRIMS + TRADES + NEW_TYPES and plan.free[kind] > 0:
        set_type(problem, plan, one, kind)
        refresh(problem, tables, plan, one)


@inline
def _wake(problem: Problem, tables: Tables, plan: PricedPlan, stop: int) -> int:
    """Let a skipped request wait to be inserted. It pays its prize again if it is not."""
    status, request = plan.status[0], problem.nodes[stop].request
    if plan.route_of[stop] != UNROUTED or problem.rules.prizes[stop] == 0:
        return 0
    for waiting in plan.absent[: status.absent]:
        if waiting == request:
            return 0
    plan.absent[status.absent] = plan.woken[status.woken] = request
    status.absent, status.woken = status.absent + 1, status.woken + 1
    status.forgone -= problem.rules.prizes[stop]
    return 1


@kernel
def _wake_some(problem: Problem, tables: Tables, plan: PricedPlan, centre: int, rng: Rng) -> None:
    """Take skipped requests around the centre, and around the stops that were removed."""
    wanted = 1 + int((WOKEN_FOR_A_ROUTE if plan.status[0].opening else WOKEN) * random_unit(rng))
    first, removed = plan.status[0].resting, plan.status[0].absent - plan.status[0].resting
    if removed and not plan.status[0].opening and random_unit(rng) < 0.5:
        for _ in range(2 * wanted):
            near = tables.neighbours[plan.absent[first + random_below(removed, rng)]]
            _wake(problem, tables, plan, near[random_below(min(len(near), 16), rng)])
        return
    for stop in tables.neighbours[centre]:
        if wanted and random_unit(rng) < 0.7:
            wanted -= _wake(problem, tables, plan, stop)


@kernel
def _close_route(problem: Problem, tables: Tables, plan: PricedPlan, rng: Rng) -> None:
    """Take out all that is left of the shortest ruined route."""
    status, number, fewest = plan.status[0], 0, LONGEST
    for each in plan.touched[: status.touched]:
        if 0 < plan.routes[each].stops < fewest:
            number, fewest = each, plan.routes[each].stops
    if fewest < LONGEST:
        while plan.routes[number].stops:
            remove_string(tables, plan, number, 1, 1.0, rng)
        refresh(problem, tables, plan, number)


@inline
def stir(problem: Problem, tables: Tables, plan: PricedPlan, centre: int, rng: Rng) -> None:
    """No single request pays for a route, so some moves open one by force, or close one."""
    if random_unit(rng) < CLOSINGS:
        _close_route(problem, tables, plan, rng)
    if random_unit(rng) < OPENINGS:
        plan.status[0].opening = 1 + random_below(len(problem.rules.vehicles), rng)
    if len(problem.rules.vehicles) > 1 and plan.status[0].touched:
        _vary_types(problem, tables, plan, rng)
    if tables.fleet.optional:
        _wake_some(problem, tables, plan, centre, rng)


@inline
def _own_route(
    problem: Problem, tables: Tables, plan: PricedPlan, request: int, bound: float, rng: Rng
) -> tuple[float, int, int]:
    """Return the cost, type and number of a new route below `bound`; else `bound` and no type."""
    status, cost, best, number = plan.status[0], bound, ANY_TYPE, 0
    for kind in range(len(problem.rules.vehicles)):
        alone = tables.fleet.alone[request, kind]
        if kind == status.opening - 1 and alone < np.inf and plan.free[kind] > 0:
            cost, best = -np.inf, kind
        if alone < cost and plan.free[kind] > 0 and (bound >= REFUSED or random_unit(rng) > BLINK):
            cost, best = alone, kind
    while best != ANY_TYPE and number < status.fleet and plan.routes[number].kind != ANY_TYPE:
        number += 1
    status.opening = 0
    return (cost, best, number) if number < status.most else (bound, ANY_TYPE, 0)


@kernel
def _insert(
    problem: Problem, tables: Tables, plan: PricedPlan, request: int, bound: float, rng: Rng
) -> bool:
    bound, kind, unused = _own_route(problem, tables, plan, request, bound, rng)
    blinking = random_unit(rng) < BLINK
    number, after, behind, _ = cheapest_place(problem, tables, plan, request, bound, blinking)
    if number != UNROUTED:
        touch(plan, number, 1)
    elif kind == ANY_TYPE:
        return False
    else:
        number, after, behind, status = unused, 0, 0, plan.status[0]
        status.fleet = max(status.fleet, number + 1)
        touch(plan, number, 1)
        set_type(problem, plan, number, kind)
    put(tables, plan, number, request, after, behind)
    refresh(problem, tables, plan, number)
    if plan.routes[number].overload > 0 and tables.fleet.upgrades:
        improve_type(problem, tables, plan, number)
    return True


@kernel
def _skip_dear(problem: Problem, tables: Tables, plan: PricedPlan, number: int) -> None:
    """Take out single optional stops whose detours cost more than their prizes."""
    route, status, arcs = plan.routes[number], plan.status[0], problem.distance
    path, left = plan.path[route.first : route.first + route.stops + 2], 0
    for at in range(1, route.stops + 1):
        before, stop, after = path[left], path[at], path[at + 1]
        saved = route.rate * (arcs[before, stop] + arcs[stop, after] - arcs[before, after])
        prize = problem.rules.prizes[stop]
        if 0 < (1 + status.overrating) * prize < saved and not tables.stops[stop].partner:
            status.forgone += prize
        else:
            left += 1
            path[left] = stop
    if left < route.stops:
        path[left + 1], route.stops = path[-1], left
        refresh(problem, tables, plan, number)


@kernel
def recreate(
    problem: Problem, tables: Tables, plan: PricedPlan, allowance: float, spare: int,
    absence_price: float, rng: Rng,
) -> bool:  # fmt: skip
    """Some moves overrate the prizes, since several stops may pay for a detour that none does."""
    status, prizes, greed = plan.status[0], problem.rules.prizes, 1.0
    waiting = plan.absent[status.resting : status.absent]
    status.absent, status.resting = status.resting, 0
    arrange(tables, plan, waiting, rng)
    if tables.fleet.optional and random_unit(rng) < GREEDY:
        greed = GREED ** random_unit(rng)
    for request in waiting:
        worth = greed * (1 + status.overrating) * prizes[request] or np.inf
        bound = min(allowance - change_in_cost(plan), REFUSED, worth)
        if _insert(problem, tables, plan, request, bound, rng):
            continue
        if prizes[request]:
            status.forgone += prizes[request]
            if change_in_cost(plan) >= allowance:
                return False
        elif status.absent == spare:
            return False
        else:
            allowance -= absence_price * plan.urgency[request]
            plan.absent[status.absent] = request
            status.absent += 1
    status.opening = 0
    for number in plan.touched[: status.touched]:
        if greed > 1:
            _skip_dear(problem, tables, plan, number)
        if len(problem.rules.vehicles) > 1:
            improve_type(problem, tables, plan, number)
    return confirm(problem, tables, plan, allowance)
