"""The second half of the one move: put the requests back greedily."""

from routelab_algorithms.hybrid.layout.lookups import Tables
from routelab_algorithms.hybrid.moves import fleet_moves
from routelab_algorithms.hybrid.moves.priced_plan import change_in_cost, confirm
from routelab_algorithms.hybrid.moves.records import REFUSED, PricedPlan
from routelab_algorithms.hybrid.moves.routes import insert_roughly, refresh
from routelab_algorithms.hybrid.moves.ruin import arrange
from routelab_algorithms.hybrid.moves.scan import BLINK, cheapest_place
from routelab_algorithms.hybrid.moves.slots import put, touch
from routelab_algorithms.kernels.jit import entry, inline, on_fleets
from routelab_algorithms.kernels.rings import UNROUTED
from routelab_algorithms.kernels.rng import Rng, random_unit
from routelab_algorithms.problem import Problem


@entry
@on_fleets(fleet_moves.recreate)
def recreate(
    problem: Problem, tables: Tables, plan: PricedPlan, allowance: float, spare: int,
    absence_price: float, rng: Rng,
) -> bool:  # fmt: skip
    """Insert the absent requests that are not resting. Give up once the move costs more than
    `allowance`, or leaves more than `spare` requests absent; return whether it did neither."""
    status = plan.status[0]
    waiting = plan.absent[status.resting : status.absent]
    status.absent, status.resting = status.resting, 0
    arrange(tables, plan, waiting, rng)
    left, blink = allowance - change_in_cost(plan), int(random_unit(rng) / BLINK)
    for turn, request in enumerate(waiting):
        fine = absence_price * plan.urgency[request]
        number, after, behind, price = cheapest_place(
            problem, tables, plan, request, min(left, fine or REFUSED), turn == blink
        )
        if number != UNROUTED:
            left -= price
            touch(plan, number, 1)
            if tables.paired:
                put(tables, plan, number, request, after, behind)
                refresh(problem, tables, plan, number)
            else:
                insert_roughly(problem, tables, plan, number, request, after)
        elif status.absent == spare or fine >= left:
            return False
        else:
            left, allowance = left - fine, allowance - fine
            plan.absent[status.absent] = request
            status.absent += 1
    return confirm(problem, tables, plan, allowance)


@inline
@on_fleets(fleet_moves.stir)
def stir(problem: Problem, tables: Tables, plan: PricedPlan, centre: int, rng: Rng) -> None:
    """Open the choices that a fleet adds, between ruin and recreation."""
