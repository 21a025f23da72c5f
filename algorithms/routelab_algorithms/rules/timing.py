"""The cheapest schedule of a route under breaks, paid time and soft windows.

There are two choices: when to leave, and in which gap between two visits to rest. With the gap and
the stops' windows fixed, each visit starts at max(departure + a, c), for its own numbers a and c.
So the cost is convex in the departure: leaving later saves paid waiting, and makes visits late.
"""

import numpy as np

from routelab_algorithms.arrays import Record
from routelab_algorithms.compiler.jit import inline, kernel, unsigned
from routelab_algorithms.fleet_rules import FleetRules
from routelab_algorithms.rules import breaks, paid_time, soft_windows
from routelab_algorithms.rules.route import Route, window_at
from routelab_algorithms.units import NO_LIMIT

NO_BREAK = -1  # as a gap. Gap k lies between the visits k and k + 1
_MOMENT = 1e-11  # of the clock; so much later a window is surely over

Outcome = tuple[float, float]  # a schedule's excess and its cost; the lower pair is the better


@inline
def _drive(
    rules: FleetRules, vehicle: Record, visits: int, departure: float, gap: int, end_by: float
) -> tuple[float, float, float, float, float, int]:
    """Follow the workspace's route from this departure.

    Return its end, its duration without any waiting, the latest departure that keeps the same
    windows, its time warp, its cost of lateness, and how many soft windows it has noted.
    """
    space, clock, work, latest = rules.workspace, departure, 0.0, vehicle.last_departure
    warp, lateness, noted = max(departure - latest, 0.0), 0.0, 0
    for visit in range(1, visits):
        rests, travel = visit - 1 == gap, space.travel[unsigned(visit)]
        if rests:
            warp += max(clock - breaks.last_start(vehicle), 0.0)
            latest = min(latest, breaks.last_start(vehicle) - work)
            clock, work = breaks.after_break(vehicle, clock + travel), work + vehicle.break_time
        else:
            clock += travel
        work += travel
        opens, closes = -NO_LIMIT, end_by
        if visit < visits - 1:
            opens, closes = window_at(rules, vehicle, visit, clock)
        warp += max(clock - closes, 0.0)
        latest = min(latest, closes - work)
        clock = max(min(clock, closes), opens)
        late, noted = soft_windows.note_lateness(rules, visit, clock, work, noted)
        lateness += late
        clock += space.service[unsigned(visit)]
        work += space.service[unsigned(visit)]
    return clock, work, latest, warp, lateness, noted


@inline
def _cheapest_departure(
    rules: FleetRules, vehicle: Record, first: float, last: float, end: float, noted: int
) -> float:
    """Put the departure off, from one change in the rates to the next, while that pays."""
    departure = first
    while departure < last:
        saving, saves_until = paid_time.saving_by_leaving_later(vehicle, departure, end)
        loss, loses_until = soft_windows.loss_by_leaving_later(rules, departure, noted)
        if loss >= saving or saves_until <= departure:
            break
        departure = min(last, min(saves_until, loses_until))
    return departure


@kernel
def _best_with_gap(
    rules: FleetRules, vehicle: Record, visits: int, earliest: float, gap: int, end_by: float
) -> Outcome:
    """Return the outcome of the best departure from `earliest` on.

    Where stops have several windows, each turn takes the departures that meet the same ones.
    """
    best = np.inf, np.inf
    for _ in range(1 + visits * (rules.windows.shape[1] - 1)):
        end, work, latest, warp, lateness, noted = _drive(
            rules, vehicle, visits, earliest, gap, end_by
        )
        if warp > 0:
            duration = max(end + warp - earliest, work)
            cost = lateness + paid_time.cost_of_time(vehicle, duration)
            return _better(best, (warp, cost))
        # Once nothing waits, a later departure only moves the end. The shift may call for one.
        last = max(min(latest, end - work), earliest)
        too_long = max(end - last, work) - vehicle.max_shift
        first = min(max(earliest, end - vehicle.max_shift), last)
        departure = _cheapest_departure(rules, vehicle, first, last, end, noted)
        cost = lateness + soft_windows.added_lateness(rules, departure, noted)
        cost += paid_time.cost_of_time(vehicle, max(end - departure, work))
        best = _better(best, (max(too_long, 0.0), cost))
        if latest >= vehicle.last_departure:
            break
        earliest = latest + _MOMENT * (abs(latest) + abs(end))
    return best


@inline
def _better(one: Outcome, other: Outcome) -> Outcome:
    return other if other[0] < one[0] or (other[0] == one[0] and other[1] < one[1]) else one


@inline
def _best_with_break(rules: FleetRules, route: Route, vehicle: Record) -> Outcome:
    """Try each way to do without the break, and each gap that it could be taken in."""
    visits, earliest, closes = len(route.stops), route.start[0], vehicle.closes
    free_from, last_start = breaks.free_from(vehicle), breaks.last_start(vehicle)
    if earliest >= free_from:
        return _best_with_gap(rules, vehicle, visits, earliest, NO_BREAK, closes)
    best = np.inf, np.inf
    if not route.is_late:
        best = _best_with_gap(rules, vehicle, visits, free_from, NO_BREAK, closes)
    if route.arrival[-1] <= last_start:
        end_by = min(closes, last_start)
        best = _better(best, _best_with_gap(rules, vehicle, visits, earliest, NO_BREAK, end_by))
    least_with_break = paid_time.cost_of_time(vehicle, route.work + vehicle.break_time)
    for gap in range(visits - 2, -1, -1):
        if best[0] == 0 and best[1] <= least_with_break * (1 + _MOMENT):
            break
        if gap == 0 or route.start[gap] + route.service[gap] <= last_start:
            best = _better(best, _best_with_gap(rules, vehicle, visits, earliest, gap, closes))
    return best


@inline
def add_to_totals(rules: FleetRules, route: Route, totals: Record) -> None:
    vehicle = rules.vehicles[route.vehicle_type]
    if vehicle.break_time > 0:
        excess, cost = _best_with_break(rules, route, vehicle)
    else:
        visits, earliest = len(route.stops), route.start[0]
        excess, cost = _best_with_gap(rules, vehicle, visits, earliest, NO_BREAK, vehicle.closes)
    totals.excess += excess
    totals.cost += cost
