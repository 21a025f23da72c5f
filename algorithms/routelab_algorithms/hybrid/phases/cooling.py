"""One step of an annealing, between two of its stages from 0 to 1."""

from routelab_algorithms.hybrid.layout.lookups import tables_for
from routelab_algorithms.hybrid.moves import move_settings
from routelab_algorithms.hybrid.moves.annealing import Schedule
from routelab_algorithms.hybrid.moves.move_settings import MoveSettings
from routelab_algorithms.hybrid.state import MOVES, Search
from routelab_algorithms.problem import Problem

# An annealing overrates prizes at first: dropping a route that does not pay is easier than finding
# one that does. The share by which it does falls to nothing within a share of its length.
PRIZE_BONUS, BONUS_SHARE = 1.0, 0.5
WARM_SHARE = 0.88  # trading gains most while it is warm, so it settles only after this share


def cool(
    problem: Problem, search: Search, settings: MoveSettings, before: float, after: float
) -> None:
    annealer, arc, fall = (
        search.annealer,
        search.mean_arc(problem),
        settings.last_heat / settings.first_heat,
    )
    annealer.status["prize_bonus"] = PRIZE_BONUS * max(0.0, 1 - after / BONUS_SHARE)
    first, last = (settings.first_heat * arc * fall**stage for stage in (before, after))
    schedule = Schedule(search.moves, first, last, settings.unassigned_penalty * arc)
    anneal = annealer.anneal_with_ejection if settings.unassigned_penalty else annealer.anneal
    anneal(problem, schedule, move_settings.with_fewest_strings(problem, settings))
    if annealer.has_found(problem):
        search.update_incumbent(problem, annealer.tour)


def uses_ejection(problem: Problem, search: Search) -> bool:
    """Whether to price absences, and not lateness: a late pair is too hard to mend."""
    return tables_for(problem).has_pairs and not (problem.rules or search.best_score["unserved"])


def cool_with_ejection(
    problem: Problem, search: Search, before: float, after: float, length: float
) -> None:
    """`length` is that of the whole annealing, in moves."""
    route_stops = len(problem.nodes) / max(int(search.best_score["vehicles"]), 1)
    settings = move_settings.for_ejection(route_stops, length / MOVES)
    if before < WARM_SHARE:
        return cool(problem, search, settings, before / WARM_SHARE, after / WARM_SHARE)
    first, last = ((stage - WARM_SHARE) / (1 - WARM_SHARE) for stage in (before, after))
    settling = move_settings.EJECTION._replace(
        first_heat=settings.last_heat, last_heat=move_settings.REPAIR.last_heat
    )
    cool(problem, search, settling, first, last)
