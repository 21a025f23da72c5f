"""Price all places of one route for one stop, a vector at a time and in single precision."""

import numpy as np

from routelab_algorithms.hybrid.layout.lookups import IN, Tables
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
from routelab_algorithms.hybrid.moves import fleet_prices
from routelab_algorithms.hybrid.moves.records import (
    ARC,
    DEPARTURE,
    LATEST,
    LEG,
    ROOM,
    PricedPlan,
    larger,
    smaller,
)  # fmt: skip
from routelab_algorithms.kernels.jit import Record, inline, on_fleets, signed, unsigned
from routelab_algorithms.problem import Problem

NOTHING = 2.0**127  # as a price
UNNOTED = -1


@inline
@on_fleets(fleet_prices.toll)
def toll(problem: Problem, tables: Tables, plan: PricedPlan, route: Record, stop: int) -> float:
    """Return what a stop's load costs on a route, wherever it goes. Other prices leave this out."""
    surplus = tables.stops[unsigned(stop)].from_depot - route.room
    return route.weight * plan.status[0].load_price * larger(surplus, 0.0)


@inline
@on_fleets(fleet_prices.surcharge)
def _surcharge(
    problem: Problem, tables: Tables, plan: PricedPlan, route: Record, stop: int
) -> float:
    status, full = plan.status[0], route.stops >= problem.max_stops
    return route.weight * status.warp_price * status.stop_size if full else 0.0


@inline
@on_fleets(fleet_prices.load_penalty)
def _load_penalty(
    problem: Problem, tables: Tables, plan: PricedPlan, route: Record, own: Record, at: int
) -> Vector:
    surplus = higher(repeat(own.from_depot) - read(plan.places[ROOM], at), repeat(0))
    return repeat(route.weight * plan.status[0].load_price) * surplus


@inline
@on_fleets(fleet_prices.overtime)
def _overtime(
    problem: Problem,
    tables: Tables,
    plan: PricedPlan,
    route: Record,
    own: Record,
    at: int,
    times: tuple[Vector, Vector, Vector],
    overwork: Vector,
) -> Vector:
    return overwork


@inline
def foresight(plan: PricedPlan, route: Record, bound: float) -> float:
    """Return up to which price to scan. What is remembered must serve higher bounds too."""
    return bound if route.touched else 2 * larger(bound, 0.0) + plan.status[0].stop_size


@inline
def _timely(plan: PricedPlan, route: Record, own: Record, most: float) -> tuple[int, int]:
    """Return the range of positions outside which lateness alone costs more than `most`."""
    slack = route.late + most / (route.weight * plan.status[0].warp_price)
    done, due = own.ready + own.service - slack, own.lenient_due + slack
    latest, departures, first = plan.places[LATEST], plan.places[DEPARTURE], route.first
    begin, last = 0, signed(route.stops)
    while begin + LANES <= last and latest[unsigned(first + begin + LANES - 1)] < done:
        begin += LANES
    while begin + LANES <= last and departures[unsigned(first + (last & -LANES))] > due:
        last = (last & -LANES) - 1
    return begin, last


@inline
def _cheapest(least: Vector, mask: int) -> tuple[float, int]:
    tagged = np.float32(lowest(least))
    return float(tagged), int(tagged.view(np.int32) & mask)


@inline
def _mask(route: Record) -> int:
    """Return the last bits of a price, which make way for its position."""
    mask = 0x7F
    while mask < route.stops:
        mask = 2 * mask + 1
    return mask


@inline
def shortest_detour(
    tables: Tables, plan: PricedPlan, route: Record, stop: int
) -> tuple[float, int]:
    """Return the lowest price and its position, where nothing depends on the clock."""
    arcs, at, last = tables.arcs[unsigned(stop)], signed(route.first), route.stops
    arcs_in, least, mask = repeat(arcs[plan.path[route.first], IN]), repeat(NOTHING), _mask(route)
    positions, end = indices(0), at + last
    while at <= end:
        before = arcs_in
        arcs_in, way_out = gather_both(arcs, plan.path, at + 1)
        detour = way_out - read(plan.places[ARC], at) + slide(before, arcs_in)
        least = lower(tag(detour, positions, last, mask), least)
        at, positions = at + LANES, onwards(positions)
    return _cheapest(least, mask)


@inline
def price_places(
    problem: Problem, tables: Tables, plan: PricedPlan, route: Record, stop: int, most: float,
    row: int,
) -> tuple[float, int]:  # fmt: skip
    """Return the lowest price and its position, or else `most`. Write all prices to a row of
    `prices`, unless it is UNNOTED."""
    places, path, new, zero = plan.places, plan.path, unsigned(stop), repeat(0)
    own, arcs, legs = tables.stops[new], tables.arcs[new], tables.legs[new]
    begin, last = _timely(plan, route, own, most) if tables.timed else (0, signed(route.stops))
    if row != UNNOTED:
        for offset in range(0, route.stops + 1, LANES):
            write(plan.prices[row], offset, repeat(most))
    first, mask, positions = signed(route.first), _mask(route), indices(begin)
    tail = path[unsigned(first + begin)]
    arcs_in, legs_in, least = repeat(arcs[tail, IN]), repeat(legs[tail, IN]), repeat(NOTHING)
    surcharge = _surcharge(problem, tables, plan, route, stop)
    if tables.loaded:
        surcharge -= toll(problem, tables, plan, route, stop)
    ready, due, service = repeat(own.ready), repeat(own.lenient_due), repeat(own.service)
    warp_price = repeat(route.weight * plan.status[0].warp_price)
    rate, flat, at = repeat(route.rate), repeat(surcharge), first + begin
    while at <= first + last:
        before = arcs_in
        arcs_in, way_out = gather_both(arcs, path, at + 1)
        way_in = slide(before, arcs_in)
        detour = way_out - read(places[ARC], at) + way_in
        if not tables.legs_are_arcs:
            before = legs_in
            legs_in, way_out = gather_both(legs, path, at + 1)
            way_in = slide(before, legs_in)
        leg, warp, price = read(places[LEG], at), zero, rate * detour + flat
        if tables.limited:
            warp = higher(way_in + service + way_out - leg - repeat(route.work_room), zero)
            warp = warp + higher(detour - repeat(route.way_room), zero)
        if tables.timed:
            departure, latest = read(places[DEPARTURE], at), read(places[LATEST], at)
            arrival = departure + way_in
            onward = lower(higher(arrival, ready), due) + (service + way_out)
            late = higher(arrival - due, zero) - higher(departure + leg - latest, zero)
            times = way_in, way_out, onward
            warp = _overtime(problem, tables, plan, route, own, at, times, warp)
            warp = warp + higher(late + higher(onward - latest, zero), zero)
        if tables.loaded:
            price = price + _load_penalty(problem, tables, plan, route, own, at)
        price = price + warp_price * warp
        if row != UNNOTED:
            write(plan.prices[row], at - first, price)
        least = lower(tag(price, positions, last, mask), least)
        at, positions = at + LANES, onwards(positions)
    found, position = _cheapest(least, mask)
    return smaller(found, most), position
