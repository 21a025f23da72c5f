"""What CAX and LCSX keep of the mother (section 4.1). The rest is flagged as removed."""

from routelab_algorithms.arrays import Ints
from routelab_algorithms.compiler.jit import kernel
from routelab_algorithms.kernels.removal import (
    Scratch,
    most_shared_route,
    note_routes,
    note_successors,
    remove,
)
from routelab_algorithms.kernels.rng import Rng, random_unit
from routelab_algorithms.problem import Problem


@kernel
def keep_common_arcs(problem: Problem, mother: Ints, father: Ints, scratch: Scratch) -> None:
    """Keep both ends of each arc that the father has too, the depot's arcs included."""
    successor, predecessor = scratch.lookup, scratch.items
    note_successors(father, successor)
    for at in range(1, father[0]):
        predecessor[father[at]] = father[at - 1] if at > 1 else 0
    for at in range(1, mother[0] - 1):
        stop, before = mother[at], mother[at - 1] if at > 1 else 0
        shared = successor[stop] == mother[at + 1] or predecessor[stop] == before
        if stop and not (shared and successor[stop] >= 0):
            remove(problem, scratch, stop)


@kernel
def keep_common_sequences(
    problem: Problem, mother: Ints, father: Ints, scratch: Scratch, rng: Rng
) -> None:
    """Of each route, keep a longest sequence common to it and the father's most similar route."""
    route_of, position = scratch.lookup, scratch.items
    note_routes(father, route_of)
    for at in range(1, father[0]):
        position[father[at]] = at
    first = 1
    for at in range(1, mother[0]):
        if mother[at] == 0:
            stops = mother[first:at]
            partner = most_shared_route(stops, route_of, scratch.counts)
            for stop in stops:
                if route_of[stop] != partner or partner < 0:
                    position[stop] = 0
            keep_longest_increasing(problem, stops, scratch, rng)
            first = at + 1


@kernel
def keep_longest_increasing(problem: Problem, stops: Ints, scratch: Scratch, rng: Rng) -> None:
    """Keep stops whose positions, in `scratch.items`, rise: any longest such sequence is as likely.

    A position of 0 is never kept.
    """
    position, length, ways = scratch.items, scratch.counts, scratch.keys
    wanted = 0
    for at in range(len(stops)):
        longest, total = 0, 1.0
        for before in range(at):
            if length[before] and position[stops[before]] < position[stops[at]]:
                if length[before] > longest:
                    longest, total = length[before], 0.0
                total += ways[before] if length[before] == longest else 0.0
        length[at], ways[at] = longest + 1 if position[stops[at]] else 0, total
        wanted = max(wanted, length[at])

    end, below = len(stops), 2**31
    while end:
        chosen, total = -1, 0.0
        for at in range(end if wanted else 0):
            if length[at] == wanted and position[stops[at]] < below:
                total += ways[at]
                chosen = at if chosen < 0 or random_unit(rng) * total < ways[at] else chosen
        for stop in stops[chosen + 1 : end]:
            remove(problem, scratch, stop)
        end, below, wanted = max(chosen, 0), position[stops[chosen]], wanted - 1
