"""Ruin and recreate, under simulated annealing."""

import math
from typing import NamedTuple

from routelab_algorithms.hybrid.layout.lookups import Tables
from routelab_algorithms.hybrid.moves.absences import call_up, calm, urge_one
from routelab_algorithms.hybrid.moves.priced_plan import (
    change_in_cost,
    count_stops,
    keep,
    store,
    undo,
)
from routelab_algorithms.hybrid.moves.records import REFUSED, PricedPlan
from routelab_algorithms.hybrid.moves.recreate import recreate, stir
from routelab_algorithms.hybrid.moves.ruin import ruin
from routelab_algorithms.hybrid.moves.scan import follow_price
from routelab_algorithms.hybrid.moves.styles import Style
from routelab_algorithms.kernels.jit import Ints, Records, entry, inline
from routelab_algorithms.kernels.population import better
from routelab_algorithms.kernels.rings import UNROUTED
from routelab_algorithms.kernels.rng import Rng, random_below, random_unit
from routelab_algorithms.problem import Problem

WEIGHT_DECAY = 0.15  # against its growth: a route that was hard to mend stays dear for a while
# Centres come from a window that slides over the stops, so their rows stay in the cache.
WINDOW, MOVES_PER_SLIDE = 64, 8


class Schedule(NamedTuple):
    moves: int
    first_temperature: float
    last_temperature: float
    absence_price: float = 0.0  # without one, no move leaves more requests absent
    goal: int = -1  # the moves end once only so many stops are unserved


@inline
def note_if_best(problem: Problem, plan: PricedPlan, tour: Ints, scores: Records) -> None:
    """Write the plan to `tour` if it is feasible and beats the first score, which it becomes."""
    status, best, own = plan.status[0], scores[0], scores[1]
    if status.warp == 0 and status.overload == 0:
        own.unserved = count_stops(problem, plan.absent[: status.absent])
        own.vehicles, own.distance = status.used, status.distance
        if better(problem, own, best):
            best.unserved, best.vehicles, best.distance = own.unserved, own.vehicles, own.distance
            store(problem, plan, tour)


@inline
def _adapt(price: float, broken: bool, unit: float, style: Style) -> float:
    """Steer a price so that its constraint holds in a set share of the moves."""
    price *= 1 + style.price_step * (style.feasible_share - (not broken))
    return min(max(price, 0.1 * unit), 1e4 * unit)


@inline
def _on_broken_route(problem: Problem, plan: PricedPlan, rng: Rng) -> int:
    fleet = plan.status[0].fleet
    number = random_below(fleet, rng)
    while plan.routes[number].warp + plan.routes[number].overload == 0:
        number = number + 1 if number + 1 < fleet else 0
    route = plan.routes[number]
    return plan.path[route.first + 1 + random_below(route.stops, rng)]


@inline
def _next_centre(
    problem: Problem, tables: Tables, plan: PricedPlan, centres: Ints, style: Style, rng: Rng
) -> int:
    """Choose where to move. A route grows dearer to break while repairs fail, and then recovers."""
    status = plan.status[0]
    if status.warp + status.overload > 0 and random_unit(rng) < style.repairs:
        centre = _on_broken_route(problem, plan, rng)
        route = plan.routes[plan.route_of[centre]]
        route.weight = min(route.weight * (1 + style.weight_step), 1e4)
        return centre
    if status.absent and style.urging and random_unit(rng) < style.repairs:
        return urge_one(tables, plan, style, rng)
    status.cursor = status.cursor + 1 if status.cursor + 1 < MOVES_PER_SLIDE * len(centres) else 0
    at = status.cursor // MOVES_PER_SLIDE + random_below(min(WINDOW, len(centres)), rng)
    centre = centres[at if at < len(centres) else at - len(centres)]
    if plan.route_of[centre] != UNROUTED:
        route = plan.routes[plan.route_of[centre]]
        route.weight -= WEIGHT_DECAY * style.weight_step * (route.weight - 1)
    if style.calming:
        calm(tables, plan, centre, style)
    return centre


@entry
def anneal(
    problem: Problem,
    tables: Tables,
    plan: PricedPlan,
    schedule: Schedule,
    style: Style,
    centres: Ints,
    tour: Ints,
    scores: Records,
    rng: Rng,
) -> int:
    """Make moves around the `centres`. Keep the best feasible plan, as `note_if_best` does, and
    return the fewest stops that were absent."""
    status, temperature, price = plan.status[0], schedule.first_temperature, schedule.absence_price
    cooling = (schedule.last_temperature / temperature) ** (1 / schedule.moves)
    fewest = count_stops(problem, plan.absent[: status.absent])
    for _ in range(schedule.moves):
        if fewest <= schedule.goal:
            break
        allowance, absent = -temperature * math.log(1 - random_unit(rng)), status.absent
        centre = _next_centre(problem, tables, plan, centres, style, rng)
        if price:
            allowance += price * call_up(problem, plan, centre)
        ruin(problem, tables, plan, centre, style, rng)
        stir(problem, tables, plan, centre, rng)
        limit = REFUSED if absent and not price else allowance
        fits = recreate(problem, tables, plan, limit, absent + (price > 0), price, rng)
        if fits and (status.absent < absent or change_in_cost(plan) < allowance):
            if status.touched or status.absent or absent or status.woken:
                keep(problem, tables, plan)
            note_if_best(problem, plan, tour, scores)
            fewest = min(fewest, count_stops(problem, plan.absent[: status.absent]))
        else:
            undo(plan)
        if status.warp_price < REFUSED:
            status.warp_price = _adapt(status.warp_price, status.warp > 0, status.warp_unit, style)
            status.load_price = _adapt(
                status.load_price, status.overload > 0, status.load_unit, style
            )
            follow_price(plan)
        temperature *= cooling
    return fewest
