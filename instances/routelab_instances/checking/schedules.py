"""A solution as a timetable: a row for each visit."""

import math
from collections.abc import Iterable
from itertools import pairwise

from routelab_instances.checking.driving import schedule
from routelab_instances.checking.vehicles import driven_routes
from routelab_instances.errors import decimals
from routelab_instances.model.fleet import Vehicle
from routelab_instances.model.instance import Instance
from routelab_instances.model.solution import Solution
from routelab_instances.model.times import hours_minutes_seconds
from routelab_instances.model.visits import Visit, exceeds
from routelab_instances.rules.breaks import BREAK_TIME, BREAK_UNTIL
from routelab_instances.rules.reloads import RELOAD_TIME

Row = dict[str, object]

# Under these rules the checker chooses the times, and every output shows them as they are.
_DAY_RULES = frozenset({"reloads", "releases", "breaks", "paid_time", "soft_windows"})


def has_chosen_times(instance: Instance) -> bool:
    return bool(instance.rule_names & _DAY_RULES)


def break_end(vehicle: Vehicle, visit: Visit) -> float | None:
    """Return the end of the break that is taken before the visit's service, if one is."""
    return None if visit.break_start is None else visit.break_start + vehicle.value(BREAK_TIME)


def latest_departures(instance: Instance, visits: list[Visit], vehicle: Vehicle) -> list[float]:
    """Return how late each stop but the last may be left at no cost.

    Leaving then misses no further window, makes no late stop later, keeps the break between the
    same two visits, and ends the route no later: the vehicle only waits less.
    """
    latest, start = [], visits[-1].start
    for here, there in reversed(list(pairwise(visits))):
        if there.break_start is None:
            leave = start - (there.arrival - here.departure)
        else:
            service = there.departure - there.start
            travel = there.worked - here.worked - service
            leave = min(start - travel - vehicle.value(BREAK_TIME), vehicle.value(BREAK_UNTIL))
        if here is visits[0]:
            leave = min(leave, vehicle.last_departure)
        latest.append(max(here.departure, leave))
        start = _latest_start(instance, vehicle, here, latest[-1])
    return latest[::-1]


def _latest_start(instance: Instance, vehicle: Vehicle, visit: Visit, leave: float) -> float:
    """Return when the vehicle must be ready for a visit that it is to leave at `leave`."""
    if visit.is_reload:
        return min(leave - vehicle.value(RELOAD_TIME), vehicle.last_departure)
    if visit.late:
        return visit.start
    start = leave - float(instance.service[visit.node])
    begun = [end for opens, end in instance.windows_of(visit.node) if not exceeds(opens, start)]
    return min([start, *begun[-1:]])


def skipped(instance: Instance, solution: Solution) -> list[int]:
    """Return the indices of the optional stops that are on no route."""
    served = {stop for route in solution.routes for stop in route}
    optional = (at for at in instance.customers if instance.prize(at) < math.inf)
    return [at for at in optional if instance.ids[at] not in served]


def load_columns(instance: Instance) -> list[str]:
    return [f"load_{kind}" for kind in instance.load_kinds] or ["load"]


def _columns(instance: Instance) -> list[str]:
    """Those that only some instances need come last."""
    further = {
        "node": instance.file_nodes not in (None, instance.ids),
        "vehicle_type": bool(instance.fleet),
        "left_out": instance.prizes is not None,
        **dict.fromkeys(("activity", "trip"), "reloads" in instance.rule_names),
        **dict.fromkeys(("break_start", "break_end"), "breaks" in instance.rule_names),
        "late": "soft_windows" in instance.rule_names,
    }
    return [
        *("vehicle", "stop", "arrival", "wait", "departure", *load_columns(instance)),
        *("latest_departure", "leg_distance", *(name for name in further if further[name])),
    ]


def timetable(instance: Instance, solution: Solution) -> list[Row]:
    """A vehicle starts at a depot and, unless its route is open, ends at one.

    A stop that is unserved or skipped has no vehicle.
    """
    index_of = {label: index for index, label in enumerate(instance.ids)}
    clock, columns, loads = instance.clock_times, _columns(instance), load_columns(instance)
    driven = [
        (own, schedule(instance, stops, None, own))
        for own, stops in driven_routes(instance, solution)
    ]
    # The largest value of a unit sets its decimals, so that rounding errors beside 0 show as 0.
    everywhere = [visit for _, visits in driven for visit in visits]
    of_time = _decimals(visit.departure for visit in everywhere)
    of_distance = _decimals(visit.driven for visit in everywhere)
    of_loads = [_decimals(visit.loads[at] for visit in everywhere) for at in range(len(loads))]
    ticks = 60 if clock else 10**of_time

    def moment(time: float | None) -> object:
        if time is None:
            return None
        return hours_minutes_seconds(time) if clock else _number(time, of_time)

    def row(index: int, **cells: object) -> Row:
        cells |= {"stop": instance.ids[index], "node": (instance.file_nodes or instance.ids)[index]}
        return {name: cells.get(name) for name in columns}

    def by(visit: Visit, latest: float) -> object:
        """Round down, since a moment more may be too late, but not below the departure."""
        return moment(max(visit.departure, math.floor(latest * ticks + 1e-6) / ticks))

    rows = []
    for number, (vehicle, visits) in enumerate(driven, start=1):
        latest = [*map(by, visits, latest_departures(instance, visits, vehicle)), None]
        trip = 1
        for before, visit, leave_by in zip(visits[:1] + visits, visits, latest, strict=False):
            trip += visit.is_reload
            cells = row(
                visit.node,
                vehicle=number,
                vehicle_type=vehicle.id,
                arrival=moment(visit.arrival),
                wait=round(visit.wait) if clock else _number(visit.wait, of_time),
                departure=moment(visit.departure),
                latest_departure=leave_by,
                leg_distance=_number(visit.driven - before.driven, of_distance),
                **dict(zip(loads, map(_number, visit.loads, of_loads), strict=True)),
                activity=_activity(vehicle, visits, visit),
                trip=trip,
                break_start=moment(visit.break_start),
                break_end=moment(break_end(vehicle, visit)),
                late=_number(visit.late, 2 if clock else of_time),
            )
            rows.append(cells)
    rows += [row(index_of[stop], left_out="unserved") for stop in solution.unserved]
    return rows + [row(index, left_out="skipped") for index in skipped(instance, solution)]


def _activity(vehicle: Vehicle, visits: list[Visit], visit: Visit) -> str:
    if visit is visits[0]:
        return "start"
    if visit is visits[-1] and vehicle.end is not None:
        return "end"
    return "reload" if visit.is_reload else "service"


def _decimals(values: Iterable[float]) -> int:
    return decimals(max(map(abs, values), default=0.0), 4)


def _number(value: float, places: int) -> float:
    return round(value, places) if round(value, places) % 1 else round(value)
