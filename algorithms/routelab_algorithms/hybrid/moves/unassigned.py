"""Requests that stay off the routes for a while, at a penalty.

Where the fleet is tight, few moves can put back all that they took out. So a request may stay
unassigned, at a cost of `unassigned_penalty` × its own weight. That weight rises while it is
unassigned: the hard requests come to be served, and the easy ones make room.
"""

from routelab_algorithms.compiler.jit import inline, unsigned
from routelab_algorithms.hybrid.layout.lookups import Tables
from routelab_algorithms.hybrid.moves.move_settings import MoveSettings
from routelab_algorithms.hybrid.moves.records import PenalisedPlan
from routelab_algorithms.kernels.rng import Rng, random_below, random_unit
from routelab_algorithms.problem import Problem

MIN_REQUEST_WEIGHT = 0.3  # tuned; a request starts at 1
MAX_REQUEST_WEIGHT = 1e4  # so that the weight of one that never fits stays finite
MAX_TRIED = 16  # unassigned requests in a move; of more, only the nearest is tried. Tuned


@inline
def raise_request_weight(
    tables: Tables, plan: PenalisedPlan, settings: MoveSettings, rng: Rng
) -> int:
    """Raise the weight of a random unassigned request, and return one of its stops."""
    request = plan.unassigned[random_below(plan.status[0].unassigned, rng)]
    raised = plan.request_weights[request] * (1 + settings.request_weight_step)
    plan.request_weights[request] = min(raised, MAX_REQUEST_WEIGHT)
    partner = tables.stops[request].partner
    return partner if partner and random_unit(rng) < 0.5 else request


@inline
def lower_request_weight(
    tables: Tables, plan: PenalisedPlan, stop: int, settings: MoveSettings
) -> None:
    request = tables.stops[unsigned(stop)].request
    lowered = plan.request_weights[request] * (1 - settings.request_weight_decay)
    plan.request_weights[request] = max(lowered, MIN_REQUEST_WEIGHT)


@inline
def select_unassigned(problem: Problem, plan: PenalisedPlan, centre: int) -> float:
    """Choose the unassigned requests that a move tries, and return the sum of their weights."""
    status, unassigned, distances = plan.status[0], plan.unassigned, problem.distance[centre]
    if status.unassigned > MAX_TRIED:
        # Bring the nearest to the end of the list, and defer all before it.
        last = status.deferred = status.unassigned - 1
        for at in range(last):
            if distances[unassigned[at]] < distances[unassigned[last]]:
                unassigned[at], unassigned[last] = unassigned[last], unassigned[at]
    total = 0.0
    for request in unassigned[status.deferred : status.unassigned]:
        total += plan.request_weights[request]
    return total
