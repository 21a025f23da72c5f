"""A route as the kernel of a rule sees it, and the schedule that all rules share."""

from typing import NamedTuple

from routelab_algorithms.arrays import Floats, Ints, Record
from routelab_algorithms.compiler.jit import inline, unsigned
from routelab_algorithms.fleet_rules import FleetRules


class Route(NamedTuple):
    """An array has an entry for each visit: the first depot, stops and reloads, the last depot."""

    stops: Ints  # they index `rules.places`; all but depots and reloads also the arrays by stop
    leg: Floats  # the distance from the visit before; 0 for the first
    travel: Floats  # the time that this leg takes
    service: Floats  # the time that the visit takes
    arrival: Floats  # if the vehicle leaves as early as it may, and takes no break
    start: Floats  # of service, likewise
    loads: Floats  # [visit, kind], on leaving
    vehicle_type: int
    reloads: int  # how many of the visits are reloads
    distance: float
    work: float  # the time of travel and service
    is_late: bool  # for some hard window, or at its end


@inline
def is_reload(rules: FleetRules, stop: int) -> bool:
    """Whether a visit between a route's first and last is one to the depot."""
    return stop >= len(rules.prizes)


@inline
def window_at(
    rules: FleetRules, vehicle: Record, visit: int, arrival: float
) -> tuple[float, float]:
    """Return a visit's first window that is not over, or else its last. A soft one never is."""
    space, windows = rules.workspace, rules.windows
    stop, number = unsigned(space.stops[unsigned(visit)]), unsigned(0)
    if is_reload(rules, stop):
        return space.not_before[unsigned(visit)], vehicle.last_departure
    while number + 1 < windows.shape[1] and arrival > windows[stop, number, 1]:
        number = unsigned(number + 1)
    return windows[stop, number, 0], windows[stop, number, 1]


@inline
def note_services(rules: FleetRules, vehicle: Record, visits: int) -> int:
    """Fill the workspace's `service` and `not_before` as without any rule. Count the reloads."""
    space, reloads = rules.workspace, 0
    for visit in range(visits):
        at = unsigned(visit)
        place = rules.places[unsigned(space.stops[at])]
        space.service[at], space.not_before[at] = place.service, vehicle.opens
        reloads += place.is_reload
    return reloads


@inline
def note_times(rules: FleetRules, vehicle: Record, visits: int) -> tuple[float, float, bool]:
    """Fill the workspace's `arrival` and `start`. Return a Route's last three fields.

    The sums go in the checker's order, so that a user's rule gets the very same numbers from both.
    """
    space = rules.workspace
    leg, travel, service = space.leg, space.travel, space.service
    arrivals, starts = space.arrival, space.start
    clock = arrivals[0] = starts[0] = space.not_before[0]
    distance, work, is_late = 0.0, 0.0, clock > vehicle.last_departure
    for visit in range(1, visits - 1):
        at = unsigned(visit)
        arrival = clock + travel[at]
        opens, closes = window_at(rules, vehicle, at, arrival)
        start = arrival + (opens - arrival) if arrival < opens else arrival
        arrivals[at], starts[at] = arrival, start
        clock = start + service[at]
        distance += leg[at]
        work += travel[at] + service[at]
        is_late |= arrival > closes
    last = unsigned(visits - 1)
    end = arrivals[last] = starts[last] = clock + travel[last]
    return distance + leg[last], work + travel[last], is_late | (end > vehicle.closes)


@inline
def note_loads(rules: FleetRules, visits: int) -> None:
    """Fill the workspace's `loads`.

    A trip sets out with all that it is to deliver, and with the goods of pairs that are under way.
    """
    stops, loads, last = rules.workspace.stops, rules.workspace.loads, visits - 1
    for kind in range(loads.shape[1]):
        column, load, of_pairs, begin = unsigned(kind), 0.0, 0.0, 0
        while begin < last:
            load, end = of_pairs, begin + 1
            while end < last and not is_reload(rules, stops[unsigned(end)]):
                load += rules.delivered[unsigned(stops[unsigned(end)]), column]
                end += 1
            loads[unsigned(begin), column] = load
            for visit in range(begin + 1, end):
                stop = unsigned(stops[unsigned(visit)])
                load += rules.changes[stop, column]
                loads[unsigned(visit), column] = load
                if end < last and rules.places[stop].opens_pair:
                    of_pairs += rules.changes[stop, column]
            begin = end
        loads[unsigned(last), column] = load
