"""Limits on a route's distance, on its travel plus service time, and on its number of stops."""

from routelab_algorithms.arrays import Record
from routelab_algorithms.compiler.jit import inline
from routelab_algorithms.fleet_rules import FleetRules
from routelab_algorithms.rules.route import Route


@inline
def add_to_totals(rules: FleetRules, route: Route, totals: Record) -> None:
    vehicle = rules.vehicles[route.vehicle_type]
    totals.excess += max(route.distance - vehicle.max_distance, 0.0)
    totals.excess += max(route.work - vehicle.max_duration, 0.0)
    totals.breaches += max(len(route.stops) - 2 - route.reloads - vehicle.max_stops, 0)
