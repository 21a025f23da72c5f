"""The one long annealing, where the budget pays for no population."""

from routelab_algorithms.hybrid import quench
from routelab_algorithms.hybrid.moves import move_settings
from routelab_algorithms.hybrid.moves.move_settings import MoveSettings
from routelab_algorithms.hybrid.phases.cooling import cool, cool_with_ejection, uses_ejection
from routelab_algorithms.hybrid.state import MOVES, Phase, Search
from routelab_algorithms.problem import Problem

# Its plan is infeasible for most of its length. Shares are of that length.
RISING_SHARE = 0.78  # in which the prices rise by plan; the rest mends what is still broken
LAST_CHANCE = 0.95  # the rest goes to the incumbent, which may be the sprint's
LOWEST_WEIGHT, HIGHEST_WEIGHT = (
    0.5,
    30.0,
)  # in mean arcs for a mean demand, or for a mean leg of warp
HIGHEST_WEIGHT_WITH_RULES = 8.0  # with rules, from trial runs on `mdvrptw` and `sdvrptw`
WEIGHT_GROWTH = 6.0  # over the whole length, so that a longer run does not freeze sooner


def begin_long_annealing(problem: Problem, search: Search) -> None:
    search.enter(
        Phase.LONG_ANNEALING,
        hard=search.best_score["unserved"] > 0 or uses_ejection(problem, search),
    )
    search.initialisation.cooled = 0.0
    search.load(problem, search.best_tour)
    if uses_ejection(problem, search):
        search.annealer.note_if_best(problem)  # for its leash


def continue_long_annealing(problem: Problem, search: Search) -> bool:
    own, before, ejecting = (
        search.initialisation,
        search.initialisation.cooled,
        uses_ejection(problem, search),
    )
    length = search.moves_left / (1 - before)
    if own.quenching and not quench.quenching(search.progress) and not ejecting:
        search.annealer.forget_repairs()
    own.quenching = quench.quenching(search.progress)
    own.cooled = before if own.quenching else min(1.0, before + MOVES / length)
    first, last = (quench.cooling_stage(cooled, search.progress) for cooled in (before, own.cooled))
    if ejecting:
        cool_with_ejection(problem, search, first, last, length)
    else:
        cool(problem, search, _set_weights(problem, search, first, length), first, last)
    ending = before < LAST_CHANCE <= own.cooled
    if ending or (
        problem.fleet_first and search.max_routes(problem) < search.annealer.status["route_count"]
    ):
        search.load(problem, search.best_tour)
    return own.cooled >= 1


def _set_weights(problem: Problem, search: Search, stage: float, length: float) -> MoveSettings:
    """Raise the prices by plan, and mend last: many routes are seldom all feasible at once."""
    status = search.annealer.status
    if stage >= RISING_SHARE or search.annealer.is_hard:
        return move_settings.for_long_annealing(problem, move_settings.REPAIR)
    highest = HIGHEST_WEIGHT_WITH_RULES if problem.rules else HIGHEST_WEIGHT
    weight = LOWEST_WEIGHT * (highest / LOWEST_WEIGHT) ** (stage / RISING_SHARE)
    status["warp_weight"] = weight * status["warp_unit"]
    status["overload_weight"] = weight * status["load_unit"]
    step = min(
        move_settings.RISING_WEIGHTS.route_weight_step,
        WEIGHT_GROWTH * int(status["route_count"]) / length,
    )
    return move_settings.for_long_annealing(
        problem, move_settings.RISING_WEIGHTS._replace(route_weight_step=step)
    )
