"""Where routes lie. A move edits copies of the routes that it touches, so undoing it is free."""

from routelab_algorithms.hybrid.layout.lookups import FAR, Tables
from routelab_algorithms.hybrid.layout.vectors import LANES, read, slide, splice, write
from routelab_algorithms.hybrid.moves.records import PricedPlan, cost_of
from routelab_algorithms.kernels.jit import Record, Records, inline, unsigned

_SPARE = 6  # stops by which a route may grow within its slot, at least


@inline
def slot_for(stops: int) -> int:
    return (stops + 2 + _SPARE + LANES - 1) & -LANES


@inline
def move_to(plan: PricedPlan, route: Record, first: int, slot: int, rows: int) -> None:
    """Take the stops along, and the first so many rows of their places."""
    source, target, offset = unsigned(route.first), unsigned(first), 0
    while offset < route.stops + 2:
        write(plan.path, target + offset, read(plan.path, source + offset))
        for row in range(rows):
            write(plan.places[row], target + offset, read(plan.places[row], source + offset))
        offset += LANES
    route.first, route.slot = first, slot


@inline
def move_to_top(plan: PricedPlan, route: Record, slot: int, rows: int) -> None:
    move_to(plan, route, plan.status[0].top, slot, rows)
    plan.status[0].top += slot


@inline
def touch(plan: PricedPlan, number: int, whole: int) -> None:
    """Let the present move edit a route. Unless it is copied `whole`, `refresh` must follow."""
    at, status = unsigned(number), plan.status[0]
    route = plan.routes[at]
    if not route.touched:
        plan.kept[at] = route
        route.touched, route.kept_cost, plan.rooms[at] = True, cost_of(plan, route), -FAR
        plan.touched[status.touched] = number
        status.touched += 1
        move_to_top(plan, route, slot_for(route.stops + _SPARE), whole * len(plan.places))


@inline
def make_room(plan: PricedPlan, route: Record, stops: int) -> None:
    if stops + 2 > route.slot:
        move_to_top(plan, route, slot_for(2 * stops), len(plan.places))


@inline
def open_gap(row: Records, route: Record, position: int) -> None:
    """Move all that lies behind a position up by one."""
    offset = position & -LANES
    before = read(row, route.first + offset)
    while offset < route.stops + 3:
        own = read(row, route.first + offset)
        write(row, route.first + offset, splice(own, position + 1 - offset, slide(before, own)))
        before, offset = own, offset + LANES


@inline
def put_stop(plan: PricedPlan, route: Record, stop: int, after: int) -> None:
    open_gap(plan.path, route, after)
    plan.path[unsigned(route.first + after + 1)] = stop
    route.stops += 1


@inline
def put(
    tables: Tables, plan: PricedPlan, number: int, request: int, after: int, behind: int
) -> None:
    """Put a request's stops into a touched route, behind two of its present positions."""
    route, delivery = plan.routes[number], tables.stops[request].partner
    make_room(plan, route, route.stops + 2)
    if delivery:
        put_stop(plan, route, delivery, behind)
    put_stop(plan, route, request, after)
