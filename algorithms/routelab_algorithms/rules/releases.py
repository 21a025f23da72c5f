"""A trip cannot leave the depot before the goods of all its stops are released."""

from routelab_algorithms.arrays import Record
from routelab_algorithms.compiler.jit import inline, unsigned
from routelab_algorithms.fleet_rules import FleetRules
from routelab_algorithms.rules.route import is_reload


@inline
def prepare(rules: FleetRules, vehicle: Record, visits: int) -> None:
    """Loading may begin so much earlier as it takes."""
    space, depot_visit = rules.workspace, 0
    for visit in range(1, visits - 1):
        stop = unsigned(space.stops[unsigned(visit)])
        if is_reload(rules, stop):
            depot_visit = visit
        else:
            earliest = rules.places[stop].release - (vehicle.reload_time if depot_visit else 0.0)
            space.not_before[depot_visit] = max(space.not_before[depot_visit], earliest)
