"""A solution of a large problem, in which a few routes can be replaced at little cost."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from routelab_algorithms.arrays import Flags, Ints
from routelab_algorithms.kernels.tours import ANY_TYPE, Route, Routes, type_of
from routelab_algorithms.problem import Problem
from routelab_algorithms.scores import Score, score


class ArrayRoute(NamedTuple):
    """A route, as an array."""

    stops: Ints  # in order, without the depot
    vehicle_type: int = ANY_TYPE  # stays so on a plain problem
    reloads: Sequence[int] = ()  # the indices in `stops` before which it reloads


def as_array(route: list[int], reload: int) -> ArrayRoute:
    """`reload` is the number that stands for a reload in the route."""
    if reload not in route:
        return ArrayRoute(np.array(route, np.int32), type_of(route))
    visits = np.array(route, np.int32)
    at = np.flatnonzero(visits == reload)
    return ArrayRoute(np.delete(visits, at), type_of(route), (at - np.arange(len(at))).tolist())


def as_route(array: ArrayRoute, reload: int) -> list[int]:
    stops = np.insert(array.stops, array.reloads, reload) if array.reloads else array.stops
    if array.vehicle_type == ANY_TYPE:
        return stops.tolist()
    return Route(stops.tolist(), array.vehicle_type)


def as_arrays(problem: Problem, routes: Routes) -> list[ArrayRoute]:
    return [as_array(route, len(problem.nodes)) for route in routes if len(route)]


def as_routes(problem: Problem, arrays: Iterable[ArrayRoute]) -> Routes:
    return [as_route(array, len(problem.nodes)) for array in arrays]


class LargeSolution:
    """A route's number is its first stop. A stop on no route has the number 0."""

    def __init__(self, problem: Problem, arrays: list[ArrayRoute]) -> None:
        self.routes: dict[int, ArrayRoute] = {}  # by route number
        self.route_of = np.zeros(len(problem.nodes), np.int32)  # [stop]: its route's number
        self.score = score(problem, as_routes(problem, arrays))
        self.replace([], arrays, self.score, self.score)

    def replace(
        self, numbers: Iterable[int], arrays: list[ArrayRoute], old: Score, new: Score
    ) -> None:
        """Put new routes in place of those with these numbers.

        The total changes by `new` − `old`, which may be the scores of any part that holds them.
        """
        for number in numbers:
            self.route_of[self.routes.pop(number).stops] = 0
        for array in arrays:
            number = int(array.stops[0])
            self.routes[number] = array
            self.route_of[array.stops] = number
        self.score = Score._make(a + (b - c) for a, b, c in zip(self.score, new, old, strict=True))

    def unassigned(self, problem: Problem) -> Flags:
        """Flag the stops that must be served and are not."""
        flags = self.route_of == 0
        flags[0] = False
        return flags & (problem.rules.prizes == 0) if problem.rules else flags

    def free_vehicles(self, problem: Problem) -> Ints:
        """Return how many vehicles of each type are unused. The problem must have rules."""
        counts = problem.rules.vehicles["count"]
        used = [array.vehicle_type for array in self.routes.values()]
        return counts - np.bincount(used, minlength=len(counts))
