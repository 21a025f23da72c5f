"""The one long annealing, where the budget pays for no population."""

from routelab_algorithms.hybrid import sprint
from routelab_algorithms.hybrid.moves import styles
from routelab_algorithms.hybrid.moves.styles import Style
from routelab_algorithms.hybrid.phases.cooling import cool, trade, trades
from routelab_algorithms.hybrid.state import MOVES, Phase, Search
from routelab_algorithms.problem import Problem

# Its plan is infeasible for most of its length. Shares are of that length.
LOOSE_SHARE = 0.78  # in which the prices rise by plan; the rest mends what is still broken
LAST_CHANCE = 0.95  # the rest goes to the champion, which may be the sprint's
LOWEST_PRICE, HIGHEST_PRICE = 0.5, 30.0  # in mean arcs for a mean demand, or for a mean leg of warp
HIGHEST_FLEET_PRICE = 8.0  # under fleet rules, from trial runs on `mdvrptw` and `sdvrptw`
WEIGHT_GROWTH = 6.0  # over the whole length, so that a longer run does not freeze sooner


def begin_alone(problem: Problem, search: Search) -> None:
    search.enter(Phase.ALONE, hard=search.best_score["unserved"] > 0 or trades(problem, search))
    search.founding.cooled = 0.0
    search.load(problem, search.best_tour)
    if trades(problem, search):
        search.bench.note(problem)  # for its leash


def anneal_alone(problem: Problem, search: Search) -> bool:
    own, before, trading = search.founding, search.founding.cooled, trades(problem, search)
    length = search.moves_left / (1 - before)
    if own.sprinting and not sprint.sprinting(search.progress) and not trading:
        search.bench.relent()
    own.sprinting = sprint.sprinting(search.progress)
    own.cooled = before if own.sprinting else min(1.0, before + MOVES / length)
    first, last = (sprint.hurried(cooled, search.progress) for cooled in (before, own.cooled))
    if trading:
        trade(problem, search, first, last, length)
    else:
        cool(problem, search, _set_prices(problem, search, first, length), first, last)
    ending = before < LAST_CHANCE <= own.cooled
    if ending or (problem.fleet_first and search.fleet(problem) < search.bench.status["fleet"]):
        search.load(problem, search.best_tour)
    return own.cooled >= 1


def _set_prices(problem: Problem, search: Search, stage: float, length: float) -> Style:
    """Raise the prices by plan, and mend last: many routes are seldom all feasible at once."""
    status = search.bench.status
    if stage >= LOOSE_SHARE or search.bench.is_hard:
        return styles.suited(problem, styles.MENDING)
    highest = HIGHEST_FLEET_PRICE if problem.rules else HIGHEST_PRICE
    price = LOWEST_PRICE * (highest / LOWEST_PRICE) ** (stage / LOOSE_SHARE)
    status["warp_price"] = price * status["warp_unit"]
    status["load_price"] = price * status["load_unit"]
    step = min(styles.LOOSE.weight_step, WEIGHT_GROWTH * int(status["fleet"]) / length)
    return styles.suited(problem, styles.LOOSE._replace(weight_step=step))
