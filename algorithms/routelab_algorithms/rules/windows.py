"""Service must start within one of a stop's windows, and a route must end in time."""

from routelab_algorithms.arrays import Record
from routelab_algorithms.compiler.jit import inline, kernel, unsigned
from routelab_algorithms.fleet_rules import FleetRules
from routelab_algorithms.rules.route import Route, window_at


@kernel
def time_warp(
    rules: FleetRules, vehicle: Record, visits: int, departure: float
) -> tuple[float, float]:
    """Return the time warp of the workspace's route, and when it ends, if it leaves at this time.

    A late vehicle is put back to the end of the window, so that one delay counts only once. The
    time so gained is its time warp (Nagata, Bräysy and Dullaert).
    """
    travel, service = rules.workspace.travel, rules.workspace.service
    warp, clock = max(departure - vehicle.last_departure, 0.0), departure
    for visit in range(1, visits - 1):
        clock += travel[unsigned(visit)]
        opens, closes = window_at(rules, vehicle, visit, clock)
        warp += max(clock - closes, 0.0)
        clock = max(min(clock, closes), opens) + service[unsigned(visit)]
    clock += travel[visits - 1]
    return warp + max(clock - vehicle.closes, 0.0), clock


@inline
def add_to_totals(rules: FleetRules, route: Route, totals: Record) -> None:
    if route.is_late:
        vehicle = rules.vehicles[route.vehicle_type]
        totals.excess += time_warp(rules, vehicle, len(route.stops), route.start[0])[0]
