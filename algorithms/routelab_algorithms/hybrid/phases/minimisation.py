"""The first phase of an epoch: serve the same stops with fewer routes, or more stops."""

from routelab_algorithms.hybrid import attempts
from routelab_algorithms.hybrid.layout.lookups import tables_for
from routelab_algorithms.hybrid.phases import long_annealing
from routelab_algorithms.hybrid.phases.initialisation import begin_population
from routelab_algorithms.hybrid.state import PausedAttempt, Phase, Search, level_of, patience
from routelab_algorithms.kernels.tours import to_routes, to_tour
from routelab_algorithms.problem import Problem

_PATIENCE_DIVISOR = 3  # an attempt gets a third of the moves after which the whole search would end
# The routes that an attempt leaves may be a third too long, and the next attempt may well fail. So
# once that has taken this share of the budget, it pauses for a short annealing of the incumbent.
PAUSE_AFTER = 0.025


def begin_epoch(problem: Problem, search: Search, fleet_share: float) -> None:
    """Try for fewer routes, for a share of the last epoch's length; or begin a population."""
    own = search.minimisation
    length = search.progress - own.epoch_began if search.iterations else 1.0
    own.epoch_began = search.progress
    own.deadline = search.progress + fleet_share * min(length, 1 - search.progress)
    if _is_hopeless(problem, search) or not begin_attempt(problem, search):
        begin_population(problem, search)


def begin_attempt(problem: Problem, search: Search) -> bool:
    """Load the incumbent without its shortest route. Return False if there is nothing to gain."""
    routes = sorted(to_routes(search.best_tour), key=len, reverse=True)
    loads = tables_for(problem).stops["from_depot"][: len(problem.nodes)]
    required = loads[problem.rules.prizes == 0] if problem.rules else loads
    fewest_routes = attempts.fewest_routes(problem, required.sum())
    if search.best_score["unserved"]:
        max_routes = problem.fleet
    elif problem.fleet_first and len(routes) > fewest_routes:
        max_routes = len(routes) - 1
    else:
        return False
    search.enter(Phase.MINIMISE_ROUTES, hard=True)
    search.annealer.load(problem, to_tour(problem, routes), max_routes)
    own = search.minimisation
    own.fewest, own.paused = len(problem.nodes), None
    own.attempt_began = own.improved = search.progress
    return True


def remove_route(problem: Problem, search: Search) -> bool:
    """Make one step. After a success, begin the next attempt. Return whether the phase is over."""
    own, annealer = search.minimisation, search.annealer
    if own.paused:
        has_cooled = long_annealing.continue_short_annealing(problem, search)
        return has_cooled and not _resume(problem, search, own.paused)
    # The first attempts succeed within a few moves, so one step may hold many of them.
    last_move = annealer.moves_made + search.moves
    while _succeeds(problem, search, last_move - annealer.moves_made):
        if not begin_attempt(problem, search):
            return True
        if annealer.moves_made == last_move:
            return False
    if _has_failed(problem, search):
        return True
    is_slow = search.progress > own.attempt_began + PAUSE_AFTER
    if is_slow and long_annealing.needs_short_annealing(problem, search):
        _pause(problem, search)
    return False


def _succeeds(problem: Problem, search: Search, moves: int) -> bool:
    """Make at most so many moves of the attempt. Return whether it has beaten the incumbent."""
    own, annealer = search.minimisation, search.annealer
    unassigned = annealer.serve(problem, moves)
    if unassigned < own.fewest:
        own.fewest, own.improved = unassigned, search.progress
    serves_all = unassigned == 0
    serves_more = unassigned < search.best_score["unserved"]
    if not (serves_all or serves_more):
        return False
    annealer.note_if_best(problem)
    return annealer.has_found(problem) and search.update_incumbent(problem, annealer.tour)


def _pause(problem: Problem, search: Search) -> None:
    annealer = search.annealer
    search.minimisation.paused = PausedAttempt(
        tour=annealer.present_tour(problem),
        max_routes=int(annealer.status["max_routes"]),
        request_weights=annealer.plan.request_weights.copy(),
        serving_moves=annealer.serving_moves,
        level=level_of(problem, search.best_score),
        paused_at=search.progress,
    )
    long_annealing.begin_short_annealing(problem, search)


def _resume(problem: Problem, search: Search, attempt: PausedAttempt) -> bool:
    """Go on as if no time had passed. Return False if there is nothing left to gain."""
    own, annealer = search.minimisation, search.annealer
    pause = search.progress - attempt.paused_at
    own.paused = None
    own.deadline += pause
    own.improved += pause
    if level_of(problem, search.best_score) < attempt.level:  # the annealing has done its work
        return begin_attempt(problem, search)
    annealer.reset(hard=True)
    annealer.load(problem, attempt.tour, attempt.max_routes)
    annealer.plan.request_weights[:] = attempt.request_weights
    annealer.serving_moves = attempt.serving_moves
    return True


def _has_failed(problem: Problem, search: Search) -> bool:
    own = search.minimisation
    stalled = search.progress > own.improved + attempts.PATIENCE
    return (
        search.progress >= own.deadline
        or (stalled and _is_hopeless(problem, search))
        or search.annealer.serving_moves > patience(problem) // _PATIENCE_DIVISOR
    )


def _is_hopeless(problem: Problem, search: Search) -> bool:
    """Whether the last attempt has always left too many stops unassigned to be worth more time."""
    unserved = int(search.best_score["unserved"])
    return search.minimisation.fewest > unserved + attempts.near_miss(problem)
