"""Random insertion that takes the two stops of a pair one at a time (section 4.1)."""

import numpy as np

from routelab_algorithms.arrays import Ints
from routelab_algorithms.compiler.jit import inline, kernel, with_rules
from routelab_algorithms.kernels.insertion import (
    insert_missing,
    on_time,
    start_route,
    within_limits,
)
from routelab_algorithms.kernels.plan import close_route, load, refresh, store
from routelab_algorithms.kernels.removal import Scratch, remove_none
from routelab_algorithms.kernels.rings import (
    UNROUTED,
    Plan,
    append,
    depot_of,
    link,
    open_route,
    unlink,
)
from routelab_algorithms.kernels.rng import Rng, shuffle
from routelab_algorithms.problem import Problem


@inline
def _cheapest_arc(
    problem: Problem, plan: Plan, stop: int, first: int, end: int, bound: float
) -> tuple[float, int]:
    """Try a stop behind each visit of a route, from `first` until `end` or the depot is next."""
    node, visit = problem.nodes[stop], plan.visits[first]
    route, after, best_after = plan.routes[visit.route], first, 0
    room = route.room - node.demand if node.request == stop else np.inf
    # A pickup loads the rest of its route, and a plain customer the part before it.
    while visit.departure <= node.due and (node.partner or visit.peak <= room):
        following = plan.visits[visit.next]
        tail, head = visit.node, following.node
        detour = problem.distance_to[stop, tail] + problem.distance[stop, head] - visit.arc
        leg_in, leg_out = problem.duration_to[stop, tail], problem.duration[stop, head]
        fits = (detour < bound) & on_time(node, visit.departure + leg_in, leg_out, following.latest)
        delay = leg_in + node.service + leg_out - visit.leg
        fits = fits and within_limits(problem, route, detour, delay)
        if fits and not (node.partner and _overloads(plan, after, room)):
            bound, best_after = detour, after
        if head == 0 or visit.next == end:
            break
        after, visit = visit.next, following
    return bound, best_after


@kernel
def _overloads(plan: Plan, after: int, room: float) -> bool:
    """Whether the load exceeds `room` anywhere from this visit on."""
    visit = plan.visits[after]
    while visit.load <= room and plan.visits[visit.next].node:
        visit = plan.visits[visit.next]
    return visit.load > room


@kernel
def _insert_first(problem: Problem, plan: Plan, stop: int, fleet: int) -> None:
    """Insert a stop that has no partner in the plan, as if it had none at all."""
    best, best_after = np.inf, 0
    for number in range(plan.used[0]):
        if plan.routes[number].stops < problem.max_stops:
            best, after = _cheapest_arc(problem, plan, stop, depot_of(plan, number), 0, best)
            best_after = after or best_after
    if best_after:
        link(plan, stop, best_after)
        refresh(problem, plan, plan.visits[stop].route)
    elif plan.used[0] < fleet:
        route = open_route(plan)
        append(plan, route, stop)
        if refresh(problem, plan, route):
            unlink(plan, stop)
            close_route(problem, plan, route)


@kernel
def _insert_second(problem: Problem, plan: Plan, stop: int, fleet: int) -> bool:
    """Insert a stop on the right side of its partner, and return whether it fitted there.

    If not, the partner leaves its route too, and the pair gets one of its own.
    """
    node = problem.nodes[stop]
    route, after = plan.visits[node.partner].route, 0
    if route != UNROUTED:
        if plan.routes[route].stops < problem.max_stops:
            is_pickup = node.request == stop
            first = depot_of(plan, route) if is_pickup else node.partner
            end = node.partner if is_pickup else 0
            after = _cheapest_arc(problem, plan, stop, first, end, np.inf)[1]
        if after:
            link(plan, stop, after)
        else:
            unlink(plan, node.partner)
        refresh(problem, plan, route)
    if not after and plan.used[0] < fleet:
        start_route(problem, plan, node.request)
    return after != 0


def _insert_together(
    problem: Problem, plan: Plan, fleet: int, draft: Ints, scratch: Scratch, rng: Rng
) -> None:
    """The algorithm refuses to part pairs with rules, so none of that is compiled."""
    insert_missing(problem, plan, fleet, rng)


@kernel
@with_rules(_insert_together)
def insert_stopwise(
    problem: Problem, plan: Plan, fleet: int, draft: Ints, scratch: Scratch, rng: Rng
) -> None:
    """Take every stop that the plan lacks, in random order. `draft` is a tour to work in."""
    met, count, intact = scratch.lookup, 0, True
    for stop in range(1, len(problem.nodes)):
        plan.pending[count], met[stop] = stop, 0
        count += plan.visits[stop].route == UNROUTED
    shuffle(plan.pending[:count], rng)
    for stop in plan.pending[:count]:
        if problem.nodes[stop].partner and met[problem.nodes[stop].partner]:
            intact &= _insert_second(problem, plan, stop, fleet)
        else:
            _insert_first(problem, plan, stop, fleet)
        met[stop] = 1
    if not intact:  # a route that lost half a pair may be empty, or infeasible
        store(plan, draft)
        remove_none(scratch)
        load(problem, plan, draft, scratch.removed)
