"""A plan's routes with rules: each has a type of vehicle, the cheapest that is free."""

import numpy as np

from routelab_algorithms.arrays import Ints
from routelab_algorithms.compiler.jit import inline, kernel
from routelab_algorithms.kernels.rings import Plan, listed
from routelab_algorithms.kernels.tours import ANY_TYPE
from routelab_algorithms.problem import Problem
from routelab_algorithms.rules.evaluation import cost_if_feasible, evaluate


@kernel
def count_free(problem: Problem, plan: Plan) -> None:
    for vehicle_type in range(len(plan.free)):
        plan.free[vehicle_type] = problem.rules.vehicles[vehicle_type].count
    for route in plan.routes[: plan.used[0]]:
        if route.vehicle_type != ANY_TYPE:
            plan.free[route.vehicle_type] -= 1


@kernel
def _choose_type(problem: Problem, plan: Plan, number: int, stops: Ints) -> None:
    """Take the cheapest free type that can drive the stops, or else the one that comes nearest."""
    route, least = plan.routes[number], np.inf
    route.vehicle_type, route.cost = ANY_TYPE, np.inf
    count_free(problem, plan)
    for vehicle_type in range(len(plan.free)):
        if plan.free[vehicle_type] > 0:
            cost, warp, overload = evaluate(problem, vehicle_type, stops, 1.0)
            if warp + overload < least or (warp + overload == 0 and cost < route.cost):
                route.vehicle_type, least = vehicle_type, warp + overload
                route.cost = np.inf if least else cost


@inline
def _first_misfit(problem: Problem, vehicle_type: int, stops: Ints) -> int:
    fitting, failing = 0, len(stops)
    while vehicle_type != ANY_TYPE and failing - fitting > 1:
        middle = (fitting + failing) // 2
        if cost_if_feasible(problem, vehicle_type, stops[:middle]) < np.inf:
            fitting = middle
        else:
            failing = middle
    return stops[failing - 1]


@kernel
def _note_bounds(problem: Problem, plan: Plan, stops: Ints) -> None:
    """Note times that hold for any vehicle, so that most places need no closer look."""
    clock, latest = problem.nodes[0].ready, problem.nodes[0].due
    for at in range(len(stops)):
        stop, back = stops[at], stops[-1 - at]
        node, later = problem.nodes[stop], problem.nodes[back]
        clock += problem.duration[stops[at - 1], stop] if at else 0.0
        clock = plan.visits[stop].departure = max(clock, node.ready) + node.service
        latest -= problem.duration[back, stops[-at]] if at else 0.0
        latest = plan.visits[back].latest = min(later.due, latest - later.service)


@kernel
def refresh(problem: Problem, plan: Plan, number: int) -> int:
    """Keep the route's type while it serves."""
    route, stops = plan.routes[number], listed(plan, number, 0, 0, 0, 0)
    route.stops, route.cost = len(stops), 0.0
    if len(stops) == 0:
        route.vehicle_type = ANY_TYPE
        return 0
    count_free(problem, plan)
    available = route.vehicle_type != ANY_TYPE and plan.free[route.vehicle_type] >= 0
    route.cost = cost_if_feasible(problem, route.vehicle_type, stops) if available else np.inf
    if route.cost == np.inf:
        _choose_type(problem, plan, number, stops)
    if route.cost == np.inf:
        return _first_misfit(problem, route.vehicle_type, stops)
    _note_bounds(problem, plan, stops)
    return 0


@kernel
def choose_types(problem: Problem, plan: Plan) -> None:
    for number in range(plan.used[0] if len(plan.free) > 1 else 0):
        if plan.routes[number].stops:
            _choose_type(problem, plan, number, listed(plan, number, 0, 0, 0, 0))
