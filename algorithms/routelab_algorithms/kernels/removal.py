"""What operators share when they choose requests to take out of a tour."""

from typing import NamedTuple

import numpy as np

from routelab_algorithms.arrays import Flags, Floats, Ints
from routelab_algorithms.compiler.jit import inline, kernel, view
from routelab_algorithms.kernels.rings import UNROUTED
from routelab_algorithms.kernels.rng import Rng, random_below, random_unit
from routelab_algorithms.kernels.tours import stops_of
from routelab_algorithms.problem import Problem


class Scratch(NamedTuple):
    """Working arrays with an entry for each stop. Only `removed` outlives a kernel's call."""

    removed: Flags  # [request]: it is to be taken out
    lookup: Ints  # [stop]: whatever an operator notes of it, such as its route or position
    counts: Ints  # tallies, as of the stops on each route
    items: Ints  # a list of stops or routes
    keys: Floats  # [stop]: the value by which stops are chosen


def new_scratch(problem: Problem) -> Scratch:
    size = len(problem.nodes)
    lookup, counts, items = np.zeros((3, size), np.int32)
    return Scratch(np.zeros(size, np.bool_), lookup, counts, items, np.zeros(size))


@inline
def remove_none(scratch: Scratch) -> None:
    for stop in range(len(scratch.removed)):
        scratch.removed[stop] = False


@inline
def remove(problem: Problem, scratch: Scratch, stop: int) -> int:
    """Flag a stop's request. Return how many more stops that takes out."""
    node = problem.nodes[stop]
    if scratch.removed[node.request]:
        return 0
    scratch.removed[node.request] = True
    return 2 if node.partner else 1


@inline
def random_share(total: int, rng: Rng) -> int:
    """Return 0.5 z of the total, rounded up, for z uniform in (0, 1)."""
    return 1 + int(0.5 * random_unit(rng) * total)


@kernel
def _gather_stops(tour: Ints, items: Ints) -> int:
    count = 0
    for stop in stops_of(tour):
        items[count] = stop
        count += stop != 0  # a depot is overwritten, which needs no branch
    return count


@view
def list_stops(tour: Ints, items: Ints) -> Ints:
    """Return the tour's stops without the depot, as a part of `items`."""
    return items[: _gather_stops(tour, items)]


@kernel
def remove_at_random(problem: Problem, tour: Ints, scratch: Scratch, rng: Rng) -> None:
    """Flag a random share of the stops."""
    stops = list_stops(tour, scratch.items)
    wanted, left = random_share(len(problem.nodes) - 1, rng), len(stops)
    while wanted > 0 and left:
        pick = random_below(left, rng)
        wanted -= remove(problem, scratch, stops[pick])
        left -= 1
        stops[pick] = stops[left]


@kernel
def note_successors(tour: Ints, successor: Ints) -> None:
    """Set each stop's successor: 0 for the depot, UNROUTED for a stop not in the tour."""
    for stop in range(len(successor)):
        successor[stop] = UNROUTED
    for at in range(1, tour[0] - 1):
        successor[tour[at]] = tour[at + 1]


@kernel
def note_routes(tour: Ints, route_of: Ints) -> None:
    """Set each stop's route number, or UNROUTED."""
    for stop in range(len(route_of)):
        route_of[stop] = UNROUTED
    route = 0
    for stop in stops_of(tour):
        route_of[stop] = route
        route += stop == 0


@kernel
def most_shared_route(stops: Ints, route_of: Ints, counts: Ints) -> int:
    """Return the route, as noted in `route_of`, that holds most of the stops, or UNROUTED."""
    for stop in stops:
        counts[route_of[stop] + 1] = 0  # 1 is added, so that UNROUTED has an entry
    best, most = UNROUTED, 0
    for stop in stops:
        route = route_of[stop]
        counts[route + 1] += 1
        if route != UNROUTED and counts[route + 1] > most:
            best, most = route, counts[route + 1]
    return best
