"""The six crossovers of section 4. Each leaves a partial child in the plan."""

from routelab_algorithms.arrays import Ints
from routelab_algorithms.compiler.jit import kernel
from routelab_algorithms.kernels.plan import add_route, add_routes, drop_route, load
from routelab_algorithms.kernels.removal import Scratch, remove, remove_none
from routelab_algorithms.kernels.rings import Plan, clear, depot_of
from routelab_algorithms.kernels.rng import Rng, random_below
from routelab_algorithms.kernels.tours import ANY_TYPE, count_routes, route_at
from routelab_algorithms.papers.crossover_ga.common_parts import (
    keep_common_arcs,
    keep_common_sequences,
)
from routelab_algorithms.problem import Problem

NAMES = ("bcrc", "sbx", "rbx", "lrx", "cax", "lcsx")
BCRC, SBX, RBX, LRX, CAX, LCSX = range(len(NAMES))


@kernel
def _random_route(tour: Ints, rng: Rng) -> tuple[int, int]:
    return route_at(tour, random_below(count_routes(tour), rng))


@kernel
def _remove_all(problem: Problem, stops: Ints, scratch: Scratch) -> None:
    for stop in stops:
        remove(problem, scratch, stop)


@kernel
def _count_kept(problem: Problem, stops: Ints, scratch: Scratch) -> int:
    kept = 0
    for stop in stops:
        kept += not scratch.removed[problem.nodes[stop].request]
    return kept


@kernel
def best_cost_route(
    problem: Problem, mother: Ints, father: Ints, plan: Plan, scratch: Scratch, rng: Rng
) -> None:
    """BCRC: the mother without the requests of one of the father's routes."""
    first, last = _random_route(father, rng)
    _remove_all(problem, father[first:last], scratch)
    load(problem, plan, mother, scratch.removed)


@kernel
def splice(
    problem: Problem, mother: Ints, own: Ints, cut: int, tail: Ints, plan: Plan, scratch: Scratch
) -> None:
    """Replace the mother's route `own` by its first `cut` stops followed by `tail`."""
    spliced, length = scratch.items, 0
    for stop in tail:
        scratch.counts[stop] = 0
    for stop in own[:cut]:
        spliced[length], scratch.counts[stop] = stop, 1
        length += 1
    for stop in tail:
        spliced[length] = stop
        length += scratch.counts[stop] == 0
    clear(plan)
    add_route(problem, plan, spliced[:length], ANY_TYPE)
    _remove_all(problem, own, scratch)
    _remove_all(problem, tail, scratch)
    add_routes(problem, plan, mother, scratch.removed)


@kernel
def sequence_based(
    problem: Problem, mother: Ints, father: Ints, plan: Plan, scratch: Scratch, rng: Rng
) -> None:
    """SBX: the start of one of the mother's routes goes on with the end of one of the father's."""
    first, last = _random_route(mother, rng)
    start, end = _random_route(father, rng)
    cut, start = random_below(last - first + 1, rng), start + random_below(end - start, rng)
    splice(problem, mother, mother[first:last], cut, father[start:end], plan, scratch)


@kernel
def route_based(
    problem: Problem, mother: Ints, father: Ints, plan: Plan, scratch: Scratch, rng: Rng
) -> None:
    """RBX: one of the father's routes takes the place of one of the mother's."""
    start, end = _random_route(father, rng)
    _remove_all(problem, father[start:end], scratch)
    first, seen, replaced = 1, 0, mother[:0]
    for at in range(1, mother[0]):
        if mother[at] == 0:
            if _count_kept(problem, mother[first:at], scratch):
                seen += 1
                replaced = mother[first:at] if random_below(seen, rng) == 0 else replaced
            first = at + 1
    splice(problem, mother, replaced, 0, father[start:end], plan, scratch)


@kernel
def largest_routes(
    problem: Problem, mother: Ints, father: Ints, plan: Plan, scratch: Scratch, rng: Rng
) -> None:
    """LRX: again and again, the route of either parent that has most stops left."""
    clear(plan)
    while plan.used[0] < problem.fleet:
        largest, most, ties = mother[:0], 1, 0
        for parent in (mother, father):
            first = 1
            for at in range(1, parent[0]):
                if parent[at] == 0:
                    left = _count_kept(problem, parent[first:at], scratch)
                    if left >= most:
                        most, ties = left, ties + 1 if left == most else 1
                        largest = parent[first:at] if random_below(ties, rng) == 0 else largest
                    first = at + 1
        if ties == 0:
            return
        add_route(problem, plan, largest, ANY_TYPE)
        _remove_all(problem, largest, scratch)


@kernel
def remove_routes(problem: Problem, plan: Plan, parents_routes: int, rng: Rng) -> int:
    """The end of CAX and LCSX: drop one-request routes, and half the time aim at one route less.

    Return the number of routes that is aimed at.
    """
    for route in range(plan.used[0] - 1, -1, -1):
        first = problem.nodes[plan.visits[depot_of(plan, route)].next]
        if plan.routes[route].stops == (2 if first.partner else 1):
            drop_route(plan, route)
    fewer = random_below(2, rng) if parents_routes > 1 else 0
    while plan.used[0] > parents_routes - fewer:
        drop_route(plan, random_below(plan.used[0], rng))
    return parents_routes - fewer


@kernel
def cross(
    kind: int, problem: Problem, mother: Ints, father: Ints, plan: Plan, scratch: Scratch, rng: Rng
) -> int:
    """Return the number of routes that the child aims at, or 0 if the crossover has no aim."""
    remove_none(scratch)
    if kind == BCRC:
        best_cost_route(problem, mother, father, plan, scratch, rng)
    elif kind == SBX:
        sequence_based(problem, mother, father, plan, scratch, rng)
    elif kind == RBX:
        route_based(problem, mother, father, plan, scratch, rng)
    elif kind == LRX:
        largest_routes(problem, mother, father, plan, scratch, rng)
    else:
        if kind == CAX:
            keep_common_arcs(problem, mother, father, scratch)
        else:
            keep_common_sequences(problem, mother, father, scratch, rng)
        load(problem, plan, mother, scratch.removed)
        return remove_routes(problem, plan, count_routes(mother), rng)
    return 0
