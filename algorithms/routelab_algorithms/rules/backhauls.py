"""A trip makes all its deliveries before it collects anything."""

from routelab_algorithms.arrays import Record
from routelab_algorithms.compiler.jit import inline
from routelab_algorithms.fleet_rules import FleetRules
from routelab_algorithms.rules.route import Route, is_reload

CLASSIC = 2  # as a `backhaul_order`: a trip that collects must also deliver


@inline
def add_to_totals(rules: FleetRules, route: Route, totals: Record) -> None:
    """Each delivery behind a collection is a breach."""
    needs_delivery = rules.vehicles[route.vehicle_type].backhaul_order == CLASSIC
    has_delivered = has_collected = False
    for stop in route.stops[1:]:
        place = rules.places[stop]
        if stop == 0 or is_reload(rules, stop):  # the trip ends
            totals.breaches += needs_delivery and has_collected and not has_delivered
            has_delivered = has_collected = False
        else:
            totals.breaches += has_collected and place.gets_delivery
            has_delivered |= place.gets_delivery
            has_collected |= place.hands_over
