"""The phases that complete and anneal the founders of a population."""

from routelab_algorithms.hybrid.moves import move_settings
from routelab_algorithms.hybrid.phases.cooling import cool, cool_with_ejection, uses_ejection
from routelab_algorithms.hybrid.state import MOVES, Phase, Search, build_at_random
from routelab_algorithms.kernels.population import add, survive
from routelab_algorithms.problem import Problem

# The values come from trial runs on the hard Solomon instances and on some of Uchoa's.
COMPLETION_EFFORT = 1.5  # against a founder's annealing; a start that needs more is priced instead
INITIALISATION_SHARE = 0.55  # of the budget that is left; breeding needs nearly as long again
# A budget that pays for too few founders is better spent on one long annealing. How many that is
# grows with the cube of the stops, from one at SMALL_STOPS to these.
SMALL_STOPS, ENOUGH_INDIVIDUALS, ENOUGH_WITH_WINDOWS = 100, 12, 100
REHEATS = 2  # founders from a member after a random start has failed: it may well fail again
# Pairs whose first random start fails even with this effort are too tight for crossing to help.
PROBING_EFFORT, PROBED_FROM_STOPS = 3.0, 150
FALLBACK_SHARE = 0.025  # for a short annealing before a long one, in case of an early stop


def begin_population(problem: Problem, search: Search) -> None:
    own = search.initialisation
    search.members.size[0] = own.individuals = own.reheats = 0
    own.deadline = search.progress + INITIALISATION_SHARE * (1 - search.progress)
    own.began_at = search.evaluations
    if (
        search.minimisation.epoch_began
    ):  # a later population must not be drawn back to the incumbent
        return begin_individual(problem, search)
    search.load(problem, search.best_tour)
    begin_annealing(problem, search)


def begin_individual(problem: Problem, search: Search) -> None:
    """Start at random. Where the fleet is so tight that this fails, start from what is known."""
    own, members = search.initialisation, search.members
    if own.reheats:
        slot = members.slots[own.individuals % max(members.size[0], 1)]
        search.load(problem, members.tours[slot] if members.size[0] else search.best_tour)
        return begin_annealing(problem, search)
    search.enter(Phase.COMPLETE, hard=True)
    build_at_random(
        problem, own.builder, search.max_routes(problem), search.annealer.tour, search.annealer.rng
    )
    search.load(problem, search.annealer.tour)


def complete_individual(problem: Problem, search: Search) -> bool:
    own, goal = search.initialisation, int(search.best_score["unserved"])
    first = own.individuals == 1 and not search.minimisation.epoch_began
    probing = first and len(problem.nodes) > PROBED_FROM_STOPS and uses_ejection(problem, search)
    effort = PROBING_EFFORT if probing else COMPLETION_EFFORT
    if search.annealer.serving_moves < effort * _moves_per_individual(problem):
        return search.annealer.serve(problem, search.moves, goal) <= goal
    if probing:
        own.too_tight = True
        search.load(problem, search.best_tour)
    return True


def begin_annealing(problem: Problem, search: Search) -> None:
    """Put in what is still absent, at a price. Every other founder keeps to the constraints where
    prices may do more harm, and so does a stand-in, which is too short to mend a fault."""
    own = search.initialisation
    wary = (
        search.best_score["unserved"] > 0
        or move_settings.is_cvrp(problem)
        or uses_ejection(problem, search)
    )
    hard = (wary and own.individuals % 2 == 0) or not affords_population(problem, search)
    search.enter(Phase.ANNEAL, hard)
    search.annealer.complete(problem)
    own.individuals, own.cooled = own.individuals + 1, 0.0


def anneal_individual(problem: Problem, search: Search) -> bool:
    own, length = search.initialisation, _moves_per_individual(problem)
    if not affords_population(problem, search):
        length = min(length, FALLBACK_SHARE * search.moves_left)
    before, own.cooled = own.cooled, min(1.0, own.cooled + MOVES / length)
    if uses_ejection(problem, search) and search.annealer.is_hard:
        cool_with_ejection(problem, search, before, own.cooled, length)
    else:
        settings = move_settings.REHEATED if own.reheats else move_settings.INITIAL
        cool(problem, search, settings, before, own.cooled)
    if own.cooled < 1:
        return False
    if found := search.annealer.scores[0]["unserved"] <= search.best_score["unserved"]:
        add(problem, search.members, search.annealer.tour, False)
        survive(problem, search.members, search.population)
    if own.reheats:
        own.reheats -= 1
    elif not found:
        own.reheats = REHEATS
    return True


def pays_for_population(problem: Problem, moves: float) -> bool:
    enough = ENOUGH_WITH_WINDOWS if problem.has_windows else ENOUGH_INDIVIDUALS
    individuals = min((len(problem.nodes) / SMALL_STOPS) ** 3, enough)
    return INITIALISATION_SHARE * moves >= individuals * _moves_per_individual(problem)


def affords_population(problem: Problem, search: Search) -> bool:
    own = search.initialisation
    pays = own.individuals > 1 or pays_for_population(problem, search.moves_left)
    return pays and not own.too_tight


def has_enough_individuals(search: Search) -> bool:
    size, late = int(search.members.size[0]), search.progress > search.initialisation.deadline
    return size >= search.population or (size >= 2 and late)


def _moves_per_individual(problem: Problem) -> float:
    return len(problem.requests) ** 2
