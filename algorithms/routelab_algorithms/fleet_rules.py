"""What an instance has beyond one depot, vehicle type, load and window, as flat arrays.

The columns of built-in rules come from their declarations, so a new rule needs no change here.
"""

import math
from collections.abc import Callable
from typing import Annotated, Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from routelab_algorithms.arrays import Flags, Floats, Ints, Records
from routelab_algorithms.units import NO_LIMIT, Factors
from routelab_algorithms.user_rules import UserRules, make_user_rules
from routelab_instances.model.instance import Instance
from routelab_instances.rules import built_in_rules, stop_columns, vehicle_columns
from routelab_instances.rules.declaration import Column, Unit

NOWHERE = -1  # as an index in the instance: where an open route ends
_NO_WHOLE_LIMIT = 2**53  # stands for infinity in a column of whole numbers

VEHICLE = np.dtype(
    [
        ("count", "i8"),
        ("start", "i8"),  # an index of the matrices
        ("end", "i8"),  # the same; their last one for an open route
        ("reload", "i8"),  # the same: a second index of its start, if any type reloads
        ("opens", "f8"),  # the earliest departure
        ("last_departure", "f8"),
        ("closes", "f8"),  # when the route must have ended
        ("fixed_cost", "f8"),  # of a route
        ("distance_cost", "f8"),  # for each unit of distance
        *((name, "i8" if column.whole else "f8") for name, column in vehicle_columns().items()),
    ],
    align=True,
)
PLACE = np.dtype(
    [
        ("index", "i4"),  # in the instance, or NOWHERE
        ("opens_pair", "i4"),  # 1 at a pair's pickup, -1 at its delivery
        ("is_reload", "?"),
        ("gets_delivery", "?"),  # from the depot
        ("hands_over", "?"),  # a load that goes to the depot
        ("service", "f8"),  # time
        ("due", "f8"),  # the end of its last window, also where that is soft
        *((name, "f8") for name in stop_columns()),
    ],
    align=True,
)
TOTALS = np.dtype(
    [
        ("cost", "f8"),
        ("excess", "f8"),  # time warp, plus the time and distance beyond any limit
        ("overload", "f8"),  # in units of the first kind of load
        ("breaches", "f8"),  # of rules without a unit, as a missing skill; 1 weighs as a leg
    ]
)

_VEHICLE_UNITS = {
    **dict.fromkeys(("opens", "last_departure", "closes"), Unit.TIME),
    "fixed_cost": Unit.COST,
    **{name: column.unit for name, column in vehicle_columns().items()},
}
_PLACE_UNITS = {"service": Unit.TIME, "due": Unit.TIME} | {
    name: column.unit for name, column in stop_columns().items()
}
_TIMING_RULES = {"breaks", "paid_time", "soft_windows"}


class ByStop(NamedTuple):
    """Marks an array that has a row for each stop."""

    unit: Unit
    joined: Any = None  # the ufunc that gives the value of several stops in a row, if one does


class Workspace(NamedTuple):
    """Room for the one route that is being evaluated. `rules.route.Route` explains the arrays."""

    totals: Records  # one TOTALS
    stops: Ints
    leg: Floats
    travel: Floats
    service: Floats
    arrival: Floats
    start: Floats
    loads: Floats
    not_before: Floats  # [visit]: the earliest departure from the first, or start of a reload
    late_from: Floats  # for `rules.soft_windows`
    late_cost: Floats


class FleetRules(NamedTuple):
    """`Problem.rules`. A kind is a kind of load, and a type is a type of vehicle."""

    vehicles: Records  # a VEHICLE for each type
    capacities: Floats  # [type, kind]
    delivered: Annotated[Floats, ByStop(Unit.LOAD, np.add)]  # [stop, kind]: loaded at the depot
    changes: Annotated[Floats, ByStop(Unit.LOAD, np.add)]  # [stop, kind]: added to the load there
    load_weights: Floats  # [kind]: they make a mean load of any kind weigh as one of the first
    barred: Annotated[Flags, ByStop(Unit.NUMBER, np.logical_or)]  # [stop, type]: may not serve it
    prizes: Annotated[Floats, ByStop(Unit.COST)]  # [stop]: cost of skipping; 0 if it is required
    prizes_in_all: float
    # [stop, window, 2]: from and until; the last is repeated to fill the row. A soft one has no end
    windows: Annotated[Floats, ByStop(Unit.TIME)]
    places: Records  # a PLACE for each index of the matrices
    in_use: Flags  # for each of the built-in rules, in their order
    has_further_costs: bool  # a route may cost more than its fixed cost and its distance
    needs_timing: bool  # `rules.timing` must choose its departure and its break
    top_speed_factor: float  # the problem's travel times are the instance's, divided by this
    users: UserRules
    workspace: Workspace


BY_STOP: dict[str, ByStop] = {
    name: annotation.__metadata__[0]
    for name, annotation in FleetRules.__annotations__.items()
    if hasattr(annotation, "__metadata__")
}


def places(instance: Instance) -> list[int]:
    """Return the instance's indices in the problem's order: depot, stops, further depots.

    If vehicles may reload, all depots then follow once more, as the places where they do.
    """
    reloads = instance.depots if "reloads" in instance.rule_names else ()
    return [0, *instance.customers, *instance.depots[1:], *reloads]


def is_soft(instance: Instance) -> Flags:
    """Flag the instance's indices whose window may be missed, at a cost."""
    return np.isfinite(instance.column("late_cost"))


def top_speed_factor(instance: Instance) -> float:
    column = vehicle_columns()["speed_factor"]
    return max(1.0, *(own.value(column) for own in instance.vehicle_types))


def allows_reloads(rules: FleetRules | None) -> bool:
    return rules is not None and bool(rules.places["is_reload"][-2])


def names_in_use(rules: FleetRules) -> set[str]:
    return {name for name, used in zip(built_in_rules(), rules.in_use, strict=True) if used}


def make_rules(instance: Instance, with_slack: Callable[[float], float]) -> FleetRules:
    types, stops = instance.vehicle_types, places(instance)[: instance.num_customers + 1]
    windows = [[(a, with_slack(b)) for a, b in instance.windows_of(stop)] for stop in stops]
    for stop in np.flatnonzero(is_soft(instance)[stops]):
        windows[stop][-1] = windows[stop][-1][0], NO_LIMIT
    most = max(map(len, windows))
    delivered, changes = (loads[stops] for loads in instance.loads)
    means = np.array([mean or 1.0 for mean in np.maximum(delivered, abs(changes)).mean(axis=0)])
    # Every route has a load and a window. A prize is paid by no route.
    in_use = instance.rule_names | {"loads", "windows"}
    costly = {rule.name for rule in instance.rules_in_use if rule.changes_costs} - {"prizes"}
    rules = FleetRules(
        vehicles=_vehicles(instance, with_slack),
        capacities=np.array([list(map(with_slack, own.capacities)) for own in types]),
        delivered=delivered,
        changes=changes,
        load_weights=means[0] / means,
        barred=_barred(instance, stops),
        prizes=np.nan_to_num([instance.prize(stop) for stop in stops], posinf=0.0),
        prizes_in_all=0.0 if instance.prizes is None else float(instance.prizes.sum()),
        windows=np.array([own + own[-1:] * (most - len(own)) for own in windows]),
        places=_places(instance),
        in_use=np.array([name in in_use for name in built_in_rules()]),
        has_further_costs=bool(costly or instance.rules),
        needs_timing=bool(in_use & _TIMING_RULES),
        top_speed_factor=top_speed_factor(instance),
        users=make_user_rules(instance),
        workspace=_new_workspace(2 * len(stops), delivered.shape[1]),
    )
    for array in rules:
        if isinstance(array, np.ndarray):
            array.flags.writeable = False
    return rules


def _barred(instance: Instance, stops: list[int]) -> Flags:
    none = [()] * len(instance.ids)
    needs = list(zip(instance.skills or none, instance.ties or none, strict=True))
    rows = {
        (skills, tied): [
            not own.skills.issuperset(skills) or (bool(tied) and own.id not in tied)
            for own in instance.vehicle_types
        ]
        for skills, tied in set(needs)
    }
    return np.array([rows[needs[stop]] for stop in stops])


def _vehicles(instance: Instance, with_slack: Callable[[float], float]) -> Records:
    size = instance.num_customers
    order = places(instance)
    last_number = {index: at for at, index in enumerate([*order, None])}
    number = last_number | {index: order.index(index) for index in instance.depots}

    def stored(column: Column, value: float) -> float:
        if column.whole:
            return min(value, _NO_WHOLE_LIMIT)
        return with_slack(value) if column.default == math.inf else value

    rows = [
        (
            min(own.count, size),
            number[own.start],
            number[own.end],
            last_number[own.start],
            own.opens,
            with_slack(own.last_departure),
            with_slack(own.closes),
            own.fixed_cost,
            own.distance_cost,
            *(stored(column, own.value(column)) for column in vehicle_columns().values()),
        )
        for own in instance.vehicle_types
    ]
    return np.array(rows, VEHICLE)


def _places(instance: Instance) -> Records:
    order = places(instance)
    opens_pair = np.zeros(len(instance.ids))
    for pickup, delivery in instance.pairs:
        opens_pair[pickup], opens_pair[delivery] = 1, -1
    rows = np.zeros(len(order) + 1, PLACE)
    rows["index"] = [*order, NOWHERE]
    rows["opens_pair"][:-1] = opens_pair[order]
    rows["is_reload"][len(instance.ids) : -1] = True
    delivered = instance.loads[0]
    rows["gets_delivery"][:-1] = delivered[order].any(axis=1)
    if instance.collect is not None:
        rows["hands_over"][:-1] = instance.collect.reshape(delivered.shape)[order].any(axis=1)
    rows["service"][:-1] = instance.service[order]
    rows["due"][:-1] = np.minimum(instance.due[order], NO_LIMIT)
    for name, column in stop_columns().items():
        rows[name] = [*instance.stop_values(column)[order], column.default]
    rows["late_cost"][[0, *range(instance.num_customers + 1, len(rows))]] = np.inf  # depots
    return rows


def _new_workspace(visits: int, kinds: int) -> Workspace:
    arrays: dict[str, Any] = {name: np.zeros(visits) for name in Workspace._fields}
    arrays["totals"] = np.zeros(1, TOTALS)
    arrays["stops"] = np.zeros(visits, np.int32)
    arrays["loads"] = np.zeros((visits, kinds))
    return Workspace(**arrays)


def for_stops(rules: FleetRules, stops: NDArray[np.intp]) -> FleetRules:
    """Return the rules of a problem that has these stops, in this order, and the same depots."""
    size = len(rules.prizes)
    vehicles = rules.vehicles.copy()
    for end in ("start", "end", "reload"):
        vehicles[end][vehicles[end] > 0] += len(stops) - size
    return rules._replace(
        vehicles=vehicles,
        places=np.concatenate([rules.places[stops], rules.places[size:]], dtype=PLACE),
        **{name: getattr(rules, name)[stops] for name in BY_STOP},
    )


def rescaled_rules(rules: FleetRules, factors: Factors) -> FleetRules:
    vehicles, own_places = rules.vehicles.copy(), rules.places.copy()
    for rows, units in ((vehicles, _VEHICLE_UNITS), (own_places, _PLACE_UNITS)):
        for name, unit in units.items():
            rows[name] = factors.applied(rows[name], unit)
    vehicles["distance_cost"] *= factors.cost / factors.distance
    in_all = Factors(*np.multiply(rules.users.factors, factors).tolist())
    return rules._replace(
        vehicles=vehicles,
        places=own_places,
        capacities=factors.applied(rules.capacities, Unit.LOAD),
        prizes_in_all=rules.prizes_in_all * factors.cost,
        users=rules.users._replace(factors=in_all),
        **{name: factors.applied(getattr(rules, name), own.unit) for name, own in BY_STOP.items()},
    )
