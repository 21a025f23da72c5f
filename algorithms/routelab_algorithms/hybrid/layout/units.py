"""Give every problem the same units, so that the search does not depend on the user's.

Scans work in single precision, and beside fixed large numbers that stand for "forbidden". Both
suit only values of an ordinary size. All factors are powers of two, so they round nothing.
"""

import math
from typing import Any

import numpy as np

from routelab_algorithms.fleet_rules import rescaled_rules
from routelab_algorithms.problem import Problem
from routelab_algorithms.rules.evaluation import evaluate_list
from routelab_algorithms.units import NO_LIMIT, Factors
from routelab_instances.rules.declaration import Unit

_TYPICAL_EXPONENT = 5  # a typical arc, leg, demand and cost each come to lie from 16 to 32
_SAMPLES = 15


def factors_for(problem: Problem) -> Factors:
    nodes, rules = problem.nodes, problem.rules
    arc = _typical(problem.distance[0], problem.distance[1:2], nodes["service"], nodes["ready"])
    leg = _typical(problem.duration[0], problem.duration[1:2], nodes["service"], nodes["ready"])
    if not rules:
        return Factors(_factor(arc), _factor(leg), _factor(_typical(nodes["demand"])), _factor(arc))
    load = _typical(rules.delivered[:, 0], rules.changes[:, 0])
    vehicles = rules.vehicles
    trips = _costs_of_single_trips(problem) if rules.has_further_costs else []
    cost = _typical(trips, arc * vehicles["distance_cost"], vehicles["fixed_cost"], rules.prizes)
    return Factors(_factor(arc), _factor(leg), _factor(load), _factor(cost))


def _costs_of_single_trips(problem: Problem) -> list[float]:
    """Return what an arc costs, the fixed cost apart, on the routes of a few single requests."""
    fixed_cost, costs = problem.rules.vehicles[0]["fixed_cost"], []
    for request in problem.requests[:: 1 + len(problem.requests) // _SAMPLES]:
        partner = problem.nodes[request]["partner"]
        stops = [request, partner] if partner else [request]
        costs.append((evaluate_list(problem, 0, stops)[0] - fixed_cost) / (len(stops) + 1))
    return costs


def _typical(*candidates: Any) -> float:
    """Return the median size in the first array that holds a finite number other than 0."""
    for values in map(np.abs, candidates):
        if len(sizes := values[(values > 0) & (values < NO_LIMIT)]):
            return float(np.median(sizes))
    return 1.0


def _factor(typical: float) -> float:
    return 2.0 ** (_TYPICAL_EXPONENT - math.frexp(typical)[1])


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
        nodes[name] = factors.applied(nodes[name], Unit.TIME)
    nodes["demand"] *= factors.load
    return problem._replace(
        nodes=nodes,
        capacity=float(factors.applied(problem.capacity, Unit.LOAD)),
        max_distance=float(factors.applied(problem.max_distance, Unit.DISTANCE)),
        max_duration=float(factors.applied(problem.max_duration, Unit.TIME)),
        shortcut=problem.shortcut * factors.distance,
        time_shortcut=problem.time_shortcut * factors.time,
        rules=problem.rules and rescaled_rules(problem.rules, factors),
    )
