"""What no search can overcome. Each claim holds for every route of every vehicle."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from routelab_instances.checking.diagnosis.bounds import Bounds
from routelab_instances.checking.diagnosis.reasons import (
    Reason,
    Request,
    eligibility,
    load_name,
    required_requests,
)
from routelab_instances.checking.diagnosis.screening import Flags, drives_alone, suits
from routelab_instances.checking.diagnosis.shortages import shortages
from routelab_instances.errors import figure
from routelab_instances.model.fleet import Vehicle
from routelab_instances.model.instance import Instance
from routelab_instances.model.solution import StopId
from routelab_instances.model.times import moment, span
from routelab_instances.model.visits import exceeds
from routelab_instances.rules.releases import RELEASE
from routelab_instances.rules.reloads import RELOADS
from routelab_instances.rules.speeds import SPEED_FACTOR
from routelab_instances.rules.windows import window_at

_TYPES_NAMED = 3


class _Cause(NamedTuple):
    """What a vehicle cannot do. Where it is the only type, `lead` and `fact` make the sentence."""

    task: str
    lead: str
    fact: str


def impossibilities(instance: Instance) -> list[Reason]:
    """Nothing found does not prove that a plan exists. Optional stops need no reason."""
    bounds, reasons, possible = Bounds(instance), [], []
    alone = {own.id: drives_alone(instance, own) for own in instance.vehicle_types}
    easy = np.any([alone[own.id] & suits(instance, own) for own in instance.vehicle_types], axis=0)
    for request in required_requests(instance):
        messages = [] if easy[request[0]] else _messages(bounds, alone, request)
        for message in messages:
            reasons.append(Reason(tuple(instance.ids[index] for index in request), True, message))
        if not messages:
            possible.append(request)
    return [*reasons, *shortages(instance, possible)]


def _messages(bounds: Bounds, alone: dict[StopId, Flags], request: Request) -> list[str]:
    own, causes = bounds.instance, {}
    who, name = eligibility(own, request), f"stop {own.ids[request[0]]}"
    if who.types == frozenset():
        return [f"{name} and its delivery {own.ids[request[1]]} are tied to different vehicles"]
    if not (able := list(filter(who.admits, own.vehicle_types))):
        return [f"{name} needs a vehicle{who.words}, and there is none"]
    for vehicle in able:
        causes[vehicle.id] = list(_size_causes(own, vehicle, request))
        if not alone[vehicle.id][request[0]]:
            causes[vehicle.id] += _way_causes(bounds, vehicle, request)
        if not causes[vehicle.id]:
            return []
    if not own.fleet:
        return [cause.lead + cause.fact for cause in causes[able[0].id]]
    tasks = {first.task for first, *_ in causes.values()}
    facts = [f"{kind}: {first.fact}" for kind, (first, *_) in causes.items()]
    if len(facts) > _TYPES_NAMED + 1:
        facts[_TYPES_NAMED:] = [f"and {len(facts) - _TYPES_NAMED} more types"]
    task = tasks.pop() if len(tasks) == 1 else f"serve {name}"
    return [f"no vehicle{who.words} can {task} ({'; '.join(facts)})"]


def _size_causes(own: Instance, vehicle: Vehicle, request: Request) -> Iterator[_Cause]:
    amounts = [(request[0], own.demands, False)]
    amounts += [(stop, own.collect, True) for stop in request if own.collect is not None]
    for stop, column, collected in amounts:
        loads = column[stop : stop + 1].ravel().tolist()
        for kind, (load, capacity) in enumerate(zip(loads, vehicle.capacities, strict=True)):
            if exceeds(load, capacity):
                what, name = load_name(own, kind, collected), f"stop {own.ids[stop]}"
                fact = f"{what} {figure(load)}, which exceeds capacity {figure(capacity)}"
                yield _Cause(f"carry the {what} of {name}", f"{name} has ", fact)
    if len(request) > vehicle.max_stops:
        name = f"pickup {own.ids[request[0]]} and its delivery"
        yield _Cause(f"serve {name}", "", f"{name} exceed the limit of 1 stop a route")


def _way_causes(bounds: Bounds, vehicle: Vehicle, request: Request) -> list[_Cause]:
    own, speed = bounds.instance, vehicle.value(SPEED_FACTOR)
    arrival = bounds.first_arrivals(vehicle.start, vehicle.opens, speed)[request[0]]
    way_out, latest = bounds.way_out(vehicle.start, speed), vehicle.last_departure
    because = ""
    for stop in request:
        release = float(own.stop_values(RELEASE)[stop])
        if cause := _released_too_late(own, vehicle, stop, release):
            return [cause]
        if release > vehicle.opens and release + way_out[stop] > arrival:
            arrival = release + way_out[stop]
            because = f"after the release at {moment(own, release)} "
        end = max(arrival, window_at(own, stop, arrival)[0]) + own.service[stop]
        back = end + bounds.way_home(vehicle.end, speed)[stop]
        if cause := _too_late(bounds, vehicle, stop, arrival, back):
            return [cause._replace(fact=because + cause.fact)]
        latest = min(latest, bounds.due[stop] - way_out[stop])
        if cause := _too_long(bounds, vehicle, stop, back - latest):
            return [cause]
        if stop != request[-1]:
            arrival = bounds.arrival(stop, end, request[-1], speed)
    return []


def _released_too_late(own: Instance, vehicle: Vehicle, stop: int, release: float) -> _Cause | None:
    """A vehicle that reloads may wait at the depot beyond its last departure."""
    if vehicle.value(RELOADS) or not exceeds(release, vehicle.last_departure):
        return None
    name, last = f"stop {own.ids[stop]}", moment(own, vehicle.last_departure)
    fact = f"released at {moment(own, release)}, but the vehicle must leave by {last}"
    return _Cause(f"wait for the release of {name}", f"{name} is ", fact)


def _too_late(
    bounds: Bounds, vehicle: Vehicle, stop: int, arrival: float, back: float
) -> _Cause | None:
    own, name = bounds.instance, f"stop {bounds.instance.ids[stop]}"
    if math.isinf(back):
        way = "to it" if math.isinf(arrival) else "from it back to the depot"
        return _Cause(f"serve {name}", f"{name} is unreachable: ", f"no road leads {way}")
    lead = f"{name} is unreachable in time: "
    if exceeds(arrival, bounds.due[stop]):
        due, fact = moment(own, own.due[stop]), f"it is reached at {moment(own, arrival)}"
        return _Cause(
            f"reach {name} by {due}", lead, f"{fact} at the earliest, but is due at {due}"
        )
    if exceeds(back, vehicle.closes):
        by_depot = vehicle.end is not None and vehicle.closes == own.due[vehicle.end]
        fact = (
            f"its vehicle is {'done' if vehicle.end is None else 'back'} at {moment(own, back)} "
            f"at the earliest, but {'the depot closes' if by_depot else 'the shift ends'} at "
            f"{moment(own, vehicle.closes)}"
        )
        return _Cause(f"serve {name} within its shift", lead, fact)
    return None


def _too_long(bounds: Bounds, vehicle: Vehicle, stop: int, shift: float) -> _Cause | None:
    """`shift` is the least that the windows force on it."""
    own, name = bounds.instance, f"stop {bounds.instance.ids[stop]}"
    for what, timed, limit, least in (
        ("route of length", False, vehicle.max_distance, 0.0),
        ("route of duration", True, vehicle.max_duration, 0.0),
        ("shift of", True, vehicle.max_shift, shift),
    ):
        if limit == math.inf:
            continue
        speed = vehicle.value(SPEED_FACTOR) if timed else None
        ways = bounds.way_out(vehicle.start, speed), bounds.way_home(vehicle.end, speed)
        needed = max(least, ways[0][stop] + ways[1][stop] + own.service[stop] * timed)
        if exceeds(needed, limit):
            ours, most = (span(own, each) if timed else figure(each) for each in (needed, limit))
            fact = f"a {what} {ours}, above the limit {most}"
            return _Cause(f"serve {name} within its limits", f"{name} needs ", fact)
    return None
