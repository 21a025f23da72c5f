"""The one function that gives a route's cost and its violations, on a problem with rules."""

import importlib
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from routelab_algorithms.arrays import Ints, Record
from routelab_algorithms.compiler.jit import entry, inline, kernel, unsigned
from routelab_algorithms.fleet_rules import FleetRules
from routelab_algorithms.problem import Problem
from routelab_algorithms.rules import users
from routelab_algorithms.rules.route import Route, note_loads, note_times
from routelab_algorithms.units import NO_LIMIT
from routelab_instances.rules import built_in_rules
from routelab_instances.rules.declaration import Rule

MISSING_ROAD = 1e30  # the cost and the excess of a route that takes one

AddToTotals = Callable[[FleetRules, Route, Record], None]


@inline
def _add_nothing(rules: FleetRules, route: Route, totals: Record) -> None:
    pass


def _followed_by(earlier: AddToTotals, number: int, rule: Rule) -> AddToTotals:
    """Return a kernel that runs the earlier ones, and then that of this rule if it is in use."""
    own = importlib.import_module(f"{__package__}.{rule.name}").add_to_totals

    def add_to_totals(rules: FleetRules, route: Route, totals: Record) -> None:
        earlier(rules, route, totals)
        if rules.in_use[number]:
            own(rules, route, totals)

    add_to_totals.__qualname__ = f"add_up_to_{rule.name}"  # machine code goes by name
    return inline(add_to_totals)


def _all_built_in_kernels() -> AddToTotals:
    """A rule that the checker neither checks nor prices on a route, such as prizes, has none."""
    chain: AddToTotals = _add_nothing
    for number, rule in enumerate(built_in_rules().values()):
        if type(rule).check is not Rule.check or type(rule).cost is not Rule.cost:
            chain = _followed_by(chain, number, rule)
    return chain


_add_built_in_rules = _all_built_in_kernels()


@entry
def evaluate_workspace(
    rules: FleetRules, vehicle_type: int, visits: int, breach_size: float
) -> tuple[float, float, float]:
    """As `evaluate`, for the route whose `stops`, `leg` and `travel` are in the workspace."""
    space, vehicle = rules.workspace, rules.vehicles[vehicle_type]
    distance, work, is_late = note_times(rules, vehicle_type, visits)
    if distance > NO_LIMIT:
        return MISSING_ROAD, MISSING_ROAD, 0.0
    note_loads(rules, visits)
    route = Route(
        space.stops[:visits],
        space.leg[:visits],
        space.travel[:visits],
        space.arrival[:visits],
        space.start[:visits],
        space.loads[:visits],
        vehicle_type,
        distance,
        work,
        is_late,
    )
    totals = space.totals[0]
    totals.cost = vehicle.fixed_cost + vehicle.distance_cost * distance
    totals.excess = totals.overload = totals.breaches = 0.0
    _add_built_in_rules(rules, route, totals)
    if len(rules.users.calls):
        users.add_to_totals(rules, route, totals)
    return totals.cost, totals.excess + breach_size * totals.breaches, totals.overload


@entry
def evaluate(
    problem: Problem, vehicle_type: int, stops: Ints, breach_size: float
) -> tuple[float, float, float]:
    """Return a route's cost, its excess in time or distance, and its overload.

    The breach of a rule that has no unit, such as a missing skill, is an excess of `breach_size`.
    """
    space, vehicle = problem.rules.workspace, problem.rules.vehicles[vehicle_type]
    tail = space.stops[0] = unsigned(vehicle.start)
    for at in range(len(stops) + 1):
        visit = unsigned(at + 1)
        head = unsigned(stops[unsigned(at)] if at < len(stops) else vehicle.end)
        space.stops[visit] = head
        space.leg[visit] = problem.distance[tail, head]
        space.travel[visit] = problem.duration[tail, head]
        tail = head
    return evaluate_workspace(problem.rules, vehicle_type, len(stops) + 2, breach_size)


@kernel
def cost_if_feasible(problem: Problem, vehicle_type: int, stops: Ints) -> float:
    cost, excess, overload = evaluate(problem, vehicle_type, stops, 1.0)
    return cost if excess + overload == 0 else np.inf


def evaluate_list(problem: Problem, vehicle_type: int, stops: Sequence[int]) -> tuple[float, bool]:
    """Return a route's cost, and whether it is feasible. The problem need have no matrices."""
    rules = problem.rules
    space, vehicle = rules.workspace, rules.vehicles[vehicle_type]
    path: Any = np.array([vehicle["start"], *stops, vehicle["end"]])
    if len(path) > len(space.stops):
        raise ValueError("a route holds a stop more than once")
    space.stops[: len(path)] = path
    space.leg[1 : len(path)] = problem.distance[path[:-1], path[1:]]
    space.travel[1 : len(path)] = problem.duration[path[:-1], path[1:]]
    cost, excess, overload = evaluate_workspace(rules, vehicle_type, len(path), 1.0)
    return np.inf if cost == MISSING_ROAD else cost, excess + overload == 0
