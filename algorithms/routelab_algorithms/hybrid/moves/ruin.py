"""The first half of the one move: remove adjacent strings (Christiaens and Vanden Berghe,
"Slack induction by string removals for vehicle routing problems")."""

import numpy as np

from routelab_algorithms.hybrid.layout.lookups import FAR, Tables
from routelab_algorithms.hybrid.layout.vectors import (
    LANES,
    count_lanes,
    lanes_below,
    read,
    repeat,
    write,
)
from routelab_algorithms.hybrid.moves.records import PricedPlan
from routelab_algorithms.hybrid.moves.routes import refresh
from routelab_algorithms.hybrid.moves.slots import make_room, touch
from routelab_algorithms.hybrid.moves.styles import Style
from routelab_algorithms.kernels.jit import Ints, inline, kernel, signed, unsigned
from routelab_algorithms.kernels.rings import UNROUTED
from routelab_algorithms.kernels.rng import Rng, random_below, random_unit, random_word
from routelab_algorithms.problem import Problem

SPLITS = 0.4  # share of the strings of which a part in the middle stays: it frees far-apart stops


@inline
def remove_string(
    tables: Tables, plan: PricedPlan, number: int, position: int, longest: float, rng: Rng
) -> None:
    """Remove a string through a position of a touched route. `refresh` must follow."""
    route, status, path = plan.routes[unsigned(number)], plan.status[0], plan.path
    stops, spared, known = signed(route.stops), 0, status.absent
    length = 1 + int(random_unit(rng) * min(stops, longest))
    if 1 < length < stops and random_unit(rng) < SPLITS:
        spared = 1 + random_below(stops - length, rng)
        spared = stops - length if random_unit(rng) < 0.5 else spared
    begin = min(max(position - random_below(length + spared, rng), 1), stops + 1 - length - spared)
    gap, absent = 1 + random_below(length - 1, rng), unsigned(known)
    for step in range(length):
        stop = path[unsigned(route.first + begin + step + (spared if step >= gap else 0))]
        own = tables.stops[stop]
        plan.absent[absent], absent = own.request, unsigned(absent + (not plan.leaving[stop]))
        plan.leaving[stop] = plan.leaving[own.partner] = True
    left, end = unsigned(route.first + (1 if tables.paired else begin)), route.first + stops + 1
    for at in range(left, end):
        stop = path[unsigned(at)]
        path[left], left = stop, unsigned(left + (not plan.leaving[stop]))
        plan.leaving[stop] = False
    path[left], route.stops, status.absent = path[end], left - route.first - 1, absent


@inline
def _give_tail(plan: PricedPlan, number: int, position: int, other: int, source: int) -> None:
    """Let a touched route go on behind `position` as another did behind `source`."""
    route, kept, giver = plan.routes[number], plan.kept[number], plan.kept[other]
    make_room(plan, route, position + giver.stops - source)
    route.stops = position + giver.stops - source
    for step in range(1, giver.stops - source + 1):
        stop = plan.path[unsigned(giver.first + source + step)]
        plan.path[unsigned(route.first + position + step)] = stop
    plan.path[route.first + route.stops + 1] = plan.path[kept.first + kept.stops + 1]


@inline
def _swap_tails(tables: Tables, plan: PricedPlan, stop: int, rng: Rng) -> tuple[int, int]:
    """Drive from `stop` to a neighbour on another route, and swap what follows (2-opt*).

    Return the positions of the seams on the two routes, which are then the touched ones.
    """
    own, position = plan.route_of[stop], plan.position_of[stop]
    for near in tables.neighbours[stop][:25]:
        other, before = plan.route_of[near], plan.position_of[near] - 1
        if min(own, other) == UNROUTED or other == own or random_unit(rng) < 0.5:
            continue
        if before or position < plan.routes[own].stops:
            for number in (own, other):
                touch(plan, number, 0)
            _give_tail(plan, own, position, other, before)
            _give_tail(plan, other, before, own, position)
            return position, max(before, 1)
    return 0, 0


@kernel
def ruin(
    problem: Problem, tables: Tables, plan: PricedPlan, centre: int, style: Style, rng: Rng
) -> None:
    """Remove strings from the routes that pass nearest to `centre`."""
    status, seams, near = plan.status[0], (0, 0), tables.neighbours[centre]
    longest = min(style.longest_string, (len(problem.nodes) - 1) / max(status.used, 1))
    strings = 1 + int(random_unit(rng) * (4 * style.size / (1 + longest) - 1))
    if not tables.paired and random_unit(rng) < style.tail_swaps:
        seams = _swap_tails(tables, plan, centre, rng)
    at, swapped = 0, status.touched
    for turn in range(max(strings, style.fewest_strings, swapped)):
        if turn < swapped:
            number, position = plan.touched[turn], seams[turn]
        else:
            while at < len(near) and not _is_whole(plan, plan.route_of[unsigned(near[at])]):
                at += 1
            if at == len(near):
                break
            number, position = plan.route_of[near[at]], plan.position_of[near[at]]
            touch(plan, number, 0)
        remove_string(tables, plan, number, position, longest, rng)
        refresh(problem, tables, plan, number)


@inline
def _is_whole(plan: PricedPlan, number: int) -> bool:
    return number != UNROUTED and not plan.routes[unsigned(number)].touched


@inline
def arrange(tables: Tables, plan: PricedPlan, requests: Ints, rng: Rng) -> None:
    """Sort by one of the orders, with ties at random; some orders are all ties.

    Each request goes behind as many as have a lower key, which takes no branch that could miss.
    """
    ranks, keys = tables.orders[random_below(len(tables.orders), rng)], plan.prices[0]
    salt, count = signed(random_word(rng) >> np.uint64(1)), len(requests)
    write(keys, count & -LANES, repeat(FAR))
    for at, request in enumerate(requests):
        mixed = (request * (salt | 1) + (salt >> 16)) & 0xFFFF  # no two requests get the same
        mixed = ((mixed ^ mixed >> 7) * (salt >> 32 | 1)) & 0xFFFF
        key = np.int32(2**28 + (ranks[unsigned(request)] << 16) + mixed)
        keys[at], plan.draft[at] = key.view(np.float32), request
    for at in range(count):
        lower, first = 0, 0
        while first < count:
            lower, first = (
                lower + count_lanes(lanes_below(read(keys, first), keys[at])),
                first + LANES,
            )
        requests[unsigned(lower)] = plan.draft[at]
