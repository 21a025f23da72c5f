"""A ranked population of tours in preallocated slots."""

from typing import NamedTuple

import numpy as np

from routelab_algorithms.arrays import Ints, Record, Records
from routelab_algorithms.compiler.jit import entry, inline, kernel, view, with_rules
from routelab_algorithms.kernels.plan import store
from routelab_algorithms.kernels.rings import Plan
from routelab_algorithms.kernels.rng import scramble
from routelab_algorithms.kernels.tours import (
    Routes,
    copy_tour,
    new_tours,
    stops_of,
    to_routes,
    type_at,
)
from routelab_algorithms.problem import Problem
from routelab_algorithms.rules.evaluation import evaluate

SCORE = np.dtype(
    [
        ("unserved", "i4"),  # required stops that are on no route
        ("vehicles", "i4"),  # routes
        ("cost", "f8"),  # on a plain problem, the distance
        ("arcs", "u8"),  # a hash of the set of arcs: equal for clones
    ],
    align=True,
)
_ROUNDING = 1e-12  # share by which a cost may change with the order of its sum


class Population(NamedTuple):
    tours: Ints  # [slot]: a tour
    scores: Records  # [slot]: its SCORE
    slots: Ints  # [rank]: the members' slots, best first after `survive`; then the free ones
    size: Ints  # one number: how many members there are


def new_population(problem: Problem, room: int) -> Population:
    room += 1  # `add` scores a tour in the first free slot before it takes it
    slots = np.arange(room, dtype=np.int32)
    return Population(new_tours(problem, room), np.zeros(room, SCORE), slots, np.zeros(1, np.int32))


def leaders(population: Population, count: int) -> list[Routes]:
    """Return the routes of the best members."""
    slots = population.slots[: min(count, population.size[0])]
    return [to_routes(population.tours[slot]) for slot in slots]


@view
def member(population: Population, rank: int) -> Ints:
    return population.tours[population.slots[rank]]


@view
def score_of(population: Population, rank: int) -> Record:
    return population.scores[population.slots[rank]]


@view
def vacancy(population: Population) -> Ints:
    """Return the tour to write a newcomer into, before `admit`."""
    return member(population, population.size[0])


def _measure_with_rules(problem: Problem, tour: Ints, score: Record) -> None:
    """Routes are clones only if their types agree too."""
    prizes, cost, unserved = problem.rules.prizes, 0.0, 0
    for stop in range(1, len(problem.nodes)):
        unserved += prizes[stop] == 0
    lost_prizes, vehicles, arcs, first, here = problem.rules.prizes_in_all, 0, np.uint64(0), 1, 0
    for at in range(1, tour[0]):
        stop, vehicle_type = tour[at], type_at(tour, vehicles)
        arcs += scramble(np.uint64(here * len(problem.nodes) + stop + (vehicle_type << 44)))
        if 0 < stop < len(problem.nodes):
            unserved -= prizes[stop] == 0
            lost_prizes -= prizes[stop] if problem.nodes[stop].request == stop else 0.0
        elif stop == 0:
            cost += evaluate(problem, vehicle_type, tour[first:at], 1.0)[0]
            vehicles, first = vehicles + 1, at + 1
        here = stop
    score.unserved, score.vehicles = unserved, vehicles
    score.cost, score.arcs = cost + max(lost_prizes, 0.0), arcs


@kernel
@with_rules(_measure_with_rules)
def measure(problem: Problem, tour: Ints, score: Record) -> None:
    """Write a tour's SCORE."""
    distance, vehicles, arcs, here = 0.0, 0, np.uint64(0), 0
    for stop in stops_of(tour):
        distance += problem.distance[here, stop]
        arcs += scramble(np.uint64(here * len(problem.nodes) + stop))
        vehicles += stop == 0
        here = stop
    score.unserved = len(problem.nodes) - tour[0] + vehicles
    score.vehicles, score.cost, score.arcs = vehicles, distance, arcs


@kernel
def measure_plan(problem: Problem, plan: Plan, score: Record) -> None:
    """Score a plan without walking its routes. Leaves `arcs` as it was."""
    cost, served = 0.0, 0
    for route in plan.routes[: plan.used[0]]:
        cost += route.cost
        served += route.stops
    score.unserved = len(problem.nodes) - 1 - served
    score.vehicles, score.cost = plan.used[0], cost


@inline
def better(problem: Problem, one: Record, other: Record) -> bool:
    """Whether one SCORE beats the other: by unserved stops first, and by cost last."""
    if one.unserved != other.unserved:
        return one.unserved < other.unserved
    if problem.fleet_first and one.vehicles != other.vehicles:
        return one.vehicles < other.vehicles
    return one.cost < other.cost * (1 - _ROUNDING)


@entry
def admit(problem: Problem, population: Population, clones: bool) -> None:
    """Make the tour in the vacancy a member, unless it is a clone and those are not wanted."""
    size = population.size[0]
    score = score_of(population, size)
    measure(problem, vacancy(population), score)
    if not clones:
        for rank in range(size):
            if score_of(population, rank).arcs == score.arcs:
                return
    population.size[0] += 1


@kernel
def add(problem: Problem, population: Population, tour: Ints, clones: bool) -> None:
    """Copy a tour into the vacancy, and `admit` it."""
    copy_tour(tour, vacancy(population))
    admit(problem, population, clones)


@entry
def survive(problem: Problem, population: Population, keep: int) -> None:
    """Sort the members, older first among equals, and keep the best."""
    slots, scores = population.slots, population.scores
    for newcomer in range(1, population.size[0]):
        slot, rank = slots[newcomer], newcomer
        while rank and better(problem, scores[slot], scores[slots[rank - 1]]):
            slots[rank] = slots[rank - 1]
            rank -= 1
        slots[rank] = slot
    population.size[0] = min(population.size[0], keep)


@kernel
def survive_improved(problem: Problem, population: Population, keep: int) -> bool:
    """Like `survive`. Return whether a newcomer has displaced the best member."""
    leader = population.slots[0]
    survive(problem, population, keep)
    return population.slots[0] != leader


@kernel
def offer(problem: Problem, archive: Population, plan: Plan, score: Record) -> None:
    """Keep a plan, whose score is known, if it is among the best and no member scores the same."""
    size, room = archive.size[0], len(archive.slots) - 2
    rank = size
    while rank and better(problem, score, score_of(archive, rank - 1)):
        rank -= 1
    if rank < room and (rank == 0 or better(problem, score_of(archive, rank - 1), score)):
        store(plan, vacancy(archive))
        admit(problem, archive, False)
        survive(problem, archive, room)


def new_archive(problem: Problem, keep: int) -> Population:
    """Return a population for `offer`: the `keep` best solutions seen."""
    return new_population(problem, keep + 1)
