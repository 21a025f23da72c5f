"""Between the algorithms' routes of numbers, and solutions under an instance's ids."""

import math
from itertools import groupby

from routelab_algorithms.kernels.tours import Route, Routes, type_of
from routelab_instances.errors import RoutelabError
from routelab_instances.model.instance import Instance
from routelab_instances.model.solution import Solution


def named(instance: Instance, routes: Routes) -> Solution:
    """Only a fleet's solution names its vehicles. Optional stops are not listed as unserved."""
    stops = dict(enumerate(instance.customers, start=1))
    reloads = {len(stops) + 1} if "reloads" in instance.rule_names else set()
    served = {stop for route in routes for stop in route} - reloads
    if strays := served - stops.keys():
        raise RoutelabError(f"the algorithm's routes hold {min(strays)}, which is not a stop")
    ids, types = instance.ids, [instance.vehicle_types[type_of(route)] for route in routes]
    left = [index for stop, index in stops.items() if stop not in served]
    known = instance.fleet and min(map(type_of, routes), default=0) >= 0
    return Solution(
        [
            [ids[stops.get(stop, vehicle.start)] for stop in route]
            for route, vehicle in zip(routes, types, strict=True)
        ],
        [ids[index] for index in left if instance.prize(index) == math.inf],
        vehicle_types=[vehicle.id for vehicle in types] if known else None,
    )


def numbered(instance: Instance, solution: Solution) -> Routes:
    """Return the routes of a solution that has passed the checker."""
    number = {instance.ids[index]: at for at, index in enumerate(instance.customers, start=1)}
    reload, routes = len(number) + 1, list[list[int]]()
    for route in solution.routes:
        # A reload counts only between two stops.
        trips = [list(trip) for is_trip, trip in groupby(route, number.__contains__) if is_trip]
        stops = [stop for trip in trips for stop in (reload, *map(number.__getitem__, trip))]
        routes.append(stops[1:])
    if instance.fleet and solution.vehicle_types:
        types = {own.id: at for at, own in enumerate(instance.vehicle_types)}
        routes = list(map(Route, routes, map(types.__getitem__, solution.vehicle_types)))
    return list(filter(None, routes))
