"""Find a request's cheapest place in a plan, penalties included.

The routes that the move has touched are scanned. Of the others, few need to be: what a request
cost on a route is remembered until that route changes. A scan only proposes: `refresh` decides.
"""

from routelab_algorithms.hybrid.layout.lookups import FAR, Tables
from routelab_algorithms.hybrid.layout.vectors import (
    LANES,
    first_lane,
    higher,
    lanes_below,
    lower,
    read,
    repeat,
    unless_later,
    write,
)  # fmt: skip
from routelab_algorithms.hybrid.moves.closer_look import look_closer
from routelab_algorithms.hybrid.moves.prices import (
    UNNOTED,
    foresight,
    price_places,
    shortest_detour,
    toll,
)
from routelab_algorithms.hybrid.moves.records import ARC, PricedPlan, smaller
from routelab_algorithms.hybrid.moves.slots import touch
from routelab_algorithms.kernels.jit import inline, signed, single, unsigned
from routelab_algorithms.kernels.rings import UNROUTED
from routelab_algorithms.problem import Problem

BLINK = 0.01  # chance that the best place is overlooked, as in Christiaens and Vanden Berghe
FADING = 0.7  # the share of a remembered price that still counts once its route has changed
DEAREST_FLOOR = 3.0  # in mean arcs; a higher price then counts as this
_CHEAPER = 0.6  # once the price of warp has fallen to this share, what was remembered is dropped


@inline
def follow_price(plan: PricedPlan) -> None:
    status = plan.status[0]
    status.floor_price = max(status.floor_price, status.warp_price)
    if status.warp_price < _CHEAPER * status.floor_price:
        status.floor_price, status.clock = status.warp_price, status.clock + 1
        for number in range(status.fleet):
            plan.stamps[number] = status.clock


@inline
def _hopeful(tables: Tables, plan: PricedPlan, request: int, first: int, bound: float) -> int:
    """Return a bit for each of 64 routes that is not touched and may offer less than `bound`."""
    status, floors, zero, bits = plan.status[0], plan.floors[unsigned(request)], repeat(0), 0
    demand, at = repeat(tables.stops[unsigned(request)].from_depot), first
    end, seen = min(first + 64, status.fleet), plan.seen[unsigned(request)]
    price, fading = repeat(status.load_price), repeat(FADING)
    dearest = repeat(DEAREST_FLOOR * status.stop_size)
    while at < end:
        faded = fading * lower(read(floors, at), dearest)
        known = unless_later(read(floors, at), plan.stamps, at, seen, faded)
        write(floors, at, known)
        least = known + price * higher(demand - read(plan.rooms, at), zero)
        bits, at = bits | lanes_below(least, bound) << (at - first), at + LANES
    return bits if end - first == 64 else bits & ((1 << (end - first)) - 1)  # none past the fleet


@inline
def _best_place(
    problem: Problem, tables: Tables, plan: PricedPlan, request: int, bound: float
) -> tuple[int, int, int, float]:
    """One loop takes the touched routes and then the hopeful ones, so a scan is compiled once."""
    status, floors = plan.status[0], plan.floors[unsigned(request)]
    closer = tables.intricate or tables.stops[unsigned(request)].partner != 0
    best, best_after, best_behind, behind = UNROUTED, 0, 0, 0
    turn, first, hopeful = 0, -64, 0
    while True:
        if turn < status.touched:
            number, turn = unsigned(plan.touched[unsigned(turn)]), turn + 1
        elif hopeful:
            number, hopeful = unsigned(first + first_lane(hopeful)), hopeful & (hopeful - 1)
        elif (first := first + 64) < status.fleet:
            hopeful = _hopeful(tables, plan, request, first, bound)
            continue
        else:
            break
        route = plan.routes[number]
        due = toll(problem, tables, plan, route, request)
        if due >= bound and (due > 0 or not route.touched):
            continue
        if closer:
            price, after, behind = look_closer(problem, tables, plan, number, request, bound - due)
        elif tables.clocked:
            most = foresight(plan, route, bound - due)
            price, after = price_places(problem, tables, plan, route, request, most, UNNOTED)
        else:
            price, after = shortest_detour(tables, plan, route, request)
        if not route.touched:
            floors[number] = smaller(price, FAR)
        if price < bound - due:
            bound, best, best_after, best_behind = price + due, signed(number), after, behind
    plan.seen[unsigned(request)] = status.clock
    return best, best_after, best_behind, bound


@inline
def cheapest_place(
    problem: Problem, tables: Tables, plan: PricedPlan, request: int, bound: float, blinking: bool
) -> tuple[int, int, int, float]:
    """Return a route, the positions for the request's stops and their price; or UNROUTED if no
    price is below `bound`. When `blinking`, overlook the best place."""
    hidden, arc = -1, single(0)
    while True:
        number, after, behind, price = _best_place(problem, tables, plan, request, bound)
        if hidden >= 0:
            plan.places[ARC, hidden] = arc
        if not blinking or number == UNROUTED:
            return number, after, behind, price
        touch(plan, number, 1)
        blinking, hidden = False, plan.routes[number].first + after
        arc, plan.places[ARC, hidden] = plan.places[ARC, hidden], -FAR
