"""Where routes lie in `path`: each has a slot, a run of whole vectors with some room to grow.

A move edits copies of routes, in slots above the committed ones, so undoing it copies no stops.
"""

from routelab_algorithms.arrays import Record, Records
from routelab_algorithms.compiler.jit import inline, unsigned
from routelab_algorithms.hybrid.layout.lookups import FAR, Tables
from routelab_algorithms.hybrid.layout.vectors import LANES, read, slide, splice, write
from routelab_algorithms.hybrid.moves.records import PenalisedPlan, penalised_cost

STOPS_ONLY, WITH_PLACES = 0, 1  # what `begin_edit` copies
_SPARE = 6  # stops by which a route may grow within its slot, at least; so few are moved


@inline
def slot_for(stops: int) -> int:
    """Return the size of a slot for the stops and two depots, rounded up to whole vectors."""
    return (stops + 2 + _SPARE + LANES - 1) & -LANES


@inline
def move_to(plan: PenalisedPlan, route: Record, first: int, slot: int, rows: int) -> None:
    """Give a route the slot at `first`. Copy its stops there, and so many rows of its places."""
    source, target, offset = unsigned(route.first), unsigned(first), 0
    while offset < route.stops + 2:
        write(plan.path, target + offset, read(plan.path, source + offset))
        for row in range(rows):
            write(plan.places[row], target + offset, read(plan.places[row], source + offset))
        offset += LANES
    route.first, route.slot = first, slot


@inline
def move_to_top(plan: PenalisedPlan, route: Record, slot: int, rows: int) -> None:
    """Give a route a new slot, above all others."""
    move_to(plan, route, plan.status[0].top, slot, rows)
    plan.status[0].top += slot


@inline
def begin_edit(plan: PenalisedPlan, number: int, with_places: int) -> None:
    """Save a route and copy it, so that the present move may change it; unless that is done.

    After a copy with STOPS_ONLY, `refresh` must follow.
    """
    at, status = unsigned(number), plan.status[0]
    route = plan.routes[at]
    if not route.edited:
        plan.saved[at] = route
        route.edited = True
        route.saved_cost = penalised_cost(plan, route)
        plan.rooms[at] = -FAR
        plan.edited[status.edited] = number
        status.edited += 1
        move_to_top(plan, route, slot_for(route.stops + _SPARE), with_places * len(plan.places))


@inline
def make_room(plan: PenalisedPlan, route: Record, stops: int) -> None:
    """Let an edited route's slot hold so many stops."""
    if stops + 2 > route.slot:
        move_to_top(plan, route, slot_for(2 * stops), len(plan.places))


@inline
def open_gap(row: Records, route: Record, position: int) -> None:
    """Shift a row's entries behind a position up by one. That position's entry is doubled."""
    offset = position & -LANES  # the start of the vector that holds it
    before = read(row, route.first + offset)
    while offset < route.stops + 3:
        own = read(row, route.first + offset)
        write(row, route.first + offset, splice(own, position + 1 - offset, slide(before, own)))
        before, offset = own, offset + LANES


@inline
def put_stop(plan: PenalisedPlan, route: Record, stop: int, after: int) -> None:
    open_gap(plan.path, route, after)
    plan.path[unsigned(route.first + after + 1)] = stop
    route.stops += 1


@inline
def put(
    tables: Tables, plan: PenalisedPlan, number: int, request: int, after: int, delivery_after: int
) -> None:
    """Put a request's stops into an edited route, behind two of its present positions."""
    route, delivery = plan.routes[number], tables.stops[request].partner
    make_room(plan, route, route.stops + 2)
    if delivery:
        put_stop(plan, route, delivery, delivery_after)
    put_stop(plan, route, request, after)
