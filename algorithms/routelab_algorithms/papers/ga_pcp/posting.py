"""Precedence constraint posting, after Cheng and Smith (section 2.1.1).

The network holds an earliest and a latest start for each request. Pairs are decided nearest
first, which is the paper's greedy shortest path, so a posted precedence joins two neighbours.
"""

from typing import NamedTuple

import numpy as np

from routelab_algorithms.arrays import Floats, Ints
from routelab_algorithms.compiler.jit import inline, kernel
from routelab_algorithms.kernels.rng import Rng, random_below, random_unit
from routelab_algorithms.kernels.tours import extend
from routelab_algorithms.problem import Problem

NEIGHBOURS = 30  # each request is paired with so many of its nearest
DEFERRAL = 0.2  # chance that a pair waits for the second pass; it varies tight instances


class Network(NamedTuple):
    pairs: Ints  # rows of two requests, nearest first
    earliest: Floats
    latest: Floats
    next: Ints
    previous: Ints
    other_end: Ints  # of the chain that a request starts or ends


def new_network(problem: Problem) -> Network:
    requests, found = problem.requests, set()
    for one in requests.tolist():
        gaps = problem.distance[one, requests] + problem.distance_to[one, requests]
        for at in np.argsort(gaps, kind="stable")[: NEIGHBOURS + 1].tolist():
            if (other := int(requests[at])) != one:
                found.add((float(gaps[at]), min(one, other), max(one, other)))
    pairs = np.array([pair[1:] for pair in sorted(found)], np.int32).reshape(-1, 2)
    size = len(problem.nodes)
    return Network(pairs, np.zeros(size), np.zeros(size), *np.zeros((3, size), np.int32))


@kernel
def reset(problem: Problem, network: Network) -> None:
    """Forget all precedences: a request is bounded by its window and by the depot's."""
    depot = problem.nodes[0]
    for stop in problem.requests:
        node = problem.nodes[stop]
        network.earliest[stop] = max(node.ready, depot.ready + problem.duration[0, stop])
        network.latest[stop] = min(node.due, depot.due - problem.duration[stop, 0] - node.service)
        network.next[stop], network.previous[stop], network.other_end[stop] = 0, 0, stop


@inline
def slack(problem: Problem, network: Network, first: int, second: int) -> float:
    """Return the time to spare if `second` follows `first`; negative where it cannot."""
    if network.next[first] or network.previous[second] or network.other_end[first] == second:
        return -1.0
    arrival = network.earliest[first] + problem.nodes[first].service
    return network.latest[second] - arrival - problem.duration[first, second]


@kernel
def post(problem: Problem, network: Network, first: int, second: int) -> None:
    """Post `first` before `second`; push earliest starts forwards and latest starts backwards."""
    start, end = network.other_end[first], network.other_end[second]
    network.next[first], network.previous[second] = second, first
    network.other_end[start], network.other_end[end] = end, start
    here = first
    while network.next[here]:
        after = network.next[here]
        arrival = (
            network.earliest[here] + problem.nodes[here].service + problem.duration[here, after]
        )
        if arrival <= network.earliest[after]:
            break
        network.earliest[after], here = arrival, after
    here = second
    while network.previous[here]:
        before = network.previous[here]
        latest = (
            network.latest[here] - problem.duration[before, here] - problem.nodes[before].service
        )
        if latest >= network.latest[before]:
            break
        network.latest[before], here = latest, before


@inline
def decide(
    problem: Problem, network: Network, one: int, other: int, deferral: float, rng: Rng
) -> None:
    """The paper's four cases."""
    forwards, backwards = slack(problem, network, one, other), slack(problem, network, other, one)
    if not (forwards >= 0 or backwards >= 0) or random_unit(rng) < deferral:
        return  # in neither order: the two go on different vehicles, or further apart on one
    if forwards >= 0 and backwards >= 0:
        one_first = random_unit(rng) * (forwards + backwards) <= forwards
    else:
        one_first = forwards >= 0
    post(problem, network, one if one_first else other, other if one_first else one)


@kernel
def decide_distant_pairs(problem: Problem, network: Network, rng: Rng) -> None:
    """Of the pairs that are not neighbours, only the ends of chains are still undecided."""
    for last in problem.requests:
        nearest = 0
        for first in problem.requests[: 0 if network.next[last] else len(problem.requests)]:
            nearer = nearest == 0 or problem.distance[last, first] < problem.distance[last, nearest]
            if nearer and slack(problem, network, last, first) >= 0:
                nearest = first
        if nearest:
            decide(problem, network, last, nearest, 0.0, rng)


@kernel
def build_by_posting(problem: Problem, network: Network, genome: Ints, rng: Rng) -> None:
    """Write a genome with one route for each chain. Capacity cuts it later."""
    reset(problem, network)
    for deferral in (DEFERRAL, 0.0):
        for row in range(len(network.pairs)):
            decide(problem, network, network.pairs[row, 0], network.pairs[row, 1], deferral, rng)
    decide_distant_pairs(problem, network, rng)
    genome[0], offset = 1, random_below(len(problem.requests), rng)
    for at in range(len(problem.requests)):
        stop = problem.requests[at - offset]
        if network.previous[stop] == 0:
            while stop:
                extend(genome, stop)
                stop = network.next[stop]
            extend(genome, 0)
