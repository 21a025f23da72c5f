"""The one function that gives a route's cost and its violations, on a problem with rules."""

import importlib
import importlib.util
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from routelab_algorithms.arrays import Ints
from routelab_algorithms.compiler.jit import entry, inline, kernel, unsigned
from routelab_algorithms.fleet_rules import FleetRules
from routelab_algorithms.problem import Problem
from routelab_algorithms.rules import timing, users
from routelab_algorithms.rules.route import Route, note_loads, note_services, note_times
from routelab_algorithms.units import NO_LIMIT
from routelab_instances.rules import built_in_rules
from routelab_instances.rules.declaration import Rule

MISSING_ROAD = 1e30  # the cost and the excess of a route that takes one

Hook = Callable[[FleetRules, Any, Any], None]  # the package's docstring describes both kinds


@inline
def _nothing(rules: FleetRules, one: Any, other: Any) -> None:
    pass


def _followed_by(earlier: Hook, own: Hook, number: int, name: str) -> Hook:
    """Return a kernel that runs the earlier ones, and then that of a rule if it is in use."""

    def hook(rules: FleetRules, one: Any, other: Any) -> None:
        earlier(rules, one, other)
        if rules.in_use[number]:
            own(rules, one, other)

    hook.__qualname__ = name  # machine code goes by name
    return inline(hook)


def _of_all_rules(hook_name: str) -> Hook:
    """A rule that only the problem's arrays express, such as several depots, has no file here."""
    chain: Hook = _nothing
    for number, rule in enumerate(built_in_rules().values()):
        module = f"{__package__}.{rule.name}"
        is_checked = type(rule).check is not Rule.check or type(rule).cost is not Rule.cost
        if not (is_checked or importlib.util.find_spec(module)):
            continue
        if own := getattr(importlib.import_module(module), hook_name, None):
            chain = _followed_by(chain, own, number, f"{hook_name}_up_to_{rule.name}")
    return chain


_prepare, _add_built_in_rules = _of_all_rules("prepare"), _of_all_rules("add_to_totals")


@entry
def evaluate_workspace(
    rules: FleetRules, vehicle_type: int, visits: int, breach_size: float
) -> tuple[float, float, float]:
    """As `evaluate`, for the route whose `stops`, `leg` and `travel` are in the workspace."""
    space, vehicle = rules.workspace, rules.vehicles[vehicle_type]
    reloads = note_services(rules, vehicle, visits)
    _prepare(rules, vehicle, visits)
    distance, work, is_late = note_times(rules, vehicle, visits)
    if distance > NO_LIMIT:
        return MISSING_ROAD, MISSING_ROAD, 0.0
    note_loads(rules, visits)
    route = Route(
        space.stops[:visits],
        space.leg[:visits],
        space.travel[:visits],
        space.service[:visits],
        space.arrival[:visits],
        space.start[:visits],
        space.loads[:visits],
        vehicle_type,
        reloads,
        distance,
        work,
        is_late,
    )
    totals = space.totals[0]
    totals.cost = vehicle.fixed_cost + vehicle.distance_cost * distance
    totals.excess = totals.overload = totals.breaches = 0.0
    _add_built_in_rules(rules, route, totals)
    if rules.needs_timing:
        timing.add_to_totals(rules, route, totals)
    if len(rules.users.calls):
        users.add_to_totals(rules, route, totals)
    return totals.cost, totals.excess + breach_size * totals.breaches, totals.overload


@entry
def evaluate(
    problem: Problem, vehicle_type: int, stops: Ints, breach_size: float
) -> tuple[float, float, float]:
    """Return a route's cost, its excess in time or distance, and its overload.

    Any number beyond the stops is a reload. The breach of a rule that has no unit, such as a
    missing skill, is an excess of `breach_size`.
    """
    space, vehicle = problem.rules.workspace, problem.rules.vehicles[vehicle_type]
    tail = space.stops[0] = unsigned(vehicle.start)
    for at in range(len(stops) + 1):
        visit = unsigned(at + 1)
        head = unsigned(vehicle.end)
        if at < len(stops):
            stop = stops[unsigned(at)]
            head = unsigned(stop if stop < len(problem.nodes) else vehicle.reload)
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
    path[1:-1][path[1:-1] >= len(problem.nodes)] = vehicle["reload"]
    if len(path) > len(space.stops):
        raise ValueError("a route holds a stop more than once")
    space.stops[: len(path)] = path
    space.leg[1 : len(path)] = problem.distance[path[:-1], path[1:]]
    space.travel[1 : len(path)] = problem.duration[path[:-1], path[1:]]
    cost, excess, overload = evaluate_workspace(rules, vehicle_type, len(path), 1.0)
    return np.inf if cost == MISSING_ROAD else cost, excess + overload == 0
