"""The insertions that complete a partial child (section 4)."""

import numpy as np

from routelab_algorithms.compiler.jit import kernel
from routelab_algorithms.kernels.insertion import (
    DETOUR,
    cheapest_insertion,
    finish,
    insert,
    list_missing,
    place,
    start_route,
)
from routelab_algorithms.kernels.removal import Scratch
from routelab_algorithms.kernels.rings import UNROUTED, Plan
from routelab_algorithms.kernels.rng import Rng, random_below, shuffle
from routelab_algorithms.problem import Problem


@kernel
def insert_cheapest_first(problem: Problem, plan: Plan, scratch: Scratch, rng: Rng) -> None:
    """Stochastic push-forward insertion: a random request opens a route when none fits."""
    pending, cost, best_route = plan.pending, scratch.keys, scratch.lookup
    left, changed = list_missing(problem, plan, False), UNROUTED
    for request in problem.requests:
        best_route[request] = UNROUTED
    while left:
        pick = random_below(left, rng)
        for at in range(left):
            # Only the route that has just changed can change a request's best place.
            request, first, last = pending[at], changed, changed + 1
            if changed == UNROUTED or best_route[request] == changed:
                cost[request], first, last = np.inf, 0, plan.used[0]
            found, after, _ = cheapest_insertion(problem, plan, request, first, last, DETOUR)
            if found < cost[request]:
                cost[request], best_route[request] = found, plan.visits[after].route
        for at in range(left):
            pick = at if cost[pending[at]] < cost[pending[pick]] else pick
        insert(problem, plan, pending[pick], problem.fleet, DETOUR)
        changed = plan.visits[pending[pick]].route
        left -= 1
        pending[pick] = pending[left]
    finish(problem, plan, problem.fleet, rng)


@kernel
def insert_at_random(problem: Problem, plan: Plan, aim: int, rng: Rng) -> None:
    """Random insertion with the fleet term: below `aim` routes, a new one costs only its length."""
    count, distance = list_missing(problem, plan, False), problem.distance
    shuffle(plan.pending[:count], rng)
    for request in plan.pending[:count]:
        used, delivery = plan.used[0], problem.nodes[request].partner
        cost, after, delivery_after = cheapest_insertion(problem, plan, request, 0, used, DETOUR)
        may_open = used < (aim if after else problem.fleet)
        if may_open and after:
            back = distance[delivery, 0] if delivery else 0.0
            may_open = distance[0, request] + distance[request, delivery] + back < cost
        if may_open:
            start_route(problem, plan, request)
        if after and plan.used[0] == used:
            place(problem, plan, request, after, delivery_after)
    finish(problem, plan, problem.fleet, rng)
