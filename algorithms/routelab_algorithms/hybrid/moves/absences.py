"""Requests that stay off the routes for a while, at a price.

Where the fleet is tight, few moves can put back all that they took out. So a request may wait, and
its urgency rises while it does: the hard ones come to be served, and the easy ones make room.
"""

from routelab_algorithms.hybrid.layout.lookups import Tables
from routelab_algorithms.hybrid.moves.records import PricedPlan
from routelab_algorithms.hybrid.moves.styles import Style
from routelab_algorithms.kernels.jit import inline, unsigned
from routelab_algorithms.kernels.rng import Rng, random_below, random_unit
from routelab_algorithms.problem import Problem

LEAST_URGENCY, MOST_URGENCY = 0.3, 1e4
FEW_ABSENT = 16  # requests. Every move tries so many; of more it tries the nearest alone


@inline
def urge_one(tables: Tables, plan: PricedPlan, style: Style, rng: Rng) -> int:
    """Raise an absent request's urgency, and return one of its stops."""
    request = plan.absent[random_below(plan.status[0].absent, rng)]
    plan.urgency[request] = min(plan.urgency[request] * (1 + style.urging), MOST_URGENCY)
    partner = tables.stops[request].partner
    return partner if partner and random_unit(rng) < 0.5 else request


@inline
def calm(tables: Tables, plan: PricedPlan, stop: int, style: Style) -> None:
    request = tables.stops[unsigned(stop)].request
    plan.urgency[request] = max(plan.urgency[request] * (1 - style.calming), LEAST_URGENCY)


@inline
def call_up(problem: Problem, plan: PricedPlan, centre: int) -> float:
    """Choose the absent requests that a move tries, and return the sum of their urgencies."""
    status, absent, gaps = plan.status[0], plan.absent, problem.distance[centre]
    if status.absent > FEW_ABSENT:
        last = status.resting = status.absent - 1
        for at in range(last):
            if gaps[absent[at]] < gaps[absent[last]]:
                absent[at], absent[last] = absent[last], absent[at]
    total = 0.0
    for request in absent[status.resting : status.absent]:
        total += plan.urgency[request]
    return total
