"""Drive one route stop by stop, in plain Python: its times, loads and lengths."""

import math
from typing import NamedTuple

import numpy as np

from routelab_instances.model.fleet import Vehicle
from routelab_instances.model.instance import Instance


class Visit(NamedTuple):
    """A stop on a schedule. Loads are on leaving; `driven` and `worked` are totals so far."""

    node: int
    arrival: float
    wait: float
    departure: float
    loads: tuple[float, ...]  # by kind
    driven: float
    worked: float

    @property
    def load(self) -> float:
        return self.loads[0]


def exceeds(value: float, limit: float) -> bool:
    """Forgive rounding errors: 10⁻⁶, but in any unit between 10⁻¹² and 10⁻⁷ of the limit."""
    size = abs(limit)
    return value > limit + (min(max(1e-6, 1e-12 * size), 1e-7 * size) if size else 1e-12)


def path_of(vehicle: Vehicle, stops: list[int]) -> list[int]:
    return [vehicle.start, *stops, *([] if vehicle.end is None else [vehicle.end])]


def window_at(instance: Instance, stop: int, arrival: float) -> tuple[float, float]:
    """Return the first window that is not over, or else the last."""
    windows = instance.windows_of(stop)
    return next((each for each in windows if not exceeds(arrival, each[1])), windows[-1])


def schedule(
    instance: Instance, stops: list[int], start: float | None = None, vehicle: Vehicle | None = None
) -> list[Visit]:
    """Return the earliest schedule of a route of indices, with its depots.

    The vehicle leaves at `start`. By default that is as early as it may or, under a limit on its
    shift, when that shift is shortest.
    """
    vehicle = vehicle or instance.vehicle_types[0]
    path = path_of(vehicle, stops)
    arcs = instance.arcs(np.array(path[:-1]), np.array(path[1:]))
    lengths, times = arcs[0].tolist(), arcs[1].tolist()
    if start is None:
        limited = vehicle.max_shift < math.inf
        start = _best_departure(instance, vehicle, stops, times) if limited else vehicle.opens
    delivered, changes = instance.loads
    loads = np.cumsum([sum(delivered[stops], delivered[0]), *changes[path[1:]]], axis=0).tolist()
    clock, driven, worked = start, 0.0, 0.0
    visits = [Visit(path[0], clock, 0.0, clock, tuple(loads[0]), driven, worked)]
    for at, (stop, length, time) in enumerate(zip(path[1:], lengths, times, strict=True)):
        arrival, service = clock + time, float(instance.service[stop])
        wait = max(0.0, window_at(instance, stop, arrival)[0] - arrival) if at < len(stops) else 0.0
        clock = arrival + wait + service
        driven += length
        worked += time + service
        visits.append(Visit(stop, arrival, wait, clock, tuple(loads[at + 1]), driven, worked))
    return visits


def _best_departure(
    instance: Instance, vehicle: Vehicle, stops: list[int], times: list[float]
) -> float:
    """A shift is shortest where the vehicle, without having waited, meets a window's bound."""
    candidates, worked = {vehicle.opens, vehicle.last_departure}, 0.0
    for stop, time in zip(stops, times, strict=False):
        worked += time
        candidates.update(bound - worked for each in instance.windows_of(stop) for bound in each)
        worked += float(instance.service[stop])
    best, shortest = vehicle.opens, math.inf
    for start in sorted(candidates):
        if vehicle.opens <= start <= vehicle.last_departure and start < math.inf:
            end = _end(instance, stops, times, start)
            if math.isinf(end) or exceeds(end, vehicle.closes):
                break  # and so it is for any later start
            if end - start < shortest - 1e-9:
                best, shortest = start, end - start
    return best


def _end(instance: Instance, stops: list[int], times: list[float], clock: float) -> float:
    """Return when a route ends: never, if it is late somewhere."""
    for stop, time in zip(stops, times, strict=False):
        opens, closes = window_at(instance, stop, clock + time)
        if exceeds(clock + time, closes):
            return math.inf
        clock = max(clock + time, opens) + float(instance.service[stop])
    return clock + sum(times[len(stops) :])
