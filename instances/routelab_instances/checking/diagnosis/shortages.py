"""Prove that there are too few vehicles: in all, or of those that some stops need."""

import math
from collections.abc import Callable, Iterator
from functools import partial
from typing import NamedTuple

from routelab_instances.checking.diagnosis.reasons import (
    Eligibility,
    Reason,
    Request,
    eligibility,
    load_name,
)
from routelab_instances.errors import figure
from routelab_instances.model.fleet import Vehicle
from routelab_instances.model.instance import Instance
from routelab_instances.model.times import span
from routelab_instances.model.visits import exceeds, tolerance
from routelab_instances.rules.reloads import RELOADS


class _Need(NamedTuple):
    """Something that the stops take, and of which each vehicle has only so much."""

    total: float
    supplies: list[float]  # of a vehicle, by type
    fact: str
    each: str = ""  # goes on from `fact`, to what one vehicle has
    shown: Callable[[float], str] = figure


def shortages(instance: Instance, requests: list[Request]) -> Iterator[Reason]:
    groups: dict[Eligibility, list[Request]] = {Eligibility(): []}
    for request in requests:
        groups.setdefault(eligibility(instance, request), []).append(request)
    able = {who: frozenset(filter(who.admits, instance.vehicle_types)) for who in groups}
    seen = set()
    for who, types in able.items():
        if types in seen:
            continue
        seen.add(types)
        theirs = [each for need, group in groups.items() if able[need] <= types for each in group]
        if message := _shortage(instance, list(types), theirs, who.words):
            stops = [instance.ids[stop] for request in theirs for stop in request]
            yield Reason(tuple(stops) if who.words else (), True, message)


def _shortage(instance: Instance, types: list[Vehicle], requests: list[Request], who: str) -> str:
    available = min(instance.vehicles or math.inf, sum(own.count for own in types))
    if available >= len(requests):
        return ""
    needs = list(_needs(instance, types, requests))
    counts = [math.ceil(need.total / _forgiven(max(need.supplies)) - 1e-9) for need in needs]
    if (needed := max(counts)) > available:
        need = needs[counts.index(needed)]
        most = "at most " * (len(set(need.supplies)) > 1) + need.shown(max(need.supplies))
        because = f"{need.fact} and {need.each} {most}" if need.each else need.fact
        return f"at least {needed} vehicles{who} are needed, and there are {available}: {because}"
    for need in needs:
        left, held = available, 0.0
        for supply, count in sorted(zip(need.supplies, (own.count for own in types), strict=True))[
            ::-1
        ]:
            if taken := min(left, count):
                left, held = left - taken, held + taken * supply
        if exceeds(need.total, held + available * tolerance(max(need.supplies))):
            return (
                f"{need.fact}, and the {available} vehicles{who} have room for {need.shown(held)}"
            )
    return ""


def _forgiven(supply: float) -> float:
    return supply + tolerance(supply)


def _needs(instance: Instance, types: list[Vehicle], requests: list[Request]) -> Iterator[_Need]:
    stops = [stop for request in requests for stop in request]
    tables = [instance.loads[0], *([] if instance.collect is None else [instance.collect])]
    trips = [1 + own.value(RELOADS) for own in types]
    for collected, table in enumerate(tables):
        for kind, loads in enumerate(table[stops].reshape(len(stops), -1).T.tolist()):
            capacities = [own.capacities[kind] for own in types]
            fact = f"{load_name(instance, kind, bool(collected))} totals {figure(sum(loads))}"
            room = [size and size * count for size, count in zip(capacities, trips, strict=True)]
            each = "capacity is" if max(trips) == 1 else "with its reloads a vehicle carries"
            yield _Need(sum(loads), room, fact, each)
            bulky = sum(exceeds(load, max(capacities) / 2) for load in loads)
            fact = f"{bulky} stops each fill more than half of capacity {figure(max(capacities))}"
            yield _Need(bulky, trips, fact, "a vehicle's trips number" * (max(trips) > 1))
    limits = [own.max_stops for own in types]
    yield _Need(len(stops), limits, f"there are {len(stops)} stops", "a route may have")
    shifts = [min(own.closes - own.opens, own.max_shift, own.max_duration) for own in types]
    service, shown = float(instance.service[stops].sum()), partial(span, instance)
    yield _Need(service, shifts, f"service takes {shown(service)}", "a vehicle works for", shown)
