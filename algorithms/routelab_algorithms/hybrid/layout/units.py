"""Give every problem the same units, so that the search does not depend on the user's.

Scans work in single precision, and beside fixed large numbers that stand for "forbidden". Both
suit only values of an ordinary size. All factors are powers of two, so they round nothing.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from routelab_algorithms.fleet_rules import FleetRules
from routelab_algorithms.problem import NO_LIMIT, Problem

_TYPICAL_EXPONENT = 5  # a typical arc, leg, demand and cost each come to lie from 16 to 32


class Factors(NamedTuple):
    """What each kind of value is multiplied by."""

    distance: float
    time: float
    load: float
    cost: float


def factors_for(problem: Problem) -> Factors:
    nodes, rules = problem.nodes, problem.rules
    arc = _typical(problem.distance[0], problem.distance[1:2], nodes["service"], nodes["ready"])
    leg = _typical(problem.duration[0], problem.duration[1:2], nodes["service"], nodes["ready"])
    if not rules:
        return Factors(_factor(arc), _factor(leg), _factor(_typical(nodes["demand"])), _factor(arc))
    load = _typical(rules.delivered[:, 0], rules.changes[:, 0])
    vehicles = rules.vehicles
    cost = _typical(arc * vehicles["distance_cost"], vehicles["fixed_cost"], rules.prizes)
    return Factors(_factor(arc), _factor(leg), _factor(load), _factor(cost))


def _typical(*candidates: Any) -> float:
    """Return the median size in the first array that holds a finite number other than 0."""
    for values in map(np.abs, candidates):
        if len(sizes := values[(values > 0) & (values < NO_LIMIT)]):
            return float(np.median(sizes))
    return 1.0


def _factor(typical: float) -> float:
    return 2.0 ** (_TYPICAL_EXPONENT - math.frexp(typical)[1])


def _times(values: Any, factor: float) -> Any:
    """What stands for no limit stays as it is."""
    return values * np.where(np.abs(values) < NO_LIMIT, factor, 1.0)


def rescaled(problem: Problem, factors: Factors) -> Problem:
    """The problem's matrices must be its own: to save memory, they are changed in place."""
    matrices = {
        id(matrix): (matrix, factor)  # one object may serve as several
        for matrix, factor in (
            (problem.duration, factors.time),
            (problem.duration_to, factors.time),
            (problem.distance, factors.distance),
            (problem.distance_to, factors.distance),
        )
    }
    for matrix, factor in matrices.values():
        matrix *= factor
    nodes = problem.nodes.copy()
    for name in ("ready", "due", "service"):
        nodes[name] = _times(nodes[name], factors.time)
    nodes["demand"] *= factors.load
    return problem._replace(
        nodes=nodes,
        capacity=float(_times(problem.capacity, factors.load)),
        max_distance=float(_times(problem.max_distance, factors.distance)),
        max_duration=float(_times(problem.max_duration, factors.time)),
        shortcut=problem.shortcut * factors.distance,
        time_shortcut=problem.time_shortcut * factors.time,
        rules=problem.rules and _rescaled_rules(problem.rules, factors),
    )


def _rescaled_rules(rules: FleetRules, factors: Factors) -> FleetRules:
    vehicles = rules.vehicles.copy()
    for name in ("opens", "last_departure", "closes", "max_shift", "max_duration"):
        vehicles[name] = _times(vehicles[name], factors.time)
    vehicles["max_distance"] = _times(vehicles["max_distance"], factors.distance)
    vehicles["fixed_cost"] *= factors.cost
    vehicles["distance_cost"] *= factors.cost / factors.distance
    return rules._replace(
        vehicles=vehicles,
        capacities=_times(rules.capacities, factors.load),
        delivered=rules.delivered * factors.load,
        changes=rules.changes * factors.load,
        prizes=rules.prizes * factors.cost,
        prizes_in_all=rules.prizes_in_all * factors.cost,
        windows=_times(rules.windows, factors.time),
    )
