"""Service must start within one of a stop's windows, and a route must end in time."""

from routelab_algorithms.arrays import Floats, Ints, Record
from routelab_algorithms.compiler.jit import inline, kernel
from routelab_algorithms.fleet_rules import FleetRules
from routelab_algorithms.rules.route import Route, window_at


@kernel
def time_warp(
    rules: FleetRules, vehicle: Record, stops: Ints, travel: Floats, departure: float
) -> tuple[float, float]:
    """Return a route's time warp, and when it ends, if it leaves at this time.

    A late vehicle is put back to the end of the window, so that one delay counts only once. The
    time so gained is its time warp (Nagata, Bräysy and Dullaert).
    """
    warp, clock = max(departure - vehicle.last_departure, 0.0), departure
    for visit in range(1, len(stops) - 1):
        clock += travel[visit]
        opens, closes = window_at(rules, stops[visit], clock)
        warp += max(clock - closes, 0.0)
        clock = min(max(clock, opens), closes) + rules.places[stops[visit]].service
    clock += travel[-1]
    return warp + max(clock - vehicle.closes, 0.0), clock


@inline
def add_to_totals(rules: FleetRules, route: Route, totals: Record) -> None:
    if route.is_late:
        vehicle = rules.vehicles[route.vehicle_type]
        totals.excess += time_warp(rules, vehicle, route.stops, route.travel, vehicle.opens)[0]
