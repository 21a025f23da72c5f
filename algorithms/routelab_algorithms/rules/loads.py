"""The load of each kind must stay within the vehicle's capacity all along the route."""

from routelab_algorithms.arrays import Record
from routelab_algorithms.compiler.jit import inline, unsigned
from routelab_algorithms.fleet_rules import FleetRules
from routelab_algorithms.rules.route import Route


@inline
def add_to_totals(rules: FleetRules, route: Route, totals: Record) -> None:
    """overload = Σ over the kinds of load: weight × max(highest load - capacity, 0)"""
    for kind in range(len(rules.load_weights)):
        highest = capacity = rules.capacities[route.vehicle_type, kind]
        for visit in range(len(route.stops)):
            load = route.loads[unsigned(visit), unsigned(kind)]
            highest = load if load > highest else highest
        totals.overload += rules.load_weights[kind] * (highest - capacity)
