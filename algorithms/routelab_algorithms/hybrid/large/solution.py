"""A solution of a large problem, in which a few routes can be replaced at little cost."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from routelab_algorithms.arrays import Flags, Ints
from routelab_algorithms.kernels.tours import ANY_TYPE, Route, Routes, type_of
from routelab_algorithms.problem import Problem
from routelab_algorithms.scores import Score, score


class Trip(NamedTuple):
    """A route, as an array."""

    stops: Ints  # in order, without the depot
    vehicle_type: int = ANY_TYPE  # stays so on a plain problem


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
        self.trips: dict[int, Trip] = {}  # by route number
        self.route_of = np.zeros(len(problem.nodes), np.int32)  # [stop]: its route's number
        self.score = score(problem, as_routes(trips))
        self.replace([], trips, self.score, self.score)

    def replace(self, numbers: Iterable[int], trips: list[Trip], old: Score, new: Score) -> None:
        """Put the trips in place of the routes with these numbers.

        The total changes by `new` − `old`, which may be the scores of any part that holds them.
        """
        for number in numbers:
            self.route_of[self.trips.pop(number).stops] = 0
        for trip in trips:
            number = int(trip.stops[0])
            self.trips[number] = trip
            self.route_of[trip.stops] = number
        self.score = Score._make(a + (b - c) for a, b, c in zip(self.score, new, old, strict=True))

    def unassigned(self, problem: Problem) -> Flags:
        """Flag the stops that must be served and are not."""
        flags = self.route_of == 0
        flags[0] = False
        return flags & (problem.rules.prizes == 0) if problem.rules else flags

    def free_vehicles(self, problem: Problem) -> Ints:
        """Return how many vehicles of each type are unused. The problem must have rules."""
        counts = problem.rules.vehicles["count"]
        used = [trip.vehicle_type for trip in self.trips.values()]
        return counts - np.bincount(used, minlength=len(counts))
