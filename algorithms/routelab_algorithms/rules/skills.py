"""A stop may be served only by a vehicle that has all the skills that it needs."""

from routelab_algorithms.arrays import Record
from routelab_algorithms.compiler.jit import inline
from routelab_algorithms.fleet_rules import FleetRules
from routelab_algorithms.rules.route import Route, is_reload


@inline
def add_to_totals(rules: FleetRules, route: Route, totals: Record) -> None:
    for stop in route.stops[1:-1]:
        if not is_reload(rules, stop):
            totals.breaches += rules.barred[stop, route.vehicle_type]
