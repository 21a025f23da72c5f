"""What the search reads of a problem's rules: above all, which of them are in play."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from routelab_algorithms.kernels.jit import Floats, Ints, kernel
from routelab_algorithms.problem import NO_LIMIT, Problem
from routelab_algorithms.rules.evaluation import cost_if_feasible


class RuleTables(NamedTuple):
    alone: Floats  # [request, type]: the cost of a route of its own
    bans: NDArray[np.float32]  # [stop, type]: 1 where the type lacks a skill
    larger: Ints  # [type]: those of its depots that carry more, the smallest first; then -1
    has_bans: bool
    collects: bool
    limits_duration: bool  # the time of travel and service is limited
    has_shifts: bool  # so is the time out, and there may be waiting
    has_upgrades: bool
    has_prizes: bool
    needs_exact_costs: bool  # some rule is beyond the vector scan, whose costs are lower bounds


def rule_tables(problem: Problem) -> RuleTables:
    rules, nodes = problem.rules, problem.nodes
    vehicles, capacities = rules.vehicles, rules.capacities[:, 0]
    alone = np.full(rules.barred.shape, np.inf)
    _cost_alone(problem, alone, np.zeros(2, np.int32))
    larger = np.full((len(vehicles), len(vehicles)), -1, np.int32)
    order = np.argsort(capacities, kind="stable")
    for vehicle_type, own in enumerate(vehicles):
        alike = (vehicles["start"] == own["start"]) & (vehicles["end"] == own["end"])
        above = order[(alike & (capacities > capacities[vehicle_type]))[order]]
        larger[vehicle_type, : len(above)] = above
    shifts = bool(vehicles["max_shift"].min() < NO_LIMIT)
    short = (
        vehicles["max_distance"].min() < NO_LIMIT or vehicles["max_stops"].min() < len(nodes) - 1
    )
    several = len(rules.load_weights) > 1 or rules.windows.shape[1] > 1
    return RuleTables(
        alone=alone,
        bans=rules.barred.astype(np.float32),
        larger=larger,
        has_bans=bool(rules.barred.any()),
        collects=bool((rules.changes + rules.delivered).any()),
        limits_duration=shifts or bool(vehicles["max_duration"].min() < NO_LIMIT),
        has_shifts=shifts and problem.has_windows,
        has_upgrades=bool(larger.max() >= 0),
        has_prizes=bool(rules.prizes.any()),
        needs_exact_costs=bool(
            short or several or rules.has_further_costs or nodes["partner"].any()
        ),
    )


@kernel
def _cost_alone(problem: Problem, alone: Floats, stops: Ints) -> None:
    for request in problem.requests:
        stops[0], stops[1] = request, problem.nodes[request].partner
        for vehicle_type in range(alone.shape[1]):
            alone[request, vehicle_type] = cost_if_feasible(
                problem, vehicle_type, stops[: 1 + (stops[1] > 0)]
            )
