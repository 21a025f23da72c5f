"""What a route costs with a type of vehicle, and by how much it breaks each of the fleet's rules.

A rule is one function over the route's stops, which `faults` adds up. Every insertion on a problem
with fleet rules is decided here.
"""

import numpy as np

from routelab_algorithms.kernels.jit import Ints, Record, inline, kernel
from routelab_algorithms.problem import NO_LIMIT, Problem

_SETTLED = 1e-14  # of the clock; putting a departure off by less only adds rounding errors


@kernel
def length(problem: Problem, vehicle: Record, stops: Ints) -> tuple[float, float]:
    """Return the distance, and the time of travel and service."""
    distance, worked, here = 0.0, 0.0, vehicle.start
    for stop in stops:
        distance += problem.distance[here, stop]
        worked += problem.duration[here, stop] + problem.nodes[stop].service
        here = stop
    distance += problem.distance[here, vehicle.end]
    return distance, worked + problem.duration[here, vehicle.end]


@kernel
def _lateness(problem: Problem, vehicle: Record, stops: Ints, clock: float) -> tuple[float, float]:
    """Leave at `clock`. Return the time warp, and when the route ends."""
    windows, here = problem.rules.windows, vehicle.start
    late = max(clock - vehicle.last_departure, 0.0)
    for stop in stops:
        clock, at = clock + problem.duration[here, stop], 0
        while at + 1 < windows.shape[1] and clock > windows[stop, at, 1]:
            at += 1
        late += max(clock - windows[stop, at, 1], 0.0)
        clock = min(max(clock, windows[stop, at, 0]), windows[stop, at, 1])
        clock, here = clock + problem.nodes[stop].service, stop
    clock += problem.duration[here, vehicle.end]
    return late + max(clock - vehicle.closes, 0.0), clock


@inline
def _untimely(problem: Problem, vehicle: Record, stops: Ints, worked: float) -> float:
    """Windows and the shift. A shift that is too long starts later by as much, until it fits."""
    departure = vehicle.opens
    late, end = _lateness(problem, vehicle, stops, departure)
    if late > 0 or worked > vehicle.max_shift:
        return late + max(worked - vehicle.max_shift, 0.0)
    for _ in range(2 + len(stops) * problem.rules.windows.shape[1]):  # each turn passes a window
        over = end - departure - vehicle.max_shift
        if over <= _SETTLED * (abs(end) + abs(departure)):
            return 0.0
        departure += over
        late, end = _lateness(problem, vehicle, stops, departure)
        if late > 0:
            break
    return min(over, late) or over


@inline
def _overload(problem: Problem, kind: int, stops: Ints) -> float:
    rules, over = problem.rules, 0.0
    for load_kind in range(len(rules.load_weights)):
        delivered = load = peak = 0.0
        for stop in stops:
            delivered += rules.delivered[stop, load_kind]
            load += rules.changes[stop, load_kind]
            peak = max(peak, load)
        surplus = delivered + peak - rules.capacities[kind, load_kind]
        over += rules.load_weights[load_kind] * max(surplus, 0.0)
    return over


@inline
def _misplaced(problem: Problem, kind: int, stops: Ints) -> int:
    """Count the stops that the vehicle lacks a skill for, and those that are too many."""
    count = max(len(stops) - problem.rules.vehicles[kind].max_stops, 0)
    for stop in stops:
        count += problem.rules.barred[stop, kind]
    return count


@kernel
def faults(
    problem: Problem, kind: int, stops: Ints, stop_size: float
) -> tuple[float, float, float]:
    """Return a route's cost, its faults in time or distance, and its overload.

    A misplaced stop weighs `stop_size`.
    """
    vehicle = problem.rules.vehicles[kind]
    distance, worked = length(problem, vehicle, stops)
    if distance > NO_LIMIT:
        return 1e30, 1e30, 0.0
    warp = max(distance - vehicle.max_distance, 0.0) + max(worked - vehicle.max_duration, 0.0)
    warp += _untimely(problem, vehicle, stops, worked)
    warp += stop_size * _misplaced(problem, kind, stops)
    cost = vehicle.fixed_cost + vehicle.distance_cost * distance
    return cost, warp, _overload(problem, kind, stops)


@kernel
def cost_if_feasible(problem: Problem, kind: int, stops: Ints) -> float:
    cost, warp, overload = faults(problem, kind, stops, 1.0)
    return cost if warp + overload == 0 else np.inf
