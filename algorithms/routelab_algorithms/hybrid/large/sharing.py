"""Divide a solution among islands. Each gets whole routes that lie together, and spare vehicles."""

from dataclasses import dataclass

import numpy as np

from routelab_algorithms.hybrid.large.solution import LargeSolution, Trip
from routelab_algorithms.kernels.jit import Flags, Floats, Ints
from routelab_algorithms.problem import Problem

FEWEST_ROUTES = 4  # in a share. Fewer could hardly trade stops, so further islands idle


@dataclass(frozen=True)
class Share:
    """What an island may change, and what it must leave to the others."""

    stops: Flags
    workers: int = 1  # the islands that have a share
    others_vehicles: int = 0  # unused ones
    others_by_type: Ints | int = 0

    def trips(self, solution: LargeSolution) -> list[Trip]:
        return [trip for number, trip in solution.trips.items() if self.stops[number]]


def everything(problem: Problem) -> Share:
    return Share(np.arange(len(problem.nodes)) > 0)


def divide(
    problem: Problem, solution: LargeSolution, island: int, islands: int, rng: np.random.Generator
) -> Share:
    """Islands that have the same layout and stream get shares that do not overlap."""
    # A stop goes with its route, or with its request if it is on none.
    group = np.where(solution.route_of > 0, solution.route_of, problem.nodes["request"])
    names, sizes = np.unique(group[1:], return_counts=True)
    middles = np.array([_middle(solution, name) for name in names.tolist()])
    seat, first = (island + int(rng.integers(islands))) % islands, 0
    count = workers = min(islands, max(1, len(names) // FEWEST_ROUTES))
    if seat >= workers:
        return Share(np.zeros(len(group), np.bool_), workers)
    while count > 1 and len(names):
        order, half = np.argsort(_across(problem, middles, rng), kind="stable"), count // 2
        lower = sizes[order].cumsum() - sizes[order] / 2 < sizes.sum() * half / count
        mine = order[lower == (seat < first + half)]
        first, count = (first, half) if seat < first + half else (first + half, count - half)
        names, sizes, middles = names[mine], sizes[mine], middles[mine]
    free = problem.fleet - len(solution.trips)
    by_type = solution.free_vehicles(problem) if problem.rules else 0
    return Share(
        np.isin(group, names),
        workers,
        free - (free + seat) // workers,
        by_type - (by_type + seat) // workers,
    )


def _middle(solution: LargeSolution, name: int) -> int:
    trip = solution.trips.get(name)
    return int(trip.stops[len(trip.stops) // 2]) if trip else name


def _across(problem: Problem, stops: Ints, rng: np.random.Generator) -> Floats:
    """Return each stop's place along a random line, so that no border stays where it was."""
    one, other = (np.minimum(problem.distance[end, stops], 1e30) for end in rng.choice(stops, 2))
    return one**2 - other**2
