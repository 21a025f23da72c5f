"""Edge assembly crossover (Nagata): the mother, with some of the father's arcs for her own.

Stop k has two *ends*: 2k, by which the mother enters it, and 2k + 1. So `end >> 1` is an end's
stop, and `end ^ 1` that stop's other end. Each arc of a parent joins an end to another, or to the
depot. The ends at which the parents differ fall into *chains* that alternate between their arcs
(Nagata's AB-cycles), and each chain can be taken from the father by itself.
"""

from typing import NamedTuple

import numpy as np

from routelab_algorithms.arrays import Ints
from routelab_algorithms.compiler.jit import has_rules, inline, kernel, unsigned
from routelab_algorithms.hybrid.layout.lookups import Tables
from routelab_algorithms.kernels.rng import Rng, random_below, random_unit
from routelab_algorithms.kernels.tours import add_type, extend, type_at
from routelab_algorithms.problem import Problem

# The chance that a child takes a further chain near its first. Children that stay close to their
# mothers are quick to repair, and keep the population diverse.
ANOTHER_CHAIN = 0.6
_DEPOT = 0


class Graphs(NamedTuple):
    """Working space for a crossover."""

    mother: Ints  # [end]: the other end of its arc. A stop on no route has its two ends joined
    father: Ints  # [end]: the same
    route_of: Ints  # [stop]: its route in the mother, if her routes have vehicle types
    changed: Ints  # the ends of the chains that were taken; afterwards, their stops
    marks: Ints  # [stop]: first whether the father turns it, then whether the child has it


def new_graphs(problem: Problem) -> Graphs:
    return Graphs(*np.zeros((5, 3 * len(problem.nodes) + 2), np.int32))


@inline
def _trace(size: int, tour: Ints, turned: Ints, ends: Ints) -> None:
    """Write a tour's arcs to `ends`. `turned` is 1 for the stops that it enters by end 2k + 1."""
    for end in range(2 * size):
        ends[end] = end ^ 1
    exit = _DEPOT
    for visit in tour[1 : tour[0]]:
        stop = visit if visit < size else 0  # each trip counts as a route
        entry = 2 * stop + turned[unsigned(stop)]
        ends[unsigned(exit)], ends[unsigned(entry)] = entry, exit
        exit = entry ^ 1 if stop else _DEPOT


@inline
def _turn_like_mother(father: Ints, graphs: Graphs, rng: Rng) -> None:
    """Mark the stops that the father enters by their second end, so that shared arcs agree."""
    for at in range(1, father[0]):
        stop = unsigned(father[at])
        if stop:
            before, after = father[at - 1] if at > 1 else 0, father[at + 1]
            entry, exit = graphs.mother[2 * stop] >> 1, graphs.mother[2 * stop + 1] >> 1
            backwards = (before == exit) + (after == entry)  # arcs shared, in each direction
            forwards = (before == entry) + (after == exit)
            if backwards == forwards:
                graphs.marks[stop] = random_unit(rng) < 0.5
            else:
                graphs.marks[stop] = backwards > forwards


@inline
def _list_chain(graphs: Graphs, start: int, first: int) -> tuple[int, int]:
    """List the ends of the chain through `start` in `graphs.changed`, from index `first` on.

    Return where the list stops, and how many more arcs at the depot the father has in this chain
    than the mother. Taking a chain with more opens a route, and one with fewer closes one.
    """
    count, opened = first + 1, 0
    graphs.changed[first] = start
    for side in range(2):  # a chain that meets the depot is followed in both directions
        end, fathers = start, side == 1  # whether the next arc is the father's
        while True:
            end = graphs.father[end] if fathers else graphs.mother[end]
            if end == start:
                return count, 0
            if end == _DEPOT:
                opened += 1 if fathers else -1
                break
            graphs.changed[count] = end
            count += 1
            fathers = not fathers
    return count, opened


@inline
def _take_chains(tables: Tables, graphs: Graphs, centre: int, rng: Rng) -> int:
    """Give the mother's graph some chains near a stop. Return how many ends they have.

    After one that opens or closes a route, only chains that do the opposite are taken.
    """
    count, surplus = 0, 0  # ends taken, and arcs at the depot added
    side = random_below(2, rng)
    for stop in tables.neighbours[centre]:
        for end in (2 * stop + side, 2 * stop + 1 - side):
            if graphs.mother[end] == graphs.father[end]:
                continue
            if count and not surplus and random_unit(rng) >= ANOTHER_CHAIN:
                return count
            new_count, opened = _list_chain(graphs, end, count)
            if surplus == 0 or opened * surplus < 0:
                for own in graphs.changed[count:new_count]:
                    graphs.mother[own] = graphs.father[own]
                count, surplus = new_count, surplus + opened
    return count


@inline
def _write_route(problem: Problem, graphs: Graphs, first: int, child: Ints) -> None:
    """Append the route that begins at the end `first`, less pairs that are parted or reversed.

    A stop's mark becomes `first` if it stays, and `-first` while it lacks its partner.
    """
    marks, end, start = graphs.marks, first, child[0]
    while end != _DEPOT:
        stop = unsigned(end >> 1)
        request = problem.nodes[stop].request
        marks[stop] = -first if problem.nodes[stop].partner else first
        if stop != request and marks[request] == -first:
            marks[stop] = marks[request] = first
        extend(child, stop)
        end = graphs.mother[unsigned(end ^ 1)]
    listed = child[0]
    child[0] = start  # write the route again, over itself
    for stop in child[start:listed]:
        if marks[stop] == first:
            extend(child, stop)


@inline
def _write_trips(problem: Problem, graphs: Graphs, mother: Ints, child: Ints) -> None:
    """Append the child's trips. Each takes the turn that its first stop has in the mother."""
    size, route, route_start = len(problem.nodes), 0, child[0]
    for stop in mother[1 : mother[0]]:
        if 0 < stop < size and graphs.mother[2 * stop] == _DEPOT:
            trip_start = child[0]
            _write_route(problem, graphs, 2 * stop, child)
            if child[0] > trip_start:
                extend(child, size)
        elif stop == 0:
            if child[0] > route_start:
                child[child[0] - 1] = 0  # in place of the last reload
                add_type(child, type_at(mother, route))
            route, route_start = route + 1, child[0]


@kernel
def assemble_edges(
    problem: Problem,
    tables: Tables,
    mother: Ints,
    father: Ints,
    child: Ints,
    graphs: Graphs,
    rng: Rng,
) -> int:
    """Write a child, without the stops on loops that miss the depot.

    Return how many ends have a new arc. Their stops are listed in `graphs.changed`.
    """
    size, marks, routes = len(problem.nodes), graphs.marks, 0
    for stop in range(size):
        marks[stop] = graphs.route_of[stop] = 0
    has_types = mother[-1] != 0
    if has_types:
        for stop in mother[1 : mother[0]]:
            graphs.route_of[stop] = routes
            routes += stop == 0
    _trace(size, mother, marks, graphs.mother)
    if tables.reversible:
        _turn_like_mother(father, graphs, rng)
    _trace(size, father, marks, graphs.father)

    # Take chains around the first end, from a random one on, at which the parents differ.
    stop_ends = 2 * size - 2  # ends 0 and 1 are the depot's
    count, offset = 0, random_below(stop_ends, rng)
    for step in range(stop_ends):
        end = 2 + (offset + step) % stop_ends
        if graphs.mother[end] != graphs.father[end]:
            count = _take_chains(tables, graphs, end >> 1, rng)
            break

    # Follow each route from the depot. If routes are reversible, one may begin at either end.
    for stop in range(size):
        marks[stop] = 0
    child[0], child[-1] = 1, 0
    if has_rules(problem) and tables.has_reloads:
        _write_trips(problem, graphs, mother, child)
    for side in range(0 if tables.has_reloads else 1 + tables.reversible):
        for stop in range(1, size):
            if graphs.mother[2 * stop + side] == _DEPOT and marks[stop] == 0:
                start = child[0]
                _write_route(problem, graphs, 2 * stop + side, child)
                if child[0] > start:
                    extend(child, 0)
                    if has_types:
                        add_type(child, type_at(mother, graphs.route_of[stop]))
    for at in range(count):
        graphs.changed[at] >>= 1
    return count
