"""Ask users' rules about a route. `user_rules.py` has made them callable."""

import numpy as np

from routelab_algorithms.arrays import Record
from routelab_algorithms.compiler.calls import call_at, call_python
from routelab_algorithms.compiler.jit import inline, unsigned
from routelab_algorithms.fleet_rules import NOWHERE, FleetRules
from routelab_algorithms.rules.route import Route

# A user's violation has an unknown unit. So that a tiny one still repels the search, each counts
# for this much more; and so that a huge one overflows nothing, for at most so much.
_LEAST_BREACH, _MOST_BREACH = 0.25, 1e6


@inline
def _hand_over(rules: FleetRules, route: Route) -> bool:
    """Write the route in the instance's own indices and units. Return whether pairs are whole."""
    users, exchange = rules.users, rules.users.exchange[0]
    # The factors are powers of two, so this gives the instance's numbers exactly.
    factors = users.factors
    distance, time, load = 1 / factors.distance, 1 / factors.time, 1 / factors.load
    open_pairs = 0
    for visit in range(len(route.stops)):
        at = unsigned(visit)
        place = rules.places[unsigned(route.stops[at])]
        open_pairs += place.opens_pair
        users.stops[at] = place.index
        users.leg[at] = distance * route.leg[at]
        users.arrival[at] = time * route.arrival[at]
        users.start[at] = time * route.start[at]
        users.load[at] = users.loads[at, 0] = load * route.loads[at, 0]
    for kind in range(1, route.loads.shape[1]):
        for visit in range(len(route.stops)):
            users.loads[visit, kind] = load * route.loads[visit, kind]
    exchange.visits = len(route.stops) - (users.stops[len(route.stops) - 1] == NOWHERE)
    exchange.vehicle_type = route.vehicle_type
    exchange.capacity = users.capacities[route.vehicle_type]
    return open_pairs == 0


@inline
def add_to_totals(rules: FleetRules, route: Route, totals: Record) -> None:
    """A rule's failure is an error, unless the route is one that built-in rules forbid anyway."""
    users, exchange = rules.users, rules.users.exchange[0]
    if len(route.stops) == 2 or not _hand_over(rules, route):
        return
    may_fail = totals.excess + totals.overload + totals.breaches > 0
    for number in range(len(users.calls)):
        call = users.calls[number]
        exchange.cost = exchange.violation = np.nan
        if call.compiled:
            call_at(call.compiled, (users, number))
        if not _is_valid(exchange) and not (call.compiled and may_fail):
            call_python(call.in_python, exchange.visits, may_fail)
        if not _is_valid(exchange):
            continue
        if exchange.cost == np.inf:
            totals.breaches += 1
        else:
            totals.cost += users.factors.cost * exchange.cost
        if exchange.violation > 0:
            totals.breaches += _LEAST_BREACH + min(exchange.violation, _MOST_BREACH)


@inline
def _is_valid(exchange: Record) -> bool:
    return (exchange.cost >= 0) & (exchange.violation >= 0)
