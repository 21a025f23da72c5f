"""Which vehicle drives each route of a solution, and what that costs."""

from collections import Counter
from collections.abc import Iterator

import numpy as np

from routelab_instances.checking.driving import schedule, without_idle_reloads
from routelab_instances.checking.rules import Violation, route_costs, route_violations
from routelab_instances.errors import unknown
from routelab_instances.model.fleet import Vehicle
from routelab_instances.model.instance import Instance
from routelab_instances.model.solution import Solution

DrivenRoute = tuple[Vehicle, list[int]]


def driven_routes(
    instance: Instance, solution: Solution, call_user_rules: bool = False
) -> list[DrivenRoute]:
    """Return each route's vehicle, and the indices of its customers and of its reloads' depots.

    Where the solution names no vehicles, they are chosen by the rules. Users' rules take part only
    on request, since showing a stored plan must never run stored code.
    """
    places = range(len(instance.ids)) if "reloads" in instance.rule_names else instance.customers
    index_of = {instance.ids[index]: index for index in places}
    routes = [[index_of[stop] for stop in route if stop in index_of] for route in solution.routes]
    routes = [[] if set(stops).issubset(instance.depots) else stops for stops in routes]
    types = {each.id: each for each in instance.vehicle_types}
    if solution.vehicle_types is not None and instance.fleet:
        for name in solution.vehicle_types:
            if name not in types:
                raise unknown("vehicle type", name, list(map(str, types)))
        chosen = [types[name] for name in solution.vehicle_types]
    elif len(types) == 1:
        chosen = [instance.vehicle_types[0]] * len(routes)
    else:
        if instance.rules and not call_user_rules:
            instance = instance.replace(rules=())
        chosen = _in_files_order(instance, routes) or _cheapest_vehicles(instance, routes)
    return [
        (vehicle, without_idle_reloads(instance, vehicle, stops))
        for vehicle, stops in zip(chosen, routes, strict=True)
    ]


def cost(instance: Instance, vehicle: Vehicle, stops: list[int]) -> float:
    if not stops:
        return 0.0
    return sum(route_costs(instance, vehicle, schedule(instance, stops, None, vehicle)).values())


def shortages(instance: Instance, driven: list[DrivenRoute]) -> Iterator[Violation]:
    used = Counter(vehicle for vehicle, stops in driven if stops)
    if instance.vehicles is not None and (extra := used.total() - instance.vehicles) > 0:
        message = f"{used.total()} routes for a fleet of {instance.vehicles}: {extra} too many"
        yield Violation("fleet", None, None, extra, message)
    for vehicle, routes in used.items():
        if (over := routes - vehicle.count) > 0:
            message = f"{routes} routes for {vehicle.count} of type {vehicle.id}: {over} too many"
            yield Violation("fleet", None, None, over, message)


def _in_files_order(instance: Instance, routes: list[list[int]]) -> list[Vehicle]:
    """Published solutions have a route for each of a file's vehicles, if only an empty one."""
    types = {each.id: each for each in instance.vehicle_types}
    if len(routes) != len(instance.file_vehicles) or not types.keys() >= {*instance.file_vehicles}:
        return []
    listed = [types[name] for name in instance.file_vehicles]
    faults = (_cost_and_faults(instance, *each)[1] for each in zip(listed, routes, strict=True))
    # Where every vehicle is used, nothing says that the order is meant.
    return [] if all(routes) and any(faults) else listed


def _cost_and_faults(instance: Instance, vehicle: Vehicle, stops: list[int]) -> tuple[float, int]:
    visits = schedule(instance, stops, None, vehicle)
    faults = list(route_violations(instance, 0, visits, vehicle))
    return sum(route_costs(instance, vehicle, visits).values()), len(faults)


def _cheapest_vehicles(instance: Instance, routes: list[list[int]]) -> list[Vehicle]:
    """Match routes and vehicles: fewest broken rules first, then least cost."""
    types, used = instance.vehicle_types, [at for at, stops in enumerate(routes) if stops]
    chosen = [types[0]] * len(routes)
    if not used:
        return chosen
    from scipy.optimize import linear_sum_assignment  # slow to import

    table = [[_cost_and_faults(instance, each, routes[at]) for each in types] for at in used]
    costs, faults = np.array(table).transpose(2, 0, 1)
    costs[np.isinf(costs)] = 0.0  # a missing road counts as a broken rule
    prices = costs + faults * (1 + costs.max(axis=1).sum())
    seats = np.repeat(range(len(types)), [int(min(each.count, len(used))) for each in types])
    picks = prices.argmin(axis=1)  # for routes that the fleet has no vehicle for
    rows, columns = linear_sum_assignment(prices[:, seats])
    picks[rows] = seats[columns]
    for at, pick in zip(used, picks, strict=True):
        chosen[at] = types[pick]
    return chosen
