"""Our own operators, by name. A kernel is a hook, and gets the name's place here as its frame."""

import numpy as np

from routelab_algorithms.arrays import Ints
from routelab_algorithms.compiler.jit import kernel
from routelab_algorithms.kernels import mutations
from routelab_algorithms.kernels.local_search import relocate_one, relocate_two, two_opt
from routelab_algorithms.kernels.plan import load
from routelab_algorithms.kernels.population import member, survive
from routelab_algorithms.kernels.removal import list_stops, random_share, remove_none
from routelab_algorithms.kernels.rng import random_below
from routelab_algorithms.operators.hooks import Workshop
from routelab_algorithms.operators.members import Members, keep_chosen
from routelab_algorithms.problem import Problem

MUTATIONS = ("nearest", "routes", "detours", "same-time", "mixed")
NEAREST, ROUTES, DETOURS, SAME_TIME, MIXED = range(len(MUTATIONS))
SEARCHES = ("1-relocate", "2-relocate", "2-opt", "local-search")
RELOCATE_ONE, RELOCATE_TWO, TWO_OPT, ALL_THREE = range(len(SEARCHES))


def at_random(problem: Problem, members: Members, count: int, rng: np.random.Generator) -> Ints:
    return rng.integers(len(members.age), size=count, dtype=np.int32)


def roulette(problem: Problem, members: Members, count: int, rng: np.random.Generator) -> Ints:
    """A member's chance is in proportion to its lead over the worst, by what first differs."""
    counted = [members.unserved, *[members.vehicles] * problem.fleet_first]
    figure = next((each for each in counted if each[0] != each[-1]), members.distance)
    lead = figure[-1] - figure + (figure[-1] - figure[0] or 1.0) / len(figure)
    lead = np.cumsum(np.maximum(lead, 0))
    return np.searchsorted(lead, lead[-1] * rng.random(count)).astype(np.int32)


def children_first(
    problem: Problem, members: Members, count: int, rng: np.random.Generator
) -> Ints:
    return np.argsort(members.age > 0, kind="stable").astype(np.int32)


@kernel
def remove_some(problem: Problem, shop: Workshop, child: int, _: int, mutation: int) -> None:
    tour, scratch, rng = member(shop.population, child), shop.scratch, shop.rng
    stops = list_stops(tour, scratch.items)
    if len(stops) == 0:
        return
    centre, wanted = stops[random_below(len(stops), rng)], random_share(len(problem.nodes) - 1, rng)
    remove_none(scratch)
    if mutation == NEAREST:
        mutations.remove_nearest(problem, tour, centre, wanted, scratch)
    elif mutation == ROUTES:
        mutations.remove_routes(problem, tour, scratch, rng)
    elif mutation == DETOURS:
        mutations.remove_longest_detours(problem, tour, wanted, scratch)
    elif mutation == SAME_TIME:
        mutations.remove_same_time(problem, tour, centre, wanted, scratch)
    else:
        mutations.mutate(problem, tour, scratch, rng)
    load(problem, shop.plan, tour, scratch.removed)


@kernel
def descend(problem: Problem, shop: Workshop, child: int, _: int, search: int) -> None:
    """Repeat a local search, or the first of all three that gains, until nothing improves."""
    plan, scratch, every, improved = shop.plan, shop.scratch, search == ALL_THREE, True
    while improved:
        improved = (every or search == RELOCATE_ONE) and relocate_one(problem, plan)
        if not improved and (every or search == TWO_OPT):
            improved = two_opt(problem, plan, scratch.items, scratch.lookup)
        if not improved and (every or search == RELOCATE_TWO):
            improved = relocate_two(problem, plan)


@kernel
def replace_losers(problem: Problem, shop: Workshop, wanted: int, _: int, frame: int) -> None:
    """A tournament's loser leaves for each child. If too few have lost, the worst leave too."""
    population, stays = shop.population, shop.chosen
    surplus = population.size[0] - wanted
    for rank in range(population.size[0]):
        stays[rank] = 1
    for rank in shop.losers:
        if surplus > 0 and rank and stays[rank]:
            stays[rank], surplus = 0, surplus - 1
    keep_chosen(population, stays)
    survive(problem, population, wanted)
