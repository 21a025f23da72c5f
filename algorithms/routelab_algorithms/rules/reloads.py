"""A vehicle may return to its start to load again, so many times."""

from routelab_algorithms.arrays import Record
from routelab_algorithms.compiler.jit import inline
from routelab_algorithms.fleet_rules import FleetRules
from routelab_algorithms.rules.route import Route, is_reload


@inline
def prepare(rules: FleetRules, vehicle: Record, visits: int) -> None:
    space = rules.workspace
    for visit in range(1, visits - 1):
        if is_reload(rules, space.stops[visit]):
            space.service[visit] = vehicle.reload_time


@inline
def add_to_totals(rules: FleetRules, route: Route, totals: Record) -> None:
    totals.breaches += max(route.reloads - rules.vehicles[route.vehicle_type].reloads, 0)
