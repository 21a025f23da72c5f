"""The phase that begins an epoch: serve the same stops with fewer routes, or serve more stops."""

import math

from routelab_algorithms.hybrid.layout.lookups import tables_for
from routelab_algorithms.hybrid.phases.initialisation import begin_population
from routelab_algorithms.hybrid.state import Phase, Search, patience
from routelab_algorithms.kernels.tours import to_routes, to_tour
from routelab_algorithms.problem import Problem

# Most attempts aim below the smallest possible fleet, and all their time is lost. So one gets its
# whole share only while it is within NEAR_MISS requests, and else a short time after each gain.
NEAR_MISS, STOPS_A_MISS = 2, 130  # a larger problem may miss one for so many stops
MINIMISATION_PATIENCE = 0.06  # of the budget


def begin_epoch(problem: Problem, search: Search, fleet_share: float) -> None:
    """Try for a smaller fleet, as long as the last epoch suggests; then found a population."""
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
    least = max(1, math.ceil(required.sum() / problem.capacity))
    if search.best_score["unserved"]:
        max_routes = problem.fleet
    elif problem.fleet_first and len(routes) > least:
        max_routes = len(routes) - 1
    else:
        return False
    search.enter(Phase.MINIMISE_ROUTES, hard=True)
    search.annealer.load(problem, to_tour(problem, routes), max_routes)
    search.minimisation.fewest, search.minimisation.gained = len(problem.nodes), search.progress
    return True


def remove_route(problem: Problem, search: Search) -> bool:
    own, goal = search.minimisation, max(0, int(search.best_score["unserved"]) - 1)
    left = search.annealer.serve(problem, search.moves, goal)
    if left < own.fewest:
        own.fewest, own.gained = left, search.progress
    if left <= goal:
        search.annealer.note_if_best(problem)
        if search.annealer.has_found(problem) and search.update_incumbent(
            problem, search.annealer.tour
        ):
            return not begin_attempt(problem, search)
    return (
        search.progress >= own.deadline
        or (_is_hopeless(problem, search) and search.progress > own.gained + MINIMISATION_PATIENCE)
        or search.annealer.serving_moves > patience(problem) // 3
    )


def _is_hopeless(problem: Problem, search: Search) -> bool:
    near = max(NEAR_MISS, len(problem.nodes) // STOPS_A_MISS) * (1 + tables_for(problem).has_pairs)
    return search.minimisation.fewest > int(search.best_score["unserved"]) + near
