"""What a search learns about rules that its scans do not know, from the places that it evaluates.

A scan's estimate serves as a lower bound: a place whose estimate is too high is never evaluated.
Three figures in the plan's status fit its use to the rules at hand.

`further_distance_cost` raises it. Where a rule makes each unit of a detour cost more, as fuel or
waiting customers do, an estimate by distance alone would rule out hardly any place.

`largest_gain` lowers it. Where a rule rewards a further stop, as a least load does, a place can
cost less than nothing.

`checks_to_go` counts down with each route that costs just what was estimated. At 0 the estimates
alone guide the moves, until the outcome of one proves them wrong.
"""

from routelab_algorithms.arrays import Record
from routelab_algorithms.compiler.jit import inline
from routelab_algorithms.hybrid.layout.lookups import Tables
from routelab_algorithms.hybrid.moves.records import (
    CHECKS_FOR_TRUST,
    MAX_COST,
    PenalisedPlan,
    larger,
    smaller,
)

# With these steps about 3% of the estimates are too high: 0.003 / (0.003 + 0.1).
_RISE, _FALL = 0.003, 0.1
_LEAST_STEP = 1e-4  # so that it can rise from 0
_MOST_DISTANCE_COST = 1e4  # in the search's own units, in which a vehicle's is about 1
_ROUNDING = 1e-3  # share by which an estimate and a cost must differ
_TELLING_DETOUR = 0.1  # in mean arcs; a shorter one says little about the cost of distance
_GAIN_DECAY = 0.999  # with each place, so that a gain which does not recur is forgotten


@inline
def evaluates_at_once(tables: Tables, plan: PenalisedPlan) -> bool:
    """Whether each place and route is evaluated, and not only the outcome of a promising move."""
    return tables.needs_exact_costs or plan.status[0].checks_to_go > 0


@inline
def note_route(plan: PenalisedPlan, route: Record, cost: float, warp: float) -> None:
    """Learn from a route's true cost and warp, while it still holds their estimates."""
    status = plan.status[0]
    error = abs(cost - route.cost) + abs(warp - route.warp)
    agrees = error < _ROUNDING * status.mean_arc
    status.checks_to_go = max(status.checks_to_go - 1, 0) if agrees else CHECKS_FOR_TRUST
    if status.checks_to_go == 0:
        status.largest_gain = 0.0


@inline
def note_evaluation(plan: PenalisedPlan, estimate: float, cost: float) -> None:
    """Learn from a place's estimated cost and its true one."""
    status = plan.status[0]
    gain = smaller(estimate, 0.0) - cost - _ROUNDING * status.mean_arc  # a shortcut is no gain
    status.largest_gain = larger(gain, _GAIN_DECAY * status.largest_gain)
    telling = _TELLING_DETOUR * status.mean_arc * smaller(status.further_distance_cost, 1.0)
    if not telling < estimate < MAX_COST or cost >= MAX_COST:
        return
    if cost < estimate * (1 - _ROUNDING):
        status.further_distance_cost *= 1 - _FALL
    elif cost > estimate * (1 + _ROUNDING):
        raised = status.further_distance_cost * (1 + _RISE) + _LEAST_STEP
        status.further_distance_cost = smaller(raised, _MOST_DISTANCE_COST)
