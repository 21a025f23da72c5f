"""Choose which optional requests to serve. One that is skipped costs its prize."""

from routelab_algorithms.compiler.jit import inline, kernel
from routelab_algorithms.hybrid.layout.lookups import Tables
from routelab_algorithms.hybrid.moves.records import PenalisedPlan
from routelab_algorithms.hybrid.moves.routes_with_rules import refresh
from routelab_algorithms.kernels.rings import UNROUTED
from routelab_algorithms.kernels.rng import Rng, random_below, random_unit
from routelab_algorithms.problem import Problem

# All are tuned, on a few instances of `pcvrptw`.
MOST_RETRIES = 10  # skipped requests that a move tries again
MOST_RETRIES_FOR_NEW_ROUTE = 40  # a move that opens a route needs enough of them to fill it
_NEAR_REMOVED_SHARE = 0.5  # of the moves look around the removed stops, and not around the centre
_NEAR_REMOVED = 16  # they draw from so many neighbours of each
_RETRY_CHANCE = 0.7  # of each skipped request around the centre
# Several stops may pay for a detour that none pays for alone. So some moves overrate all prizes.
OVERRATING_SHARE = 0.3  # of the moves
MOST_OVERRATING = 4.0  # as a factor


@inline
def _retry(problem: Problem, plan: PenalisedPlan, stop: int) -> bool:
    """If a stop's request is skipped, make it unassigned, and return True.

    Its prize is credited, and is lost again if it is not inserted.
    """
    status, request = plan.status[0], problem.nodes[stop].request
    if plan.route_of[stop] != UNROUTED or problem.rules.prizes[stop] == 0:
        return False
    for each in plan.unassigned[: status.unassigned]:
        if each == request:
            return False
    plan.unassigned[status.unassigned] = plan.retried[status.retried] = request
    status.unassigned += 1
    status.retried += 1
    status.lost_prizes -= problem.rules.prizes[stop]
    return True


@kernel
def retry_some(
    problem: Problem, tables: Tables, plan: PenalisedPlan, centre: int, rng: Rng
) -> None:
    """Let the move try skipped requests: those around its centre, or around the removed stops."""
    status = plan.status[0]
    most = MOST_RETRIES_FOR_NEW_ROUTE if status.opening else MOST_RETRIES
    wanted = 1 + int(most * random_unit(rng))
    first, removed = status.deferred, status.unassigned - status.deferred
    if removed and not status.opening and random_unit(rng) < _NEAR_REMOVED_SHARE:
        for _ in range(2 * wanted):  # most draws hit a stop that is served
            near = tables.neighbours[plan.unassigned[first + random_below(removed, rng)]]
            _retry(problem, plan, near[random_below(min(len(near), _NEAR_REMOVED), rng)])
        return
    for stop in tables.neighbours[centre]:
        if wanted and random_unit(rng) < _RETRY_CHANCE:
            wanted -= _retry(problem, plan, stop)


@kernel
def skip_unprofitable(problem: Problem, tables: Tables, plan: PenalisedPlan, number: int) -> None:
    """Take out a route's single optional stops whose detours cost more than their prizes."""
    route, status, arcs = plan.routes[number], plan.status[0], problem.distance
    path, kept = plan.path[route.first : route.first + route.stops + 2], 0
    for at in range(1, route.stops + 1):
        before, stop, after = path[kept], path[at], path[at + 1]
        detour = arcs[before, stop] + arcs[stop, after] - arcs[before, after]
        prize = problem.rules.prizes[stop] if stop < len(problem.nodes) else 0.0  # or a reload
        pays = (1 + status.prize_bonus) * prize >= route.distance_cost * detour
        if prize > 0 and not pays and not tables.stops[stop].partner:
            status.lost_prizes += prize
        else:
            kept += 1
            path[kept] = stop
    if kept < route.stops:
        path[kept + 1], route.stops = path[-1], kept
        refresh(problem, tables, plan, number)
