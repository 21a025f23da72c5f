"""The phases that complete and anneal the founders of a population."""

from routelab_algorithms.hybrid.layout.lookups import tables_for
from routelab_algorithms.hybrid.moves import styles
from routelab_algorithms.hybrid.phases.cooling import cool, trade, trades
from routelab_algorithms.hybrid.state import MOVES, Phase, Search, build_at_random
from routelab_algorithms.kernels.population import add, survive
from routelab_algorithms.problem import Problem

# The values come from trial runs on the hard Solomon instances and on some of Uchoa's.
COMPLETION_EFFORT = 1.5  # against a founder's annealing; a start that needs more is priced instead
FOUNDING_SHARE = 0.55  # of the budget that is left; breeding needs nearly as long again
MIN_FOUNDERS = 12  # a budget that pays for fewer is better spent on one long annealing
REQUESTS_A_FOUNDER = 6  # with windows, a larger problem needs more founders than that
RELATIVES = 2  # founders from a member after a random start has failed: it may well fail again
PAIRS_SCALE = 12  # crossing gains little on pairs, so a founder gets requests³ moves over this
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
    goal = int(search.best_score["unserved"])
    too_long = search.bench.serving_moves >= COMPLETION_EFFORT * _founder_moves(problem)
    return too_long or search.bench.serve(problem, search.moves, goal) <= goal


def begin_annealing(problem: Problem, search: Search) -> None:
    """Put in what is still absent, at a price. Every other founder keeps to the constraints, if
    that may be impossible or the problem is plain: with many routes, prices then do more harm."""
    own, wary = search.founding, search.best_score["unserved"] > 0 or styles.is_plain(problem)
    search.enter(Phase.ANNEAL, (wary and own.founders % 2 == 0) or trades(problem, search))
    search.bench.complete(problem)
    own.founders, own.cooled = own.founders + 1, 0.0


def anneal_founder(problem: Problem, search: Search) -> bool:
    own, length = search.founding, _founder_moves(problem)
    if not affords_population(problem, search):
        length = min(length, STAND_IN_SHARE * search.moves_left)
    before, own.cooled = own.cooled, min(1.0, own.cooled + MOVES / length)
    if trades(problem, search):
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
    founders = max(MIN_FOUNDERS, problem.has_windows * len(problem.requests) / REQUESTS_A_FOUNDER)
    return FOUNDING_SHARE * moves >= founders * _founder_moves(problem)


def affords_population(problem: Problem, search: Search) -> bool:
    return pays_for_population(problem, search.moves_left) or search.founding.founders > 1


def has_enough_founders(search: Search) -> bool:
    size, late = int(search.members.size[0]), search.progress > search.founding.deadline
    return size >= search.population or (size >= 2 and late)


def _founder_moves(problem: Problem) -> float:
    count = len(problem.requests)
    return count**2 * max(1, tables_for(problem).paired * count / PAIRS_SCALE)
