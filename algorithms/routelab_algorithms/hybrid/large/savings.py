"""Clarke and Wright's savings among neighbours alone, which needs no matrix."""

import math

import numpy as np

from routelab_algorithms.arrays import Floats, Ints, Records
from routelab_algorithms.compiler.jit import inline, kernel
from routelab_algorithms.fleet_rules import names_in_use
from routelab_algorithms.hybrid.large.neighbourhoods import nearest
from routelab_algorithms.problem import Problem
from routelab_instances.model.roads import Indices

NEIGHBOURS = 24  # tried for each end of a route; later rounds look among the ends that are left
_ROUNDS = 30  # at most; they end sooner once one joins nothing
_RULES_OF_SAVINGS = {"vehicle_types", "depots", "open_routes", "limits", "loads", "windows"}

# What is known of a stop, and of its route while the stop is one of that route's two ends.
_END = np.dtype(
    [
        ("load", "f8"),  # the route's demand
        ("length", "f8"),  # its distance, without the depot's arcs
        ("time", "f8"),  # its time of travel and service, without the depot's legs
        ("out", "f8"),  # distance from the depot to this stop
        ("home", "f8"),  # distance from this stop to the depot
        ("out_time", "f8"),  # travel time from the depot
        ("home_time", "f8"),  # travel time to the depot
        ("stops", "i4"),  # how many the route has
        ("other", "i4"),  # the stop at its other end
    ],
    align=True,
)


def suits(problem: Problem) -> bool:
    """Whether only loads and limits bind the routes, which one type of vehicle drives."""
    if problem.has_windows or problem.nodes["partner"].any():
        return False
    rules = problem.rules
    if not rules:
        return True
    only_delivers = len(rules.load_weights) == 1 and not (rules.changes + rules.delivered).any()
    simple = names_in_use(rules) <= _RULES_OF_SAVINGS and not len(rules.users.calls)
    return len(rules.vehicles) == 1 and only_delivers and simple


def savings_routes(problem: Problem, rng: np.random.Generator) -> list[Ints]:
    """Return any number of feasible routes. They leave out stops that no route can serve alone."""
    ends = _single_routes(problem)
    links = np.zeros((len(problem.nodes), 2), np.int32)  # [stop]: its two neighbours; 0 is a depot
    limits = problem.capacity, problem.max_distance, problem.max_duration, problem.max_stops
    fits = (ends["load"] <= problem.capacity) & (ends["out"] + ends["home"] <= problem.max_distance)
    fits &= ends["out_time"] + ends["time"] + ends["home_time"] <= problem.max_duration
    fits[0] = False
    has_coordinates = problem.shortcut < math.inf  # and the distances come from them
    start, end = _depots(problem)
    symmetric = has_coordinates and start == end
    for _ in range(_ROUNDS):
        free = np.flatnonzero(fits & (links.min(axis=1) == 0))  # the ends of the routes
        if len(free) < 2:
            break
        tails, heads = _candidates(problem, free, has_coordinates, rng)
        lengths = problem.distance[tails, heads]
        # The largest saving first: tail to depot + depot to head - tail to head.
        order = np.argsort(lengths - ends["home"][tails] - ends["out"][heads], kind="stable")
        tails, heads, lengths = tails[order], heads[order], lengths[order]
        times = lengths if problem.duration is problem.distance else problem.duration[tails, heads]
        if not _join(ends, links, tails, heads, lengths, times, limits, symmetric):
            break
    return _walk(links, np.flatnonzero(fits), symmetric)


def load_kernel() -> None:
    """Compile, or load from the cache, before a clock runs."""
    stops, arcs = np.zeros(0, np.int32), np.zeros(0)
    ends, links = np.zeros(0, _END), np.zeros((0, 2), np.int32)
    _join(ends, links, stops, stops, arcs, arcs, (0.0, 0.0, 0.0, 0), True)


def _depots(problem: Problem) -> tuple[int, int]:
    """Return where routes start and end, as indices of the matrices."""
    if not problem.rules:
        return 0, 0
    vehicle = problem.rules.vehicles[0]
    return int(vehicle["start"]), int(vehicle["end"])


def _single_routes(problem: Problem) -> Records:
    start, end = _depots(problem)
    ends, stops = np.zeros(len(problem.nodes), _END), np.arange(len(problem.nodes))
    ends["load"], ends["time"] = problem.nodes["demand"], problem.nodes["service"]
    ends["out"], ends["home"] = problem.distance[start, stops], problem.distance[stops, end]
    ends["out_time"] = problem.duration[start, stops]
    ends["home_time"] = problem.duration[stops, end]
    ends["stops"], ends["other"] = 1, stops
    return ends


def _candidates(
    problem: Problem, stops: Indices, has_coordinates: bool, rng: np.random.Generator
) -> tuple[Ints, Ints]:
    """Return the tails and heads of the arcs from each of the stops to its nearest among them."""
    count = min(NEIGHBOURS + 1, len(stops))
    if has_coordinates:
        from scipy.spatial import KDTree  # slow to import

        points = problem.coordinates[stops]
        # With some noise, so that the stops of one address do not all get the same neighbours.
        points = points + 1e-9 * (np.ptp(points) or 1.0) * rng.random(points.shape)
        near = KDTree(points).query(points, count)[1]
    else:
        near = np.array([nearest(problem.distance[stop, stops], count) for stop in stops])
    tails, heads = np.repeat(stops, count).astype(np.int32), stops[near.ravel()].astype(np.int32)
    return tails[tails != heads], heads[tails != heads]


@inline
def _free_link(links: Ints, stop: int, side: int, symmetric: bool) -> int:
    """Return the side on which a stop has no neighbour yet, or -1. A one-way route cannot turn."""
    if links[stop, side] == 0:
        return side
    return 1 - side if symmetric and links[stop, 1 - side] == 0 else -1


@kernel
def _join(
    ends: Records,
    links: Ints,
    tails: Ints,
    heads: Ints,
    lengths: Floats,
    times: Floats,
    limits: tuple[float, float, float, int],
    symmetric: bool,
) -> int:
    """Drive each arc that joins two routes into a feasible one. Return how many did."""
    capacity, max_distance, max_duration, max_stops = limits
    joined = 0
    for at in range(len(tails)):
        tail, head = tails[at], heads[at]
        out, into = _free_link(links, tail, 1, symmetric), _free_link(links, head, 0, symmetric)
        one, other = ends[tail], ends[head]
        if min(out, into) < 0 or one.other == head:
            continue
        first, last = one.other, other.other
        load, stops = one.load + other.load, one.stops + other.stops
        length, time = one.length + lengths[at] + other.length, one.time + times[at] + other.time
        if (
            load <= capacity
            and ends[first].out + length + ends[last].home <= max_distance
            and ends[first].out_time + time + ends[last].home_time <= max_duration
            and stops <= max_stops
        ):
            links[tail, out], links[head, into] = head, tail
            joined += 1
            for end, opposite in ((ends[first], last), (ends[last], first)):
                end.load, end.length, end.time = load, length, time
                end.stops, end.other = stops, opposite
    return joined


def _walk(links: Ints, stops: Indices, symmetric: bool) -> list[Ints]:
    """Follow the links, and return each route once."""
    firsts = stops[(links[stops].min(axis=1) if symmetric else links[stops, 0]) == 0]
    link_sums = links.sum(axis=1).tolist()  # less one neighbour, a sum is the other neighbour
    lasts, routes = set(), []
    for first in firsts.tolist():
        if first not in lasts:
            route = [0, first]
            while route[-1]:
                route.append(link_sums[route[-1]] - route[-2])
            lasts.add(route[-2])
            routes.append(np.array(route[1:-1], np.int32))
    return routes
