"""A limit on the time from departure to return, waiting included. The vehicle may leave late."""

import math
from collections.abc import Iterator
from functools import partial

from routelab_instances.model.fleet import Vehicle
from routelab_instances.model.instance import Instance
from routelab_instances.model.times import span
from routelab_instances.model.visits import Visit, exceeds
from routelab_instances.rules.declaration import Column, Fault, Rule, Unit
from routelab_instances.rules.limits import over_limit
from routelab_instances.rules.windows import window_at

MAX_SHIFT = Column(
    "max_shift",
    "A route's most time, waiting included",
    Unit.TIME,
    math.inf,
    ("shift_length", "shift_duration"),
)


class Shifts(Rule):
    words = "a limit on shifts"
    position = 4
    vehicle_columns = (MAX_SHIFT,)

    def blocker(self, kind: str) -> str:
        return "the limit on shifts"

    def departure(
        self, instance: Instance, vehicle: Vehicle, stops: list[int], times: list[float]
    ) -> float | None:
        if vehicle.value(MAX_SHIFT) == math.inf:
            return None
        return shortest_shift_departure(instance, vehicle, stops, times)

    def check(self, instance: Instance, vehicle: Vehicle, visits: list[Visit]) -> Iterator[Fault]:
        out = [visit.departure - visits[0].departure for visit in visits]
        return over_limit("shift", visits, out, vehicle.value(MAX_SHIFT), partial(span, instance))


def shortest_shift_departure(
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
            if end - start < shortest - 1e-13 * (abs(start) + abs(end)):  # by more than noise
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
