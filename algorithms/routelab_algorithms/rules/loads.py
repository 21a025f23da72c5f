"""The load of each kind must stay within the vehicle's capacity all along the route."""

from routelab_algorithms.arrays import Record
from routelab_algorithms.compiler.jit import inline, unsigned
from routelab_algorithms.fleet_rules import FleetRules
from routelab_algorithms.rules.route import Route, is_reload


@inline
def add_to_totals(rules: FleetRules, route: Route, totals: Record) -> None:
    """overload = Σ over kinds of load and trips: weight × max(highest load - capacity, 0)"""
    last = len(route.stops) - 1
    for kind in range(len(rules.load_weights)):
        highest = capacity = rules.capacities[route.vehicle_type, kind]
        for visit in range(last):
            load = route.loads[unsigned(visit), unsigned(kind)]
            highest = load if load > highest else highest
            if visit + 1 == last or is_reload(rules, route.stops[unsigned(visit + 1)]):
                totals.overload += rules.load_weights[kind] * (highest - capacity)
                highest = capacity
