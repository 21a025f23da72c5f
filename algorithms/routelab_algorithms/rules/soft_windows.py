"""Service may start after a soft window has ended, at a cost for the time that it is late."""

from routelab_algorithms.compiler.jit import inline, unsigned
from routelab_algorithms.fleet_rules import FleetRules
from routelab_algorithms.units import NO_LIMIT


@inline
def note_lateness(
    rules: FleetRules, visit: int, start: float, since_departure: float, noted: int
) -> tuple[float, int]:
    """Return a visit's cost of lateness, and how many soft windows the workspace now lists.

    It lists the departure from which a later one makes this visit later, and at what cost.
    """
    space = rules.workspace
    place = rules.places[unsigned(space.stops[unsigned(visit)])]
    if place.late_cost >= NO_LIMIT:
        return 0.0, noted
    space.late_from[noted] = max(start, place.due) - since_departure
    space.late_cost[noted] = place.late_cost
    return place.late_cost * max(start - place.due, 0.0), noted + 1


@inline
def loss_by_leaving_later(rules: FleetRules, departure: float, noted: int) -> tuple[float, float]:
    """Return what each unit of time costs in lateness, and up to which departure."""
    space, rate, until = rules.workspace, 0.0, NO_LIMIT
    for number in range(noted):
        if space.late_from[unsigned(number)] <= departure:
            rate += space.late_cost[unsigned(number)]
        else:
            until = min(until, space.late_from[unsigned(number)])
    return rate, until


@inline
def added_lateness(rules: FleetRules, departure: float, noted: int) -> float:
    """Return the cost that leaving so late adds to that of the listed visits."""
    space, cost = rules.workspace, 0.0
    for number in range(noted):
        at = unsigned(number)
        cost += space.late_cost[at] * max(departure - space.late_from[at], 0.0)
    return cost
