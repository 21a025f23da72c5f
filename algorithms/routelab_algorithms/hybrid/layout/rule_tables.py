"""What the search reads of a problem's rules: above all, which of them a scan can estimate."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from routelab_algorithms.arrays import Flags, Floats, Ints
from routelab_algorithms.compiler.jit import kernel
from routelab_algorithms.fleet_rules import allows_reloads, names_in_use
from routelab_algorithms.problem import Problem
from routelab_algorithms.rules.backhauls import CLASSIC
from routelab_algorithms.rules.evaluation import evaluate
from routelab_algorithms.units import NO_LIMIT

# A scan knows the common forms of these. Any other rule, a new one included, is left to `evaluate`.
SCANNED_RULES = {
    *("vehicle_types", "depots", "open_routes"),
    *("shifts", "limits", "loads", "skills", "prizes", "windows", "ties"),
}
COST, WARP, OVERLOAD = range(3)  # the last index of `alone`
_BREACH_SIZE = 24.0  # a typical leg, in the search's own units


class RuleTables(NamedTuple):
    alone: Floats  # [request, type, COST or WARP or OVERLOAD]: of a route with only this request
    least_trip_cost: Floats  # [request]: the cost of the distance there and back, from any start
    bans: NDArray[np.float32]  # [place, type]: 1 where the type may not serve it
    larger: Ints  # [type]: those of its depots that carry more, the smallest first; then -1
    has_bans: bool  # some type may not serve some stop
    collects: bool  # some stop that is in no pair hands over a load
    limits_duration: bool  # the time of travel and service is limited
    has_shifts: bool  # so is the time out, and there may be waiting
    has_upgrades: bool  # some type has a larger one
    has_prizes: bool  # some request is optional
    has_unscanned_rules: bool  # a user's rule is in use, or one beyond SCANNED_RULES
    needs_exact_costs: bool  # the scans' estimates are never enough


def has_unscanned_rules(problem: Problem) -> bool:
    rules = problem.rules
    return bool(rules and (len(rules.users.calls) or names_in_use(rules) - SCANNED_RULES))


def rule_tables(problem: Problem) -> RuleTables:
    rules, vehicles = problem.rules, problem.rules.vehicles
    paired = problem.nodes["partner"] > 0
    larger = _larger_types(problem)
    has_bans, has_upgrades = bool(rules.barred.any()), bool(larger.max() >= 0)
    collects = bool((rules.changes + rules.delivered)[~paired].any())
    limits_shifts = bool(vehicles["max_shift"].min() < NO_LIMIT)
    unscanned = has_unscanned_rules(problem)
    needs_exact_costs = (
        allows_reloads(rules)
        or vehicles["max_distance"].min() < NO_LIMIT
        or vehicles["max_stops"].min() < len(problem.nodes) - 1
        or len(rules.load_weights) > 1
        or rules.windows.shape[1] > 1
        or (paired.any() and (has_bans or has_upgrades or collects))
    )
    alone = np.zeros((*rules.barred.shape, 3))
    _evaluate_alone(problem, alone, np.zeros(2, np.int32))
    if not unscanned:  # then further stops cannot mend such a route, so none is opened
        alone[alone[..., WARP] + alone[..., OVERLOAD] > 0, COST] = np.inf
    return RuleTables(
        alone=alone,
        least_trip_cost=_least_trip_costs(problem),
        bans=np.pad(rules.barred, ((0, len(rules.places) - len(paired)), (0, 0))).astype(
            np.float32
        ),
        larger=larger,
        has_bans=has_bans,
        collects=collects,
        limits_duration=limits_shifts or bool(vehicles["max_duration"].min() < NO_LIMIT),
        has_shifts=limits_shifts and problem.has_windows,
        has_upgrades=has_upgrades,
        has_prizes=bool(rules.prizes.any()),
        has_unscanned_rules=unscanned,
        needs_exact_costs=bool(needs_exact_costs),
    )


def arcs_against_backhauls(problem: Problem) -> Flags:
    """Flag the arcs [from, to] that no route may take under strict backhauls."""
    places = problem.rules.places
    forbidden = np.outer(places["hands_over"], places["gets_delivery"])
    if problem.rules.vehicles["backhaul_order"].min() == CLASSIC:
        is_depot = np.arange(len(places)) >= len(problem.nodes)
        is_depot[0] = True
        forbidden |= np.outer(is_depot, places["hands_over"] & ~places["gets_delivery"])
    return forbidden


def _least_trip_costs(problem: Problem) -> Floats:
    vehicles, size = problem.rules.vehicles, len(problem.nodes)
    out = problem.distance[vehicles["start"], :size]
    back = np.minimum(*(problem.distance_to[vehicles[end], :size] for end in ("start", "end")))
    return (vehicles["distance_cost"][:, None] * np.minimum(out + back, NO_LIMIT / 1e30)).min(
        axis=0
    )


def _larger_types(problem: Problem) -> Ints:
    vehicles, capacities = problem.rules.vehicles, problem.rules.capacities[:, 0]
    larger = np.full((len(vehicles), len(vehicles)), -1, np.int32)
    order = np.argsort(capacities, kind="stable")
    for vehicle_type, own in enumerate(vehicles):
        same_depots = (vehicles["start"] == own["start"]) & (vehicles["end"] == own["end"])
        above = order[(same_depots & (capacities > capacities[vehicle_type]))[order]]
        larger[vehicle_type, : len(above)] = above
    return larger


@kernel
def _evaluate_alone(problem: Problem, alone: Floats, stops: Ints) -> None:
    for request in problem.requests:
        stops[0], stops[1] = request, problem.nodes[request].partner
        for vehicle_type in range(alone.shape[1]):
            own = alone[request, vehicle_type]
            route = stops[: 2 if stops[1] else 1]
            own[COST], own[WARP], own[OVERLOAD] = evaluate(
                problem, vehicle_type, route, _BREACH_SIZE
            )
