"""The search for fewer vehicles: make room for the requests that are on no route."""

import math

from routelab_algorithms.hybrid.layout.lookups import Tables
from routelab_algorithms.hybrid.moves.priced_plan import change_in_cost, count_stops, keep, undo
from routelab_algorithms.hybrid.moves.records import REFUSED, PricedPlan
from routelab_algorithms.hybrid.moves.recreate import recreate, stir
from routelab_algorithms.hybrid.moves.ruin import ruin
from routelab_algorithms.hybrid.moves.styles import Style
from routelab_algorithms.kernels.jit import Ints, inline, kernel
from routelab_algorithms.kernels.rng import Rng, random_below, random_unit
from routelab_algorithms.problem import Problem

MORE_ABSENT = 2  # requests that a move may leave out beyond those that were absent


@inline
def _missed(absences: Ints, requests: Ints) -> int:
    total = 0
    for request in requests:
        total += absences[request]
    return total


@inline
def _try_only_nearest(problem: Problem, plan: PricedPlan, centre: int) -> None:
    """Let the other absent requests rest: a move far from them has hardly made room for them."""
    status, absent, gaps = plan.status[0], plan.absent, problem.distance[centre]
    last = status.resting = max(0, status.absent - 1)
    for at in range(last):
        if gaps[absent[at]] < gaps[absent[last]]:
            absent[at], absent[last] = absent[last], absent[at]


@kernel
def serve_absent(
    problem: Problem,
    tables: Tables,
    plan: PricedPlan,
    absences: Ints,
    moves: int,
    goal: int,
    style: Style,
    rng: Rng,
) -> int:
    """Trade absent requests for others that have been absent less often.

    Between equal trades distance decides, as in annealing: shorter routes have time for more stops.
    Return the fewest stops that were unserved; stop as soon as that is `goal` or less.
    """
    status = plan.status[0]
    fewest = count_stops(problem, plan.absent[: status.absent])
    temperature = style.hot * status.distance / len(problem.nodes)
    for _ in range(moves):
        kept = plan.kept_absent[: status.kept_absent]
        centre = 1 + random_below(len(problem.nodes) - 1, rng)
        if len(kept) and random_unit(rng) < style.repairs:
            centre = kept[random_below(len(kept), rng)]
        _try_only_nearest(problem, plan, centre)
        ruin(problem, tables, plan, centre, style, rng)
        stir(problem, tables, plan, centre, rng)
        sound = recreate(problem, tables, plan, REFUSED, len(kept) + MORE_ABSENT, rng)
        now = plan.absent[: status.absent]
        gain = _missed(absences, kept) - _missed(absences, now)
        if sound and gain == 0 and len(now) == len(kept):
            sound = change_in_cost(plan) <= -temperature * math.log(1 - random_unit(rng))
        if sound and (len(now) < len(kept) or gain >= 0):
            keep(problem, tables, plan)
            fewest = min(fewest, count_stops(problem, now))
            if fewest <= goal:
                break
        else:
            undo(plan)
        for request in plan.absent[: status.absent]:
            absences[request] += 1
    return fewest
