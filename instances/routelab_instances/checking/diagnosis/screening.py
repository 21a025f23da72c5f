"""Quick tests of all requests at once, which spare most of them the proofs.

Each returns a flag for every stop. That of a pair stands at its pickup.
"""

import numpy as np
from numpy.typing import NDArray

from routelab_instances.model.fleet import Vehicle
from routelab_instances.model.geometry import Floats
from routelab_instances.model.instance import Instance
from routelab_instances.model.roads import Indices
from routelab_instances.rules.windows import window_at

Flags = NDArray[np.bool_]


def suits(instance: Instance, vehicle: Vehicle) -> Flags:
    """Flag the requests for which the vehicle surely has the room and the skills."""
    size = len(instance.ids)
    loads = np.maximum(abs(instance.demands), 0 if instance.collect is None else instance.collect)
    fits = np.all(loads.reshape(size, -1) <= vehicle.capacities, axis=1)
    if instance.skills:
        fits &= np.array([vehicle.skills.issuperset(own) for own in instance.skills])
    for pickup, delivery in instance.pairs:
        fits[pickup] &= fits[delivery] and vehicle.max_stops > 1
    return fits


def drives_alone(instance: Instance, vehicle: Vehicle) -> Flags:
    """Flag the requests that the vehicle can drive as a route of their own, their loads apart."""
    flags = _drives(instance, vehicle, [np.arange(len(instance.ids))])
    if instance.pairs:
        pickups, deliveries = np.array(instance.pairs).T
        flags[pickups] = _drives(instance, vehicle, [pickups, deliveries])
    return flags


@np.errstate(invalid="ignore")  # a missing road is infinite
def _drives(own: Instance, vehicle: Vehicle, stops: list[Indices]) -> Flags:
    here, on_time = np.full_like(stops[0], vehicle.start), np.ones(len(stops[0]), bool)
    clock, driven, worked = np.zeros((3, len(here))) + np.array([[vehicle.opens], [0], [0]])
    ends = [] if vehicle.end is None else [np.full_like(here, vehicle.end)]
    for at, there in enumerate([*stops, *ends]):
        length, leg = own.arcs(here, there)
        on_time &= clock + leg <= np.minimum(own.due[there], 1e300)
        wait = np.maximum(0, _openings(own, there, clock + leg) - clock - leg) * (at < len(stops))
        if at == 0:
            put_off = np.minimum(wait, vehicle.last_departure - clock)
        clock += leg + wait + own.service[there]
        driven += length
        worked += leg + own.service[there]
        here = there
    on_time &= clock <= np.minimum(vehicle.closes, vehicle.opens + put_off + vehicle.max_shift)
    return on_time & (driven <= vehicle.max_distance) & (worked <= vehicle.max_duration)


def _openings(own: Instance, stops: Indices, arrivals: Floats) -> Floats:
    if not own.windows:
        return own.ready[stops]
    return np.array([window_at(own, *each)[0] for each in zip(stops, arrivals, strict=True)])
