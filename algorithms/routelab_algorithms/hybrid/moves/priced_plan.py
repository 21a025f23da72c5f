"""Unlike the kernels' `Plan`, this one may break constraints at a price, and undo a move."""

from routelab_algorithms.hybrid.layout.lookups import FAR, Tables
from routelab_algorithms.hybrid.moves import fleet_routes
from routelab_algorithms.hybrid.moves.records import REFUSED, PricedPlan, cost_of
from routelab_algorithms.hybrid.moves.routes import refresh
from routelab_algorithms.hybrid.moves.slots import move_to, move_to_top, slot_for
from routelab_algorithms.kernels.insertion import is_optional
from routelab_algorithms.kernels.jit import Ints, entry, inline, on_fleets, unsigned
from routelab_algorithms.kernels.rings import UNROUTED
from routelab_algorithms.kernels.tours import ANY_TYPE, add_type, extend
from routelab_algorithms.problem import Problem


@inline
@on_fleets(fleet_routes.equip)
def _equip(problem: Problem, tables: Tables, plan: PricedPlan, tour: Ints) -> None:
    for number in range(plan.status[0].fleet):
        refresh(problem, tables, plan, number)


@inline
def count_stops(problem: Problem, requests: Ints) -> int:
    stops = len(requests)
    for request in requests:
        stops += problem.nodes[request].partner != 0
    return stops


@inline
def change_in_cost(plan: PricedPlan) -> float:
    status = plan.status[0]
    change = (1 + status.overrating) * (status.forgone - status.kept_forgone)
    for number in plan.touched[: status.touched]:
        route = plan.routes[unsigned(number)]
        change += cost_of(plan, route) - route.kept_cost
    return change


@inline
def _release(plan: PricedPlan, number: int) -> None:
    """Let scans see a route as one that is not touched."""
    route = plan.routes[unsigned(number)]
    route.touched, plan.rooms[unsigned(number)] = False, min(route.room + route.upgrade_room, FAR)


@inline
def _restore(plan: PricedPlan, number: int) -> None:
    at = unsigned(number)
    if plan.routes[at].kind != plan.kept[at].kind:
        plan.free[plan.routes[at].kind] += 1
        plan.free[plan.kept[at].kind] -= 1
    plan.routes[at] = plan.kept[at]
    _release(plan, number)


@inline
def _is_changed(plan: PricedPlan, number: int) -> bool:
    route, kept = plan.routes[unsigned(number)], plan.kept[unsigned(number)]
    if route.stops != kept.stops or route.kind != kept.kind:
        return True
    differences = 0
    for position in range(1, route.stops + 1):
        own = plan.path[unsigned(route.first + position)]
        differences |= own ^ plan.path[unsigned(kept.first + position)]
    return differences != 0


@inline
def confirm(problem: Problem, tables: Tables, plan: PricedPlan, allowance: float) -> bool:
    """Return whether a whole move costs less than `allowance`; it may then be kept.

    Many moves rebuild a route as it was. Such a route no longer counts as touched.
    """
    if change_in_cost(plan) >= allowance and allowance < REFUSED:
        return False
    status, changed = plan.status[0], 0
    for number in plan.touched[: status.touched]:
        if _is_changed(plan, number):
            plan.touched[changed], changed = number, changed + 1
            if plan.routes[number].rough:
                refresh(problem, tables, plan, number)
        else:
            _restore(plan, number)
    status.touched = changed
    if not changed:
        status.top = status.scratch
    return change_in_cost(plan) < allowance


@inline
def _locate(plan: PricedPlan, number: int) -> None:
    route = plan.routes[number]
    for position in range(1, route.stops + 1):
        stop = plan.path[unsigned(route.first + position)]
        plan.route_of[stop], plan.position_of[stop] = number, position


@inline
def _repack(plan: PricedPlan) -> None:
    """Lay all routes out anew, when one has outgrown its slot."""
    routes, first = plan.routes[: plan.status[0].most], 0
    for route in routes:
        if route.first < plan.status[0].scratch:
            move_to_top(plan, route, slot_for(route.stops), len(plan.places))
    for route in routes:
        move_to(plan, route, first, slot_for(route.stops), len(plan.places))
        first += route.slot


@entry
def keep(problem: Problem, tables: Tables, plan: PricedPlan) -> None:
    """Make the present move final, and total the routes."""
    status, outgrown = plan.status[0], False
    for number in plan.touched[: status.touched]:
        kept = plan.kept[number]
        for stop in plan.path[kept.first + 1 : kept.first + kept.stops + 1]:
            plan.route_of[stop] = UNROUTED
    status.clock += 1
    for number in plan.touched[: status.touched]:
        route, kept = plan.routes[number], plan.kept[number]
        if route.stops + 2 <= kept.slot:
            move_to(plan, route, kept.first, kept.slot, len(plan.places))
        else:
            outgrown = True
        _locate(plan, number)
        _release(plan, number)
        plan.stamps[number] = status.clock
    if outgrown:
        _repack(plan)
    for at in range(status.absent):
        plan.kept_absent[at] = plan.absent[at]
    status.touched, status.kept_absent, status.top = 0, status.absent, status.scratch
    status.woken, status.kept_forgone = 0, status.forgone
    distance, warp, overload = status.forgone, 0.0, 0.0
    used = 0
    for route in plan.routes[: status.fleet]:
        distance, warp = distance + route.cost, warp + route.warp
        overload, used = overload + route.overload, used + (route.stops > 0)
    status.distance, status.warp, status.overload, status.used = distance, warp, overload, used


@inline
def undo(plan: PricedPlan) -> None:
    status = plan.status[0]
    for at in range(status.kept_absent):
        plan.absent[at] = plan.kept_absent[at]
    for number in plan.touched[: status.touched]:
        _restore(plan, number)
    status.touched, status.absent, status.top = 0, status.kept_absent, status.scratch
    status.woken, status.forgone = 0, status.kept_forgone


@entry
def load(problem: Problem, tables: Tables, plan: PricedPlan, tour: Ints, fleet: int) -> None:
    """Start from a tour, with `fleet` routes to use. Requests on further routes are absent."""
    status, first, at = plan.status[0], 0, 1
    status.fleet, status.touched, status.absent = min(fleet, len(plan.routes)), 0, 0
    status.most, status.clock, status.floor_price = status.fleet, status.clock + 1, 0.0
    for stop in range(len(problem.nodes)):
        plan.route_of[stop], plan.seen[stop] = UNROUTED, status.clock - 1
    for number in range(status.fleet):
        route, stops = plan.routes[number], 0
        while at < tour[0] and tour[at]:
            stops, at = stops + 1, at + 1
            plan.path[first + stops] = tour[at - 1]
        plan.path[first] = plan.path[first + stops + 1] = 0
        route.stops, route.first, route.slot, route.weight = stops, first, slot_for(stops), 1.0
        route.kind, route.rate, route.capacity = ANY_TYPE, 1.0, problem.capacity
        first, at = first + route.slot, at + 1
        _locate(plan, number)
    _equip(problem, tables, plan, tour)
    for number in range(len(plan.rooms)):
        plan.rooms[number], plan.stamps[number] = -FAR, status.clock
        if number < status.most:
            _release(plan, number)
    for request in problem.requests:
        plan.absent[status.absent] = request
        status.absent += plan.route_of[request] == UNROUTED and not is_optional(problem, request)
    keep(problem, tables, plan)


@entry
def store(problem: Problem, plan: PricedPlan, tour: Ints) -> None:
    tour[0], tour[-1] = 1, 0
    for route in plan.routes[: plan.status[0].fleet]:
        for stop in plan.path[route.first + 1 : route.first + route.stops + 1]:
            extend(tour, stop)
        if route.stops:
            extend(tour, 0)
        if route.kind != ANY_TYPE:
            add_type(tour, route.kind)
