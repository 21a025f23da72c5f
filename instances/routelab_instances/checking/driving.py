"""Drive one route stop by stop, in plain Python: its times, loads and lengths."""

import numpy as np

from routelab_instances.model.fleet import Vehicle
from routelab_instances.model.instance import Instance
from routelab_instances.model.visits import Visit
from routelab_instances.rules.windows import window_at


def path_of(vehicle: Vehicle, stops: list[int]) -> list[int]:
    return [vehicle.start, *stops, *([] if vehicle.end is None else [vehicle.end])]


def schedule(
    instance: Instance, stops: list[int], start: float | None = None, vehicle: Vehicle | None = None
) -> list[Visit]:
    """Return the earliest schedule of a route of indices, with its depots.

    The vehicle leaves at `start`. By default that is as early as it may, unless a rule has it leave
    later, as a limit on its shift does.
    """
    vehicle = vehicle or instance.vehicle_types[0]
    path = path_of(vehicle, stops)
    arcs = instance.arcs(np.array(path[:-1]), np.array(path[1:]))
    lengths, times = arcs[0].tolist(), arcs[1].tolist()
    if start is None:
        start = _departure(instance, vehicle, stops, times)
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
        visits.append(
            Visit(stop, arrival, wait, clock, tuple(loads[at + 1]), driven, worked, length)
        )
    return visits


def _departure(instance: Instance, vehicle: Vehicle, stops: list[int], times: list[float]) -> float:
    wishes = (rule.departure(instance, vehicle, stops, times) for rule in instance.rules_in_use)
    return max((wish for wish in wishes if wish is not None), default=vehicle.opens)
