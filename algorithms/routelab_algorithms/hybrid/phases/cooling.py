"""One step of an annealing, between two of its stages from 0 to 1."""

from routelab_algorithms.hybrid.layout.lookups import tables_for
from routelab_algorithms.hybrid.moves import styles
from routelab_algorithms.hybrid.moves.annealing import Schedule
from routelab_algorithms.hybrid.moves.styles import Style
from routelab_algorithms.hybrid.state import MOVES, Search
from routelab_algorithms.problem import Problem

# An annealing overrates prizes at first: dropping a route that does not pay is easier than finding
# one that does. The share by which it does falls to nothing within a share of its length.
OVERRATING, OVERRATED_SHARE = 1.0, 0.5
TRADING_SHARE = 0.88  # trading gains most while it is warm, so it settles only after this share


def cool(problem: Problem, search: Search, style: Style, before: float, after: float) -> None:
    bench, arc, fall = search.bench, search.mean_arc(problem), style.cold / style.hot
    bench.status["overrating"] = OVERRATING * max(0.0, 1 - after / OVERRATED_SHARE)
    first, last = (style.hot * arc * fall**stage for stage in (before, after))
    schedule = Schedule(search.moves, first, last, style.absence * arc)
    anneal = bench.roam if style.absence else bench.anneal
    anneal(problem, schedule, styles.widened(problem, style))
    if bench.has_found(problem):
        search.challenge(problem, bench.tour)


def trades(problem: Problem, search: Search) -> bool:
    """Whether to price absences, and not lateness: a late pair is too hard to mend."""
    return tables_for(problem).paired and not (problem.rules or search.best_score["unserved"])


def trade(problem: Problem, search: Search, before: float, after: float, length: float) -> None:
    """`length` is that of the whole annealing, in moves."""
    route_stops = len(problem.nodes) / max(int(search.best_score["vehicles"]), 1)
    style = styles.trading(route_stops, length / MOVES)
    if before < TRADING_SHARE:
        return cool(problem, search, style, before / TRADING_SHARE, after / TRADING_SHARE)
    first, last = ((stage - TRADING_SHARE) / (1 - TRADING_SHARE) for stage in (before, after))
    settling = styles.TRADING._replace(hot=style.cold, cold=styles.MENDING.cold)
    cool(problem, search, settling, first, last)
