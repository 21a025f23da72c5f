"""Give a generated instance depots, kinds of vehicle and more, so that its plan stays feasible."""

import math
from collections.abc import Callable
from dataclasses import dataclass, fields
from typing import Any

import numpy as np

from routelab_instances.checking.driving import schedule
from routelab_instances.errors import InputError
from routelab_instances.model import validation
from routelab_instances.model.fleet import VehicleType
from routelab_instances.model.instance import Instance
from routelab_instances.model.solution import Solution

Draw = Callable[[float, float], int]  # a whole number between two bounds

_MOST = 20


@dataclass(frozen=True)
class Extras:
    depots: int = 1
    vehicle_types: int = 1
    loads: int = 1
    shifts: bool = False
    skills: bool = False
    optional: bool = False
    several_windows: bool = False
    reloads: bool = False
    releases: bool = False
    breaks: bool = False
    paid_time: bool = False
    soft_windows: bool = False
    speeds: bool = False
    ties: bool = False
    backhauls: bool = False
    day: bool = False

    def __post_init__(self) -> None:
        for name in ("depots", "vehicle_types", "loads"):
            count = validation.count(name, getattr(self, name)) or 1
            if count > _MOST:
                raise InputError(f"{name} must be at most {_MOST}, not {count}")
            object.__setattr__(self, name, count)

    @property
    def has_day_rules(self) -> bool:
        timed = (self.releases, self.breaks, self.paid_time, self.soft_windows, self.speeds)
        return any((*timed, self.reloads, self.ties, self.backhauls, self.day))

    @property
    def trips_per_route(self) -> int:
        """In the hidden plan."""
        return (2 if self.day else 3) if self.reloads else 1

    @property
    def stops_per_trip(self) -> int:
        return 20 // self.trips_per_route if self.day else 8

    @property
    def suffix(self) -> str:
        """Of the instance's name; blank if there are none."""
        own = (
            (each.name.replace("_", "-"), getattr(self, each.name), each) for each in fields(self)
        )
        return "".join(
            f"-{name}{'' if value is True else value}"
            for name, value, each in own
            if value != each.default
        )


def with_extras(
    plain: Instance, plan: list[list[int]], extras: Extras, draw: Draw
) -> tuple[Instance, Solution]:
    """Each route of `plan` gets the largest vehicle of the depot nearest to its first stop."""
    if extras.several_windows and not plain.has_windows:
        raise InputError("several windows for a stop need windows")
    instance = _with_depots(plain, extras.depots - 1, draw)
    routes = [[stop + extras.depots - 1 for stop in route] for route in plan]
    depots = np.array(instance.depots)
    homes = [int(instance.arcs(depots, np.array(own[:1]))[0].argmin()) for own in routes]
    instance = instance.replace(
        **_stop_rules(instance, extras, draw),
        fleet=_fleet(instance, homes, extras),
        capacity=None,
        vehicles=None,
        objective="distance",
        name=plain.name + extras.suffix,
    )
    largest = instance.vehicle_types[:: len(instance.fleet) // extras.depots]
    if extras.shifts:
        limited = instance.replace(max_shift=validation.MAX_MAGNITUDE)  # so that it leaves late
        drivers = limited.vehicle_types[:: len(instance.fleet) // extras.depots]
        days = (
            schedule(limited, own, None, drivers[at]) for own, at in zip(routes, homes, strict=True)
        )
        longest = max(day[-1].departure - day[0].departure for day in days)
        instance = instance.replace(
            fleet=[row | {"max_shift": math.ceil(longest)} for row in instance.fleet]
        )
    return instance, Solution(routes, vehicle_types=[largest[home].id for home in homes])


def _with_depots(plain: Instance, further: int, draw: Draw) -> Instance:
    points = plain.coordinates
    assert points is not None
    low, high = points.min(axis=0), points.max(axis=0)
    places = [[draw(low[axis], high[axis]) for axis in (0, 1)] for _ in range(further)]
    order = [0] * further + list(range(len(points)))
    columns = {name: getattr(plain, name)[order] for name in ("demands", "ready", "due", "service")}
    columns["due"][: further + 1] += math.ceil(math.dist(low, high)) * bool(further)
    return plain.replace(
        **columns,
        coordinates=[points[0], *places, *points[1:]],
        ids=None,
        depots=range(further + 1),
        pairs=[(pickup + further, delivery + further) for pickup, delivery in plain.pairs],
    )


def _kinds(extras: Extras) -> list[str]:
    kinds = ["weight", "volume", *(f"kind_{number}" for number in range(3, extras.loads + 1))]
    return kinds if extras.loads > 1 else []


def _stop_rules(instance: Instance, extras: Extras, draw: Draw) -> dict[str, Any]:
    deliveries = {delivery for _, delivery in instance.pairs}
    requests = [stop for stop in instance.customers if stop not in deliveries]
    rules: dict[str, Any] = {}
    if kinds := _kinds(extras):
        demands = np.zeros((len(instance.ids), len(kinds)))
        for stop in requests:
            demands[stop] = [instance.demands[stop], *(draw(5, 25) for _ in kinds[1:])]
        rules |= {"demands": demands, "load_kinds": kinds}
    if extras.skills:
        rules["skills"] = dict.fromkeys(requests[::5], "cold")
    if extras.optional:
        rules["prizes"] = np.zeros(len(instance.ids))
        rules["prizes"][requests[::-4]] = [draw(2, 30) for _ in requests[::-4]]
    if extras.several_windows:
        rules["windows"] = {}
        for stop in instance.customers[::2]:
            opens = instance.due[stop] + draw(20, 80)
            rules["windows"][stop] = [*instance.windows_of(stop), (opens, opens + draw(20, 60))]
    return rules


def _fleet(instance: Instance, homes: list[int], extras: Extras) -> list[VehicleType]:
    """Smaller vehicles are cheaper. Skills, speeds and ties tell sizes apart, so they take two."""
    needs_two = bool(extras.skills or extras.speeds or extras.ties)
    sizes, types = max(extras.vehicle_types, 1 + needs_two), []
    has_fixed_cost = sizes > 1 or bool(extras.reloads or extras.day)
    for depot in instance.depots:
        for size in range(sizes):
            share = (sizes - size) / sizes
            capacity = round(instance.capacity * share)
            types.append(
                VehicleType(
                    f"size{sizes - size}" + f"-from-{depot}" * (extras.depots > 1),
                    count=homes.count(depot) + 1,
                    capacity=dict.fromkeys(_kinds(extras), capacity) or capacity,
                    start=depot,
                    fixed_cost=round(100 * share) * has_fixed_cost,
                    distance_cost=round(0.5 + share / 2, 2),
                    skills=["cold"] * (bool(extras.skills) and not size),
                )
            )
    return types
