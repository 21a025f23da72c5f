"""A limit on the time from departure to return, waiting included. The vehicle may leave late."""

from routelab_algorithms.arrays import Record
from routelab_algorithms.compiler.jit import inline
from routelab_algorithms.fleet_rules import FleetRules
from routelab_algorithms.rules.route import Route
from routelab_algorithms.rules.windows import time_warp

_ROUNDING = 1e-14  # of the clock; putting a departure off by less would gain nothing


@inline
def add_to_totals(rules: FleetRules, route: Route, totals: Record) -> None:
    """A shift that is too long starts later by as much, until it fits or a window is missed."""
    vehicle = rules.vehicles[route.vehicle_type]
    if route.is_late or route.work > vehicle.max_shift:
        totals.excess += max(route.work - vehicle.max_shift, 0.0)
        return
    departure, end = route.start[0], route.arrival[-1]
    warp = too_long = 0.0
    for _ in range(len(route.stops) * rules.windows.shape[1]):  # each turn passes a window
        too_long = end - departure - vehicle.max_shift
        if too_long <= _ROUNDING * (abs(end) + abs(departure)):
            return
        departure += too_long
        warp, end = time_warp(rules, vehicle, len(route.stops), departure)
        if warp > 0:
            break
    totals.excess += min(too_long, warp) if warp > 0 else too_long
