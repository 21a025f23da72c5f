"""How a plan is laid out, and the links between its visits.

Each route is a ring of visits. Visit `s` is stop `s`; visit `len(nodes) + r` is the depot of
route `r`, both its start and its end. So a plan takes memory in proportion to the stops.
"""

from typing import NamedTuple

import numpy as np

from routelab_algorithms.arrays import Ints, Records
from routelab_algorithms.compiler.jit import inline, kernel, view
from routelab_algorithms.kernels.tours import ANY_TYPE
from routelab_algorithms.problem import Problem

UNROUTED = -1  # the route of a stop that is on none

VISIT = np.dtype(
    [
        ("next", "u4"),  # the visit that follows in the ring
        ("previous", "u4"),  # the visit before
        ("node", "u4"),  # its stop, or 0 for the depot
        ("route", "i4"),  # its route's number, or UNROUTED
        ("departure", "f8"),  # the earliest time of leaving
        ("latest", "f8"),  # the latest arrival that keeps the rest of the route on time
        ("arc", "f8"),  # distance to the next visit
        ("leg", "f8"),  # travel time to the next visit
        ("load", "f8"),  # on leaving, less the load with which the vehicle left the depot
        ("peak", "f8"),  # the highest `load` up to here
    ],
    align=True,
)
ROUTE = np.dtype(
    [
        ("stops", "i4"),  # how many, without the depot
        ("vehicle_type", "i4"),  # ANY_TYPE on a plain problem
        ("room", "f8"),  # spare capacity on leaving the depot
        ("cost", "f8"),  # on a plain problem, the distance
        ("duration", "f8"),  # time of travel and service, without waiting
    ],
    align=True,
)


class Plan(NamedTuple):
    visits: Records  # a VISIT for each stop, and then one for each route's depot
    routes: Records  # [route]: a ROUTE
    used: Ints  # one number: how many routes are open
    pending: Ints  # working space for the requests to insert; as long as `problem.nodes`
    draft: Ints  # with rules: working space for a route's stops
    free: Ints  # with rules, [vehicle type]: how many were unused at the last `count_free`


def new_plan(problem: Problem) -> Plan:
    size, routes = len(problem.nodes), len(problem.requests) + 1
    visits = np.zeros(size + routes, VISIT)
    visits["node"][:size] = np.arange(size)
    visits["route"][:size], visits["route"][size:] = UNROUTED, np.arange(routes)
    return Plan(
        visits=visits,
        routes=np.zeros(routes, ROUTE),
        used=np.zeros(1, np.int32),
        pending=np.zeros(size, np.int32),
        draft=np.zeros(size if problem.rules else 0, np.int32),
        free=np.zeros(len(problem.rules.vehicles) if problem.rules else 0, np.int32),
    )


@inline
def depot_of(plan: Plan, route: int) -> int:
    """Return the visit that is a route's depot."""
    return len(plan.pending) + route


@kernel
def clear(plan: Plan) -> None:
    plan.used[0] = 0
    for stop in range(len(plan.pending)):
        plan.visits[stop].route = UNROUTED


@inline
def open_route(plan: Plan) -> int:
    """Start an empty route. Link stops into it, then `close_route` or `refresh` it."""
    route = plan.used[0]
    plan.used[0] += 1
    plan.routes[route].vehicle_type = ANY_TYPE
    depot = depot_of(plan, route)
    plan.visits[depot].next = plan.visits[depot].previous = depot
    return route


@inline
def link(plan: Plan, stop: int, after: int) -> None:
    """Put a stop into a ring, behind the visit `after`. `refresh` must follow."""
    visit, before = plan.visits[stop], plan.visits[after]
    visit.previous, visit.next, visit.route = after, before.next, before.route
    plan.visits[before.next].previous = stop
    before.next = stop


@inline
def append(plan: Plan, route: int, stop: int) -> None:
    link(plan, stop, plan.visits[depot_of(plan, route)].previous)


@inline
def unlink(plan: Plan, stop: int) -> None:
    visit = plan.visits[stop]
    plan.visits[visit.previous].next = visit.next
    plan.visits[visit.next].previous = visit.previous
    visit.route = UNROUTED


@inline
def unlink_request(problem: Problem, plan: Plan, stop: int) -> None:
    unlink(plan, stop)
    if problem.nodes[stop].partner:
        unlink(plan, problem.nodes[stop].partner)


@kernel
def copy_ring(
    visits: Records, depot: int, draft: Ints, stop: int, after: int, second: int, behind: int
) -> int:
    """Write a ring's stops, with `stop` behind `after` and `second` behind `behind`. Count them."""
    count, here = 0, depot
    while True:
        if here == after:
            draft[count] = stop
            count += 1
        if second and (here == behind or (here == after and behind == stop)):
            draft[count] = second
            count += 1
        here = visits[here].next
        if here == depot:
            return count
        draft[count] = here
        count += 1


@view
def listed(plan: Plan, route: int, stop: int, after: int, second: int, behind: int) -> Ints:
    """Return a route's stops as they would be with one or two more. 0 stands for none."""
    depot = depot_of(plan, route)
    return plan.draft[: copy_ring(plan.visits, depot, plan.draft, stop, after, second, behind)]
