"""The second half of a move: put the requests back greedily."""

from routelab_algorithms.hybrid.layout.lookups import Tables
from routelab_algorithms.hybrid.moves import fleet_moves
from routelab_algorithms.hybrid.moves.penalised_plan import change_in_cost, confirm
from routelab_algorithms.hybrid.moves.records import MAX_COST, PenalisedPlan
from routelab_algorithms.hybrid.moves.routes import insert_incrementally, refresh
from routelab_algorithms.hybrid.moves.ruin import sort_requests
from routelab_algorithms.hybrid.moves.scan import BLINK, cheapest_place
from routelab_algorithms.hybrid.moves.slots import begin_edit, put
from routelab_algorithms.kernels.jit import entry, inline, with_rules
from routelab_algorithms.kernels.rings import UNROUTED
from routelab_algorithms.kernels.rng import Rng, random_unit
from routelab_algorithms.problem import Problem


@entry
@with_rules(fleet_moves.recreate)
def recreate(
    problem: Problem, tables: Tables, plan: PenalisedPlan, threshold: float, max_unassigned: int,
    unassigned_penalty: float, rng: Rng,
) -> bool:  # fmt: skip
    """Insert each unassigned request that is not deferred, at its cheapest place.

    A request stays unassigned if it has no place, or none that costs less than its penalty:

        penalty = unassigned_penalty × request weight

    Return False as soon as the move costs `threshold`, those penalties included, or leaves more
    than `max_unassigned` requests out. The move must then be undone.
    """
    status = plan.status[0]
    requests = plan.unassigned[status.deferred : status.unassigned]
    status.unassigned, status.deferred = status.deferred, 0  # those that stay out are listed anew
    sort_requests(tables, plan, requests, rng)
    slack = threshold - change_in_cost(plan)  # what the remaining insertions may cost
    blinking_turn = int(random_unit(rng) / BLINK)  # one draw gives each turn the chance BLINK
    for turn, request in enumerate(requests):
        penalty = unassigned_penalty * plan.request_weights[request]
        bound = min(slack, penalty or MAX_COST)
        number, after, delivery_after, cost = cheapest_place(
            problem, tables, plan, request, bound, turn == blinking_turn
        )
        if number != UNROUTED:
            slack -= cost
            begin_edit(plan, number, 1)
            if tables.has_pairs:
                put(tables, plan, number, request, after, delivery_after)
                refresh(problem, tables, plan, number)
            else:
                insert_incrementally(problem, tables, plan, number, request, after)
        elif status.unassigned == max_unassigned or penalty >= slack:
            return False
        else:
            slack -= penalty
            threshold -= penalty
            plan.unassigned[status.unassigned] = request
            status.unassigned += 1
    return confirm(problem, tables, plan, threshold)


@inline
@with_rules(fleet_moves.perturb)
def perturb(problem: Problem, tables: Tables, plan: PenalisedPlan, centre: int, rng: Rng) -> None:
    """Between ruin and recreation, vary the vehicles and the choice of optional requests.

    A plain problem has neither.
    """
