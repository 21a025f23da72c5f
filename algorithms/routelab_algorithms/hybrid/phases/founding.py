"""The phases that complete and anneal the founders of a population."""

from routelab_algorithms.hybrid.moves import styles
from routelab_algorithms.hybrid.phases.cooling import cool, trade, trades
from routelab_algorithms.hybrid.state import MOVES, Phase, Search, build_at_random
from routelab_algorithms.kernels.population import add, survive
from routelab_algorithms.problem import Problem

# The values come from trial runs on the hard Solomon instances and on some of Uchoa's.
COMPLETION_EFFORT = 1.5  # against a founder's annealing; a start that needs more is priced instead
FOUNDING_SHARE = 0.55  # of the budget that is left; breeding needs nearly as long again
# A budget that pays for too few founders is better spent on one long annealing. How many that is
# grows with the cube of the stops, from one at SMALL_STOPS to these.
SMALL_STOPS, ENOUGH_FOUNDERS, ENOUGH_WITH_WINDOWS = 100, 12, 100
RELATIVES = 2  # founders from a member after a random start has failed: it may well fail again
# Pairs whose first random start fails even with this effort are too tight for crossing to help.
PROBING_EFFORT, PROBED_FROM_STOPS = 3.0, 150
STAND_IN_SHARE = 0.025  # for a short annealing before a long one, in case of an early stop


def begin_population(problem: Problem, search: Search) -> None:
    own = search.founding
    search.members.size[0] = own.founders = own.relatives = 0
    own.deadline = search.progress + FOUNDING_SHARE * (1 - search.progress)
    own.began_at = search.evaluations
    if search.shrinking.epoch_began:  # a later population must not be drawn back to the champion
        return begin_founder(problem, search)
    search.load(problem, search.best_tour)
    begin_annealing(problem, search)


def begin_founder(problem: Problem, search: Search) -> None:
    """Start at random. Where the fleet is so tight that this fails, start from what is known."""
    own, members = search.founding, search.members
    if own.relatives:
        slot = members.slots[own.founders % max(members.size[0], 1)]
        search.load(problem, members.tours[slot] if members.size[0] else search.best_tour)
        return begin_annealing(problem, search)
    search.enter(Phase.COMPLETE, hard=True)
    build_at_random(
        problem, own.builder, search.fleet(problem), search.bench.tour, search.bench.rng
    )
    search.load(problem, search.bench.tour)


def complete_founder(problem: Problem, search: Search) -> bool:
    own, goal = search.founding, int(search.best_score["unserved"])
    first = own.founders == 1 and not search.shrinking.epoch_began
    probing = first and len(problem.nodes) > PROBED_FROM_STOPS and trades(problem, search)
    effort = PROBING_EFFORT if probing else COMPLETION_EFFORT
    if search.bench.serving_moves < effort * _founder_moves(problem):
        return search.bench.serve(problem, search.moves, goal) <= goal
    if probing:
        own.too_tight = True
        search.load(problem, search.best_tour)
    return True


def begin_annealing(problem: Problem, search: Search) -> None:
    """Put in what is still absent, at a price. Every other founder keeps to the constraints where
    prices may do more harm, and so does a stand-in, which is too short to mend a fault."""
    own = search.founding
    wary = search.best_score["unserved"] > 0 or styles.is_plain(problem) or trades(problem, search)
    hard = (wary and own.founders % 2 == 0) or not affords_population(problem, search)
    search.enter(Phase.ANNEAL, hard)
    search.bench.complete(problem)
    own.founders, own.cooled = own.founders + 1, 0.0


def anneal_founder(problem: Problem, search: Search) -> bool:
    own, length = search.founding, _founder_moves(problem)
    if not affords_population(problem, search):
        length = min(length, STAND_IN_SHARE * search.moves_left)
    before, own.cooled = own.cooled, min(1.0, own.cooled + MOVES / length)
    if trades(problem, search) and search.bench.is_hard:
        trade(problem, search, before, own.cooled, length)
    else:
        style = styles.RELATIVE if own.relatives else styles.FOUNDER
        cool(problem, search, style, before, own.cooled)
    if own.cooled < 1:
        return False
    if found := search.bench.scores[0]["unserved"] <= search.best_score["unserved"]:
        add(problem, search.members, search.bench.tour, False)
        survive(problem, search.members, search.population)
    if own.relatives:
        own.relatives -= 1
    elif not found:
        own.relatives = RELATIVES
    return True


def pays_for_population(problem: Problem, moves: float) -> bool:
    enough = ENOUGH_WITH_WINDOWS if problem.has_windows else ENOUGH_FOUNDERS
    founders = min((len(problem.nodes) / SMALL_STOPS) ** 3, enough)
    return FOUNDING_SHARE * moves >= founders * _founder_moves(problem)


def affords_population(problem: Problem, search: Search) -> bool:
    own = search.founding
    pays = own.founders > 1 or pays_for_population(problem, search.moves_left)
    return pays and not own.too_tight


def has_enough_founders(search: Search) -> bool:
    size, late = int(search.members.size[0]), search.progress > search.founding.deadline
    return size >= search.population or (size >= 2 and late)


def _founder_moves(problem: Problem) -> float:
    return len(problem.requests) ** 2
