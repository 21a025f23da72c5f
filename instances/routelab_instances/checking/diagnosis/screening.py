"""Quick tests of all requests at once, which spare most of them the proofs.

Each returns a flag for every stop. That of a pair stands at its pickup.
"""

import numpy as np
from numpy.typing import NDArray

from routelab_instances.model.fleet import Vehicle
from routelab_instances.model.geometry import Floats
from routelab_instances.model.instance import Instance
from routelab_instances.model.roads import Indices
from routelab_instances.rules.releases import RELEASE
from routelab_instances.rules.soft_windows import hard_due
from routelab_instances.rules.speeds import SPEED_FACTOR
from routelab_instances.rules.windows import window_at

Flags = NDArray[np.bool_]


def suits(instance: Instance, vehicle: Vehicle) -> Flags:
    """Flag the requests for which the vehicle surely has the room, and which it may serve."""
    size = len(instance.ids)
    loads = np.maximum(abs(instance.demands), 0 if instance.collect is None else instance.collect)
    fits = np.all(loads.reshape(size, -1) <= vehicle.capacities, axis=1)
    if instance.skills:
        fits &= np.array([vehicle.skills.issuperset(own) for own in instance.skills])
    if instance.ties:
        fits &= np.array([not tied or vehicle.id in tied for tied in instance.ties])
    for pickup, delivery in instance.pairs:
        fits[pickup] &= fits[delivery] and vehicle.max_stops > 1
    return fits


def drives_alone(instance: Instance, vehicle: Vehicle) -> Flags:
    """Flag the requests that the vehicle can drive on their own, loads and break apart."""
    flags = _drives(instance, vehicle, [np.arange(len(instance.ids))])
    if instance.pairs:
        pickups, deliveries = np.array(instance.pairs).T
        flags[pickups] = _drives(instance, vehicle, [pickups, deliveries])
    return flags


@np.errstate(invalid="ignore")  # a missing road is infinite
def _drives(own: Instance, vehicle: Vehicle, stops: list[Indices]) -> Flags:
    here, due = np.full_like(stops[0], vehicle.start), hard_due(own)
    departure = np.maximum(vehicle.opens, own.stop_values(RELEASE)[np.array(stops)].max(axis=0))
    on_time = departure <= vehicle.last_departure
    clock, (driven, worked) = departure.copy(), np.zeros((2, len(here)))
    ends = [] if vehicle.end is None else [np.full_like(here, vehicle.end)]
    for at, there in enumerate([*stops, *ends]):
        length, leg = own.arcs(here, there)
        leg = leg / vehicle.value(SPEED_FACTOR)
        on_time &= clock + leg <= np.minimum(due[there], 1e300)
        wait = np.maximum(0, _openings(own, there, clock + leg) - clock - leg) * (at < len(stops))
        if at == 0:
            put_off = np.minimum(wait, vehicle.last_departure - clock)
        clock += leg + wait + own.service[there]
        driven += length
        worked += leg + own.service[there]
        here = there
    on_time &= clock <= np.minimum(vehicle.closes, departure + put_off + vehicle.max_shift)
    return on_time & (driven <= vehicle.max_distance) & (worked <= vehicle.max_duration)


def _openings(own: Instance, stops: Indices, arrivals: Floats) -> Floats:
    if not own.windows:
        return own.ready[stops]
    return np.array([window_at(own, *each)[0] for each in zip(stops, arrivals, strict=True)])
