"""The compact form in which solutions are kept and sent.

A tour is an int32 row: its own length, then each route followed by a 0. The routes [3, 1] and
[2] are `6 3 1 0 2 0`. Requests that it does not list are unserved. The number that follows the last
stop's is a reload.

The row's last number says how many routes have a vehicle type. Those stand before it, backwards.
"""

from collections.abc import Iterable, Sequence

import numpy as np

from routelab_algorithms.arrays import Ints
from routelab_algorithms.compiler.jit import inline, kernel, view
from routelab_algorithms.problem import Problem

Routes = list[list[int]]

ANY_TYPE = -1  # the vehicle type of a route that has none


class Route(list[int]):
    """Stops that know their vehicle's type. A plain list gets the cheapest that can drive it."""

    def __init__(self, stops: Iterable[int] = (), vehicle_type: int = ANY_TYPE) -> None:
        super().__init__(stops)
        self.vehicle_type = vehicle_type


def type_of(route: object) -> int:
    return getattr(route, "vehicle_type", ANY_TYPE)


def like(route: object, stops: list[int]) -> list[int]:
    """Return the stops as a route with the same vehicle."""
    return Route(stops, route.vehicle_type) if isinstance(route, Route) else stops


def new_tours(problem: Problem, count: int) -> Ints:
    """Return so many empty tours, each with room for every request on a route of its own."""
    # For the zeros; with rules, for a zero or a reload behind every stop, and for the types.
    room = len(problem.requests) + (len(problem.nodes) if problem.rules else 0)
    tours = np.zeros((count, len(problem.nodes) + room + 2), np.int32)
    tours[:, 0] = 1
    return tours


def to_tour(problem: Problem, routes: Iterable[Sequence[int]]) -> Ints:
    driven = [route for route in routes if len(route)]
    stops = [stop for route in driven for stop in (*route, 0)]
    tour = new_tours(problem, 1)[0]
    tour[: len(stops) + 1] = [len(stops) + 1, *stops]
    if problem.rules:
        tour[-1 - len(driven) :] = [*map(type_of, driven[::-1]), len(driven)]
    return tour


def to_routes(tour: Ints) -> Routes:
    routes: Routes = [[]]
    for stop in tour[1 : tour[0]].tolist():
        if stop:
            routes[-1].append(stop)
        else:
            routes.append([])
    if tour[-1]:
        vehicle_types = tour[-2 : -2 - tour[-1] : -1].tolist()
        return list(map(Route, routes[:-1], vehicle_types))
    return routes[:-1]


@view
def stops_of(tour: Ints) -> Ints:
    """Return the routes in a row, each followed by its 0."""
    return tour[1 : tour[0]]


@inline
def extend(tour: Ints, stop: int) -> None:
    """Append a stop, or a 0 to end a route."""
    tour[tour[0]] = stop
    tour[0] += 1


@inline
def type_at(tour: Ints, route: int) -> int:
    """Return the vehicle type of the route with this number."""
    return tour[-2 - route] if route < tour[-1] else ANY_TYPE


@inline
def add_type(tour: Ints, vehicle_type: int) -> None:
    """Give the next route its type."""
    tour[-1] += 1
    tour[-1 - tour[-1]] = vehicle_type


@kernel
def copy_tour(source: Ints, target: Ints) -> None:
    for at in range(source[0]):
        target[at] = source[at]
    for back in range(1, source[-1] + 2):
        target[-back] = source[-back]


@kernel
def count_routes(tour: Ints) -> int:
    count = 0
    for stop in stops_of(tour):
        count += stop == 0
    return count


@kernel
def route_at(tour: Ints, number: int) -> tuple[int, int]:
    """Return the bounds of a route's stops within the tour."""
    first = 1
    for at in range(1, tour[0]):
        if tour[at] == 0:
            if number == 0:
                return first, at
            number -= 1
            first = at + 1
    return first, first
