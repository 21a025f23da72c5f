"""A solution of a large problem, in which a few routes can be replaced at little cost."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from routelab_algorithms.kernels.jit import Flags, Ints
from routelab_algorithms.kernels.tours import ANY_TYPE, Route, Routes, type_of
from routelab_algorithms.problem import Problem
from routelab_algorithms.scores import Score, score


class Trip(NamedTuple):
    stops: Ints
    vehicle_type: int = ANY_TYPE


def as_trips(routes: Routes) -> list[Trip]:
    return [Trip(np.array(route, np.int32), type_of(route)) for route in routes if len(route)]


def as_routes(trips: Iterable[Trip]) -> Routes:
    return [
        s.tolist() if vehicle_type == ANY_TYPE else Route(s.tolist(), vehicle_type)
        for s, vehicle_type in trips
    ]


class LargeSolution:
    """A route's number is its first stop. A stop on no route has the number 0."""

    def __init__(self, problem: Problem, trips: list[Trip]) -> None:
        self.trips: dict[int, Trip] = {}
        self.route_of = np.zeros(len(problem.nodes), np.int32)
        self.score = score(problem, as_routes(trips))
        self.replace([], trips, self.score, self.score)

    def replace(self, numbers: Iterable[int], trips: list[Trip], old: Score, new: Score) -> None:
        """The two scores may be those of any part that holds the routes."""
        for number in numbers:
            self.route_of[self.trips.pop(number).stops] = 0
        for trip in trips:
            self.trips[int(trip.stops[0])], self.route_of[trip.stops] = trip, trip.stops[0]
        self.score = Score._make(a + (b - c) for a, b, c in zip(self.score, new, old, strict=True))

    def unassigned(self, problem: Problem) -> Flags:
        """Flag the stops that must be served and are not."""
        flags = self.route_of == 0
        flags[0] = False
        return flags & (problem.rules.prizes == 0) if problem.rules else flags

    def free_vehicles(self, problem: Problem) -> Ints:
        counts = problem.rules.vehicles["count"]
        return counts - np.bincount(
            [vehicle_type for _, vehicle_type in self.trips.values()], None, len(counts)
        )
