"""What a move changes between ruin and recreation, on a problem with rules."""

from routelab_algorithms.compiler.jit import inline, kernel, with_rules
from routelab_algorithms.hybrid.layout.lookups import Tables
from routelab_algorithms.hybrid.moves.optional_requests import retry_some
from routelab_algorithms.hybrid.moves.records import PenalisedPlan
from routelab_algorithms.hybrid.moves.routes_with_rules import refresh
from routelab_algorithms.hybrid.moves.ruin import remove_string
from routelab_algorithms.hybrid.moves.trips import vary_trips
from routelab_algorithms.hybrid.moves.vehicles import vary_types
from routelab_algorithms.kernels.rng import Rng, random_below, random_unit
from routelab_algorithms.problem import Problem

# Shares of the moves, tuned on a few instances of `hfvrp` and `pcvrptw`. No single request pays for
# a route's fixed cost, so without these moves the number of routes would hardly change.
OPENING_SHARE = CLOSING_SHARE = 0.07
LONGEST_TO_CLOSE = 30  # stops; more would never all find another place
# Under a rule such as fuel, a route's direction matters, and no removal of strings can turn it.
REVERSAL_SHARE = 0.1


@kernel
def _close_route(problem: Problem, tables: Tables, plan: PenalisedPlan, rng: Rng) -> None:
    """Take out all that is left of the shortest ruined route."""
    number, fewest = 0, LONGEST_TO_CLOSE
    for each in plan.edited[: plan.status[0].edited]:
        if 0 < plan.routes[each].stops < fewest:
            number, fewest = each, plan.routes[each].stops
    if fewest < LONGEST_TO_CLOSE:
        while plan.routes[number].stops:
            remove_string(tables, plan, number, 1, 1.0, rng)
            if tables.has_reloads:
                refresh(problem, tables, plan, number)  # drops a reload that now comes first
        refresh(problem, tables, plan, number)


@inline
def _reverse_route(problem: Problem, tables: Tables, plan: PenalisedPlan, rng: Rng) -> None:
    """Drive one of the ruined routes backwards."""
    number = plan.edited[random_below(plan.status[0].edited, rng)]
    route, path = plan.routes[number], plan.path
    for step in range(route.stops // 2):
        front, back = route.first + 1 + step, route.first + route.stops - step
        path[front], path[back] = path[back], path[front]
    refresh(problem, tables, plan, number)


def _perturb(problem: Problem, tables: Tables, plan: PenalisedPlan, centre: int, rng: Rng) -> None:
    status, types = plan.status[0], len(problem.rules.vehicles)
    if random_unit(rng) < CLOSING_SHARE:
        _close_route(problem, tables, plan, rng)
    if random_unit(rng) < OPENING_SHARE:
        status.opening = 1 + random_below(types, rng)
    if types > 1 and status.edited:
        vary_types(problem, tables, plan, rng)
    if tables.has_reloads and status.edited:
        vary_trips(problem, tables, plan, rng)
    may_reverse = tables.rules.has_unscanned_rules and not (
        tables.load_varies or tables.has_windows
    )
    if may_reverse and status.edited and random_unit(rng) < REVERSAL_SHARE:
        _reverse_route(problem, tables, plan, rng)
    if tables.rules.has_prizes:
        retry_some(problem, tables, plan, centre, rng)


@inline
@with_rules(_perturb)
def perturb(problem: Problem, tables: Tables, plan: PenalisedPlan, centre: int, rng: Rng) -> None:
    """Open, close or reverse a route, vary its vehicle and trips, and try skipped requests again.

    A plain problem needs none of this.
    """
