"""Say what an instance's fleet is, a line for each kind of vehicle."""

import math
from collections.abc import Iterator

from routelab_instances.errors import figure, log
from routelab_instances.formats.tables.clocks import clock
from routelab_instances.model.fleet import Vehicle
from routelab_instances.model.instance import Instance
from routelab_instances.options import InstanceOptions
from routelab_instances.rules import vehicle_columns
from routelab_instances.rules.declaration import Column, Unit

_MOST_SHOWN = 20


def fleet_lines(instance: Instance) -> Iterator[str]:
    types = instance.vehicle_types
    if instance.rule_names & {"vehicle_types", "open_routes", "shifts"}:
        for vehicle in types[:_MOST_SHOWN]:
            count = "any number" if math.isinf(vehicle.count) else figure(vehicle.count)
            yield f"{vehicle.id} ({count}): {', '.join(_traits(instance, vehicle))}"
    if len(types) > _MOST_SHOWN:
        yield f"and {len(types) - _MOST_SHOWN} more"


def warn_of_overruled(options: InstanceOptions, instance: Instance) -> None:
    """An option fills the fleet's blanks, so it may have none to fill."""
    for name in ("capacity", *vehicle_columns(), "open"):
        own = [row.get("end" if name == "open" else name) for row in instance.fleet]
        if getattr(options, name, None) and own and None not in own:
            log.warning(f"Warning: {name} changes nothing, since each kind of vehicle has its own")


def _traits(instance: Instance, own: Vehicle) -> Iterator[str]:
    end = "its last stop" if own.end is None else instance.ids[own.end]
    yield f"from {instance.ids[own.start]}" + f" to {end}" * (own.end != own.start)
    moment = clock if instance.clock_times else figure
    if own.closes < math.inf:
        yield f"out {moment(own.opens)} to {moment(own.closes)}"
    elif own.opens:
        yield f"out from {moment(own.opens)}"
    names = [f"capacity_{kind}" for kind in instance.load_kinds] or ["capacity"]
    for name, capacity in zip(names, own.capacities, strict=True):
        if capacity < math.inf:
            yield f"{name} {figure(capacity)}"
    for name, column in vehicle_columns().items():
        if (value := own.value(column)) != column.default:
            yield f"{name} {_shown(column, value) if instance.clock_times else figure(value)}"
    if (own.fixed_cost, own.distance_cost) != (0, 1):
        yield f"cost {figure(own.fixed_cost)} + {figure(own.distance_cost)} x distance"
    if own.skills:
        yield f"skills {' '.join(sorted(own.skills))}"


def _shown(column: Column, value: float) -> str:
    """Return a value of an instance whose times are minutes after midnight."""
    if column.unit is Unit.COST_PER_TIME:
        return f"{figure(60 * value)} per hour"
    if column.unit is Unit.TIME:
        return clock(value) if column.is_moment else f"{figure(value)} min"
    return figure(value)
