"""Edge assembly crossover (Nagata): the mother, with some of the father's arcs for her own.

Stop k has two ends: 2k, by which the mother enters it, and 2k + 1. A parent pairs each end with
another, or with the depot. The ends at which the parents differ then fall into chains that
alternate between their arcs, and each chain can be taken from the father by itself.
"""

from typing import NamedTuple

import numpy as np

from routelab_algorithms.hybrid.layout.lookups import Tables
from routelab_algorithms.kernels.jit import Ints, inline, kernel, unsigned
from routelab_algorithms.kernels.rng import Rng, random_below, random_unit
from routelab_algorithms.kernels.tours import add_type, extend, type_at
from routelab_algorithms.problem import Problem

# The chance that a child takes a further chain near its first. Children that stay close to their
# mothers are cheap to mend, and leave the population its variety.
ANOTHER_CHAIN = 0.6
_DEPOT = 0


class Graphs(NamedTuple):
    mother: Ints  # [end]: the other end of its arc. A stop on no route has its two ends paired
    father: Ints
    route_of: Ints  # [stop], in the mother
    changed: Ints
    marks: Ints


def new_graphs(problem: Problem) -> Graphs:
    return Graphs(*np.zeros((5, 3 * len(problem.nodes) + 2), np.int32))


@inline
def _trace(size: int, tour: Ints, turned: Ints, ends: Ints) -> None:
    for end in range(2 * size):
        ends[end] = end ^ 1
    exit = _DEPOT
    for stop in tour[1 : tour[0]]:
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
            lead = (before == exit) + (after == entry) - (before == entry) - (after == exit)
            graphs.marks[stop] = lead > 0 if lead else random_unit(rng) < 0.5


@inline
def _list_chain(graphs: Graphs, start: int, first: int) -> tuple[int, int]:
    """List a chain's ends from `first` on. Return where the list stops, and how many more of the
    chain's arcs meet the depot in the father."""
    count, opened = first + 1, 0
    graphs.changed[first] = start
    for side in range(2):
        end, fathers = start, side == 1
        while True:
            end = graphs.father[end] if fathers else graphs.mother[end]
            if end == start:
                return count, 0
            if end == _DEPOT:
                opened += 1 if fathers else -1
                break
            graphs.changed[count], count, fathers = end, count + 1, not fathers
    return count, opened


@inline
def _take_chains(tables: Tables, graphs: Graphs, centre: int, rng: Rng) -> int:
    """Take chains around a stop. One that opens or closes a route calls for its opposite."""
    count, surplus, side = 0, 0, random_below(2, rng)
    for stop in tables.neighbours[centre]:
        for end in (2 * stop + side, 2 * stop + 1 - side):
            if graphs.mother[end] == graphs.father[end]:
                continue
            if count and not surplus and random_unit(rng) >= ANOTHER_CHAIN:
                return count
            longer, opened = _list_chain(graphs, end, count)
            if surplus == 0 or opened * surplus < 0:
                for own in graphs.changed[count:longer]:
                    graphs.mother[own] = graphs.father[own]
                count, surplus = longer, surplus + opened
    return count


@inline
def _write_route(problem: Problem, graphs: Graphs, first: int, child: Ints) -> None:
    """Leave out pairs that are parted or out of order."""
    marks, end, start = graphs.marks, first, child[0]
    while end != _DEPOT:
        stop = unsigned(end >> 1)
        request = problem.nodes[stop].request
        marks[stop] = -first if problem.nodes[stop].partner else first
        if stop != request and marks[request] == -first:
            marks[stop] = marks[request] = first
        extend(child, stop)
        end = graphs.mother[unsigned(end ^ 1)]
    listed, child[0] = child[0], start
    for stop in child[start:listed]:
        if marks[stop] == first:
            extend(child, stop)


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
    """Write a child, without the stops on loops that miss the depot. Return how many stops, listed
    in `graphs.changed`, have a new arc."""
    size, marks, routes = len(problem.nodes), graphs.marks, 0
    for stop in range(size):
        marks[stop] = graphs.route_of[stop] = 0
    for stop in mother[1 : mother[0] if mother[-1] else 1]:
        graphs.route_of[stop], routes = routes, routes + (stop == 0)
    _trace(size, mother, marks, graphs.mother)
    if tables.reversible:
        _turn_like_mother(father, graphs, rng)
    _trace(size, father, marks, graphs.father)
    count, offset = 0, random_below(2 * size - 2, rng)
    for step in range(2 * size - 2):
        end = 2 + (offset + step) % (2 * size - 2)
        if graphs.mother[end] != graphs.father[end]:
            count = _take_chains(tables, graphs, end >> 1, rng)
            break
    for stop in range(size):
        marks[stop] = 0
    child[0], child[-1] = 1, 0
    for side in range(1 + tables.reversible):
        for stop in range(1, size):
            if graphs.mother[2 * stop + side] == _DEPOT and marks[stop] == 0:
                start = child[0]
                _write_route(problem, graphs, 2 * stop + side, child)
                if child[0] > start:
                    extend(child, 0)
                    if mother[-1]:
                        add_type(child, type_at(mother, graphs.route_of[stop]))
    for at in range(count):
        graphs.changed[at] >>= 1
    return count
