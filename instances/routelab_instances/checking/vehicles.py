"""Which vehicle drives each route of a solution, and what that costs."""

from collections import Counter
from collections.abc import Iterator

import numpy as np

from routelab_instances.checking.driving import schedule
from routelab_instances.checking.rules import Violation, route_costs, route_violations
from routelab_instances.errors import unknown
from routelab_instances.model.fleet import Vehicle
from routelab_instances.model.instance import Instance
from routelab_instances.model.solution import Solution

DrivenRoute = tuple[Vehicle, list[int]]


def driven_routes(
    instance: Instance, solution: Solution, call_user_rules: bool = False
) -> list[DrivenRoute]:
    """Return each route's vehicle, and the indices of those of its stops that are customers.

    Where the solution names no vehicles, they are chosen by the rules. Users' rules take part only
    on request, since showing a stored plan must never run stored code.
    """
    index_of = {instance.ids[index]: index for index in instance.customers}
    routes = [[index_of[stop] for stop in route if stop in index_of] for route in solution.routes]
    types = {each.id: each for each in instance.vehicle_types}
    if solution.vehicle_types is None or not instance.fleet:
        if len(types) == 1:
            return [(instance.vehicle_types[0], stops) for stops in routes]
        if instance.rules and not call_user_rules:
            instance = instance.replace(rules=())
        listed = _in_files_order(instance, routes)
        return listed or list(zip(_cheapest_vehicles(instance, routes), routes, strict=True))
    for name in solution.vehicle_types:
        if name not in types:
            raise unknown("vehicle type", name, list(map(str, types)))
    return [
        (types[name], stops) for name, stops in zip(solution.vehicle_types, routes, strict=True)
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


def _in_files_order(instance: Instance, routes: list[list[int]]) -> list[DrivenRoute]:
    """Published solutions have a route for each of a file's vehicles, if only an empty one."""
    types = {each.id: each for each in instance.vehicle_types}
    if len(routes) != len(instance.file_vehicles) or not types.keys() >= {*instance.file_vehicles}:
        return []
    listed = list(zip(map(types.__getitem__, instance.file_vehicles), routes, strict=True))
    # Where every vehicle is used, nothing says that the order is meant.
    return [] if all(routes) and any(_broken(instance, *each) for each in listed) else listed


def _broken(instance: Instance, vehicle: Vehicle, stops: list[int]) -> int:
    visits = schedule(instance, stops, None, vehicle)
    return len(list(route_violations(instance, 0, visits, vehicle)))


def _cheapest_vehicles(instance: Instance, routes: list[list[int]]) -> list[Vehicle]:
    """Match routes and vehicles: fewest broken rules first, then least cost."""
    types, used = instance.vehicle_types, [at for at, stops in enumerate(routes) if stops]
    chosen = [types[0]] * len(routes)
    if not used:
        return chosen
    from scipy.optimize import linear_sum_assignment  # slow to import

    costs = np.array([[cost(instance, each, routes[at]) for each in types] for at in used])
    costs[np.isinf(costs)] = 0.0  # a missing road counts as a broken rule
    faults = np.array([[_broken(instance, each, routes[at]) for each in types] for at in used])
    prices = costs + faults * (1 + costs.max(axis=1).sum())
    seats = np.repeat(range(len(types)), [int(min(each.count, len(used))) for each in types])
    picks = prices.argmin(axis=1)  # for routes that the fleet has no vehicle for
    rows, columns = linear_sum_assignment(prices[:, seats])
    picks[rows] = seats[columns]
    for at, pick in zip(used, picks, strict=True):
        chosen[at] = types[pick]
    return chosen


trips = driven_routes  # until its callers are renamed
