"""A route as the kernel of a rule sees it, and the schedule that all rules share."""

from typing import NamedTuple

from routelab_algorithms.arrays import Floats, Ints
from routelab_algorithms.compiler.jit import inline, unsigned
from routelab_algorithms.fleet_rules import FleetRules


class Route(NamedTuple):
    """An array has an entry for each visit, the first and last depot included."""

    stops: Ints  # they index `rules.places`; all but the depots also the arrays by stop
    leg: Floats  # the distance from the visit before; 0 for the first
    travel: Floats  # the time that this leg takes
    arrival: Floats  # if the vehicle leaves as early as it may
    start: Floats  # of service
    loads: Floats  # [visit, kind], on leaving
    vehicle_type: int
    distance: float
    work: float  # the time of travel and service
    is_late: bool  # at some stop, or at its end


@inline
def window_at(rules: FleetRules, stop: int, arrival: float) -> tuple[float, float]:
    """Return the stop's first window that is not over, or else its last."""
    windows, row, number = rules.windows, unsigned(stop), unsigned(0)
    while number + 1 < windows.shape[1] and arrival > windows[row, number, 1]:
        number = unsigned(number + 1)
    return windows[row, number, 0], windows[row, number, 1]


@inline
def note_times(rules: FleetRules, vehicle_type: int, visits: int) -> tuple[float, float, bool]:
    """Fill the workspace's `arrival` and `start`. Return a Route's last three fields.

    The sums go in the checker's order, so that a user's rule gets the very same numbers from both.
    """
    space, vehicle = rules.workspace, rules.vehicles[vehicle_type]
    stops, leg, travel = space.stops, space.leg, space.travel
    arrivals, starts = space.arrival, space.start
    clock = arrivals[0] = starts[0] = vehicle.opens
    distance, work, is_late = 0.0, 0.0, False
    for visit in range(1, visits - 1):
        at = unsigned(visit)
        service = rules.places[unsigned(stops[at])].service
        arrival = clock + travel[at]
        opens, closes = window_at(rules, stops[at], arrival)
        start = arrival + (opens - arrival) if arrival < opens else arrival
        arrivals[at], starts[at] = arrival, start
        clock = start + service
        distance += leg[at]
        work += travel[at] + service
        is_late |= arrival > closes
    last = unsigned(visits - 1)
    end = arrivals[last] = starts[last] = clock + travel[last]
    return distance + leg[last], work + travel[last], is_late | (end > vehicle.closes)


@inline
def note_loads(rules: FleetRules, visits: int) -> None:
    """Fill the workspace's `loads`. The vehicle sets out with all that it is to deliver."""
    stops, loads = rules.workspace.stops, rules.workspace.loads
    for kind in range(loads.shape[1]):
        column, load = unsigned(kind), 0.0
        for visit in range(1, visits - 1):
            load += rules.delivered[unsigned(stops[unsigned(visit)]), column]
        loads[0, column] = load
        for visit in range(1, visits - 1):
            load += rules.changes[unsigned(stops[unsigned(visit)]), column]
            loads[unsigned(visit), column] = load
        loads[visits - 1, column] = load
