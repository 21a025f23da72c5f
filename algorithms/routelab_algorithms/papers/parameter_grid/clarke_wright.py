"""Clarke and Wright's parallel savings heuristic, the baseline of Mocková and Rybičková."""

from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from routelab_algorithms.arrays import Floats, Ints
from routelab_algorithms.compiler.jit import kernel
from routelab_algorithms.kernels.plan import add_route, refresh, store, trim_to_fleet
from routelab_algorithms.kernels.rings import Plan, append, clear, new_plan, open_route
from routelab_algorithms.kernels.tours import ANY_TYPE, Routes, new_tours, to_routes
from routelab_algorithms.problem import Problem
from routelab_algorithms.protocol import Algorithm, Context, State

_MAX_SAVINGS = 4_000_000  # beyond 2,000 stops, each stop keeps only its largest


class Chains(NamedTuple):
    """Routes without their depot. 0 marks an end; `length` holds at both ends of a chain."""

    next: Ints
    previous: Ints
    length: Floats


def pairs_by_saving(problem: Problem) -> Ints:
    """Return rows (i, j), by falling d(i, 0) + d(0, j) - d(i, j)."""
    size, distance = len(problem.nodes) - 1, problem.distance
    keep = min(size, _MAX_SAVINGS // size)
    heads, savings = np.empty((size, keep), np.int32), np.empty((size, keep))
    for tail in range(1, size + 1):
        with np.errstate(invalid="ignore"):  # inf - inf sorts last
            loss = distance[tail, 1:] - distance[tail, 0] - distance[0, 1:]
        largest = np.argsort(loss, kind="stable")[:keep]
        heads[tail - 1], savings[tail - 1] = largest + 1, -loss[largest]
    order = np.argsort(-savings.ravel(), kind="stable")
    return np.column_stack([order // keep + 1, heads.ravel()[order]]).astype(np.int32)


@kernel
def _walk(chains: Chains, end: int, stops: Ints) -> int:
    """List a chain from one of its ends. Return its number of stops."""
    onward, count = chains.previous if chains.previous[end] else chains.next, 0
    while end:
        stops[count], end = end, onward[end]
        count += 1
    return count


@kernel
def _measure(problem: Problem, plan: Plan, stops: Ints) -> float:
    """Return a route's length, or inf if it is infeasible."""
    plan.used[0] = 0
    route = open_route(plan)
    for stop in stops:
        append(plan, route, stop)
    return np.inf if refresh(problem, plan, route) else plan.routes[route].cost


@kernel
def _join(chains: Chains, stops: Ints, length: float) -> None:
    for at, stop in enumerate(stops):
        chains.previous[stop] = stops[at - 1] if at else 0
        chains.next[stop] = stops[at + 1] if at + 1 < len(stops) else 0
    chains.length[stops[0]] = chains.length[stops[-1]] = length


@kernel
def _has_pair(problem: Problem, stops: Ints) -> bool:
    for stop in stops:
        if problem.nodes[stop].partner:
            return True
    return False


@kernel
def merge_by_savings(
    problem: Problem, pairs: Ints, chains: Chains, stops: Ints, plan: Plan
) -> None:
    routes = len(problem.requests)
    for request in problem.requests:
        stops[0], stops[1] = request, problem.nodes[request].partner
        own = stops[: 2 if stops[1] else 1]
        _join(chains, own, _measure(problem, plan, own))
    for row in range(len(pairs)):
        tail, head = pairs[row, 0], pairs[row, 1]
        inside = chains.next[tail] and chains.previous[tail]
        if tail == head or inside or (chains.next[head] and chains.previous[head]):
            continue
        middle = _walk(chains, tail, stops)
        if stops[middle - 1] == head:
            continue
        for at in range(middle // 2):
            stops[at], stops[middle - 1 - at] = stops[middle - 1 - at], stops[at]
        merged = stops[: middle + _walk(chains, head, stops[middle:])]
        if chains.next[tail] and _has_pair(problem, merged[:middle]):
            continue  # a route with pairs cannot be driven backwards
        if chains.previous[head] and _has_pair(problem, merged[middle:]):
            continue
        length = _measure(problem, plan, merged)
        wanted = problem.fleet_first or routes > problem.fleet
        if length < (np.inf if wanted else chains.length[tail] + chains.length[head]):
            _join(chains, merged, length)
            routes -= 1
    clear(plan)
    for stop in range(1, len(problem.nodes)):
        if chains.previous[stop] == 0:
            add_route(problem, plan, stops[: _walk(chains, stop, stops)], ANY_TYPE)
    trim_to_fleet(problem, plan)


@dataclass(kw_only=True)
class Savings(State):
    routes: Routes = field(default_factory=list)


@dataclass(frozen=True)
class ClarkeWright(Algorithm[Savings]):
    """Starts with a route for each request, and joins routes in the order of what that saves."""

    compiled = True

    def start(self, problem: Problem, seed: int) -> Savings:
        size, plan, tour = len(problem.nodes), new_plan(problem), new_tours(problem, 1)[0]
        following, previous, stops = np.zeros((3, size), np.int32)
        chains = Chains(following, previous, np.zeros(size))
        merge_by_savings(problem, pairs_by_saving(problem), chains, stops, plan)
        store(plan, tour)
        return Savings(routes=to_routes(tour), iterations=1, evaluations=1, finished=True)

    def step(self, problem: Problem, state: Savings, context: Context) -> None:
        """`start` has done all the work."""

    def best(self, problem: Problem, state: Savings) -> Routes:
        return state.routes
