"""Give a generated fleet reloads, breaks, paid time and the like, so that its plan stays feasible.

The hidden plan is driven under these rules without waiting. Windows, release times, shifts and the
depots' hours are then cut around that timetable.
"""

import math
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from routelab_instances.catalogue.generated_fleets import Draw, Extras
from routelab_instances.model.instance import Instance
from routelab_instances.model.solution import Solution

_HOUR = 60
_RELOAD_TIME = 15
_SLOWEST, _FASTEST = 0.8, 1.2  # the speed factors of the largest vehicle and of the smallest
_TIME_COST, _OVERTIME_COST = 0.5, 0.25  # 30 and 15 an hour


@dataclass(frozen=True)
class _Hours:
    opens: int
    break_time: int
    break_window: tuple[int, int]  # longer than any service or reload, so that a gap falls in it


_WORKING_DAY = _Hours(7 * _HOUR, 30, (11 * _HOUR + 30, 13 * _HOUR + 30))
_BARE_HOURS = _Hours(0, 20, (90, 130))


@dataclass
class _Timetable:
    """Of one route of the hidden plan."""

    vehicle_type: Any
    depot: int
    trips: list[list[int]]
    departures: list[float] = field(default_factory=list)  # of each trip
    starts: dict[int, float] = field(default_factory=dict)  # of service, by stop
    end: float = 0.0

    @property
    def length(self) -> float:
        return self.end - self.departures[0]

    @property
    def visits(self) -> list[int]:
        """The stops, with the depot between trips."""
        return [stop for trip in self.trips for stop in (self.depot, *trip)][1:]


def with_day_rules(
    instance: Instance, plan: Solution, extras: Extras, draw: Draw
) -> tuple[Instance, Solution]:
    """The ids of `instance` are its indices, and each route of `plan` has a largest vehicle."""
    hours = _WORKING_DAY if extras.day else _BARE_HOURS
    if extras.day:
        extras = replace(extras, breaks=True, paid_time=True, soft_windows=True)
        service = np.zeros(len(instance.ids))
        service[list(instance.customers)] = [5 * draw(2, 4) for _ in instance.customers]
        instance = instance.replace(service=service, clock_times=True)
    depot_of = {vehicle.id: vehicle.start for vehicle in instance.vehicle_types}
    routes, size = [], extras.stops_per_trip
    for stops, name in zip(plan.routes, plan.vehicle_types or (), strict=True):
        trips = [list(map(int, stops[at : at + size])) for at in range(0, len(stops), size)]
        routes.append(_Timetable(name, depot_of[name], trips))
        departure = hours.opens + draw(0, 150 if extras.releases else 40)
        _drive(instance, routes[-1], departure, extras, hours)

    changes: dict[str, Any] = {"fleet": _fleet(instance, routes, extras, hours), "columns": {}}
    if instance.has_windows or extras.breaks or extras.releases or extras.speeds:
        changes |= _windows(instance, routes, extras, hours, draw)
    if extras.soft_windows:  # every fourth window stays hard
        soft = (stop for stop in instance.customers if stop % 4)
        changes["columns"]["late_cost"] = {stop: draw(1, 4) / 2 for stop in soft}
    if extras.releases:
        changes["columns"]["release"] = {
            stop: draw(math.floor(hours.opens + departure) // 2, math.floor(departure))
            for route in routes
            for trip, departure in zip(route.trips, route.departures, strict=True)
            for stop in trip[::2]
        }
    if extras.ties:
        changes["ties"] = {
            stop: [route.vehicle_type] for route in routes for stop in list(route.starts)[::5]
        }
    if extras.backhauls:
        changes |= _backhauls(instance, routes)
    visits = [route.visits for route in routes]
    return instance.replace(**changes), Solution(visits, vehicle_types=plan.vehicle_types)


def _drive(
    instance: Instance, route: _Timetable, departure: float, extras: Extras, hours: _Hours
) -> None:
    """Fill in the route's times. The break is taken on the first leg that ends in its window."""
    path = np.array([route.depot, *route.visits, route.depot])
    legs = instance.arcs(path[:-1], path[1:])[1] / (_SLOWEST if extras.speeds else 1)
    clock, needs_break = departure, extras.breaks and departure < hours.break_window[0]
    route.departures.append(departure)
    for stop, leg in zip(path[1:].tolist(), legs.tolist(), strict=True):
        clock += leg
        if needs_break and clock >= hours.break_window[0]:
            clock, needs_break = clock + hours.break_time, False
        if stop != route.depot:
            route.starts[stop] = clock
            clock += float(instance.service[stop])
        elif len(route.departures) < len(route.trips):
            clock += _RELOAD_TIME
            route.departures.append(clock)
    route.end = clock


def _fleet(
    instance: Instance, routes: list[_Timetable], extras: Extras, hours: _Hours
) -> list[dict[str, Any]]:
    shared: dict[str, Any] = {}
    lengths = [route.length for route in routes]
    if extras.shifts:
        shared["max_shift"] = math.ceil(max(lengths))
    if extras.reloads:
        shared |= {"reloads": 2, "reload_time": _RELOAD_TIME}
    if extras.breaks:
        shared |= {"break_time": hours.break_time, "break_window": hours.break_window}
    if extras.paid_time:
        normal = 8 * _HOUR if extras.day else math.ceil(0.8 * float(np.median(lengths)))
        shared |= {
            "time_cost": _TIME_COST,
            "overtime_after": normal,
            "overtime_cost": _OVERTIME_COST,
        }
    fleet = [row | shared for row in instance.fleet]
    if extras.speeds:  # each depot's types go from the largest to the smallest
        factors = np.linspace(_SLOWEST, _FASTEST, len(fleet) // len(instance.depots))
        for row, factor in zip(fleet, factors.tolist() * len(instance.depots), strict=True):
            row["speed_factor"] = round(factor, 2)
    return fleet


def _windows(
    instance: Instance, routes: list[_Timetable], extras: Extras, hours: _Hours, draw: Draw
) -> dict[str, Any]:
    """Return the depots' hours, and the stops' windows if they had any."""
    ready, due = np.zeros(len(instance.ids)), np.full(len(instance.ids), math.inf)
    closes = math.ceil(max(route.end for route in routes)) + 40
    if extras.day:
        closes = _HOUR * max(18, math.ceil(closes / _HOUR))
    ready[list(instance.depots)], due[list(instance.depots)] = hours.opens, closes
    slack = 30 if extras.speeds or extras.soft_windows else 90  # these bind only in tight windows
    several = {}
    for route in routes if instance.has_windows else ():
        for stop, start in route.starts.items():
            ready[stop], due[stop] = (
                _slot(start, draw) if extras.day else _around(start, slack, draw)
            )
            if len(instance.windows_of(stop)) > 1:
                opens = due[stop] + 10 * draw(2, 8)
                several[stop] = [(ready[stop], due[stop]), (opens, opens + 10 * draw(2, 6))]
    return {"ready": ready, "due": due, "windows": several}


def _around(start: float, slack: int, draw: Draw) -> tuple[int, int]:
    return max(0, math.floor(start) - draw(10, slack)), math.ceil(start) + draw(10, slack)


def _slot(start: float, draw: Draw) -> tuple[int, int]:
    """Return two, four or six whole hours that hold the start."""
    length = 2 * draw(1, 3)
    first = max(int(start // _HOUR) - draw(0, length - 1), _WORKING_DAY.opens // _HOUR)
    return _HOUR * first, _HOUR * (first + length)


def _backhauls(instance: Instance, routes: list[_Timetable]) -> dict[str, Any]:
    """The last third of each trip's stops hand their load over, instead of receiving it."""
    trips = (trip for route in routes for trip in route.trips)
    stops = [stop for trip in trips for stop in trip[len(trip) - len(trip) // 3 :]]
    collect = np.zeros(instance.demands.shape)
    collect[stops] = instance.demands[stops]
    return {"demands": instance.demands - collect, "collect": collect, "backhauls": "strict"}
