"""Children: cross, anneal where the child differs from its mother, and replace her if better."""

import math

from routelab_algorithms.hybrid.layout.lookups import Tables
from routelab_algorithms.hybrid.moves.annealing import Schedule, anneal, note_if_best
from routelab_algorithms.hybrid.moves.edge_assembly import Graphs, assemble_edges
from routelab_algorithms.hybrid.moves.priced_plan import keep, load
from routelab_algorithms.hybrid.moves.records import REFUSED, PricedPlan
from routelab_algorithms.hybrid.moves.recreate import recreate
from routelab_algorithms.hybrid.moves.styles import Style
from routelab_algorithms.kernels.jit import Ints, Record, Records, inline, kernel, on_fleets
from routelab_algorithms.kernels.population import (
    Population,
    admit,
    better,
    member,
    score_of,
    survive,
    vacancy,
)
from routelab_algorithms.kernels.removal import note_successors
from routelab_algorithms.kernels.rng import Rng, random_below, random_other, random_unit
from routelab_algorithms.problem import Problem

# A child differs from its mother in a few arcs, so a few moves there show whether it can win.
STOPS_PER_MOVE = 80
CHILD_MOVES, MOVES_PER_NEW_END = 10, 4.5
PROMISING_SHARE = 0.04  # of the children get those moves. Of the others hardly any would win


def _fleet_under_rules(problem: Problem, vehicles: int, unserved: int) -> int:
    """Unused routes cost a scan nothing, and smaller vehicles may need many more."""
    if problem.fleet_first and not unserved:
        return vehicles
    return problem.fleet if unserved else min(problem.fleet, 4 * vehicles + 10)


@inline
@on_fleets(_fleet_under_rules)
def fleet_for(problem: Problem, vehicles: int, unserved: int) -> int:
    """Return how many routes a search may use, from a solution with so many."""
    if unserved:
        return problem.fleet
    if problem.fleet_first:
        return vehicles
    return min(problem.fleet, vehicles + 1 + len(problem.nodes) // 25)


@inline
def _replace(problem: Problem, population: Population, rank: int) -> bool:
    """Put the tour in the vacancy in a member's place, unless it is a clone."""
    size, slots = population.size[0], population.slots
    admit(problem, population, False)
    if population.size[0] == size:
        return False
    slots[rank], slots[size], population.size[0] = slots[size], slots[rank], size
    survive(problem, population, size)
    return True


@inline
def _arcs_lacking(tables: Tables, tour: Ints, successor: Ints) -> int:
    """Count a tour's arcs between stops that another tour, given by its successors, lacks."""
    lacking = 0
    for at in range(1, tour[0] - 1):
        tail, head = tour[at], tour[at + 1]
        shared = (successor[tail] == head) | (tables.reversible & (successor[head] == tail))
        lacking += (tail != 0) & (head != 0) & (not shared)
    return lacking


@kernel
def crowds(
    problem: Problem,
    tables: Tables,
    population: Population,
    mother: int,
    score: Record,
    spacing: float,
    successor: Ints,
) -> bool:
    """Whether the child in the vacancy is within `spacing` of a better member, and nearer to it
    than its mother is. Refusing such children keeps the population from closing in on one."""
    for rank in range(mother):
        if better(problem, score, score_of(population, rank)):
            break
        note_successors(member(population, rank), successor)
        apart = _arcs_lacking(tables, vacancy(population), successor)
        if apart < spacing and apart < _arcs_lacking(tables, member(population, mother), successor):
            return True
    return False


@inline
def _is_promising(plan: PricedPlan, mother: Record, mean_arc: float, rng: Rng) -> bool:
    """Judge a raw child by its faults and added distance, with a tolerance that adapts."""
    status = plan.status[0]
    faults = status.warp * status.warp_unit + status.overload * status.load_unit
    doubt = faults / status.stop_size + 0.5 * max(status.absent - mother.unserved, 0)
    doubt += max(status.distance - mother.distance, 0.0) / mean_arc
    promising = doubt + 0.1 < (status.tolerance + 0.1) * -math.log(1 - random_unit(rng))
    step = 1 + 0.02 * (PROMISING_SHARE - promising)
    status.tolerance = min((status.tolerance + 0.1) * step, 1e3) - 0.1
    return promising


@kernel
def breed(
    problem: Problem,
    tables: Tables,
    population: Population,
    plan: PricedPlan,
    graphs: Graphs,
    style: Style,
    mean_arc: float,
    spacing: float,
    moves: int,
    scores: Records,
    rng: Rng,
) -> int:
    """Spend about so many moves on children. Return how many of them replaced their mothers."""
    best, replaced = scores[0], 0
    while moves > 0:
        size, child = population.size[0], vacancy(population)
        rank = random_below(size, rng)
        mother, father = member(population, rank), member(population, random_other(size, rank, rng))
        changed = assemble_edges(problem, tables, mother, father, child, graphs, rng)
        moves -= 1 + len(problem.nodes) // STOPS_PER_MOVE
        if changed == 0:
            continue
        parent = score_of(population, rank)
        best.unserved, best.vehicles = parent.unserved, parent.vehicles
        best.distance = parent.distance
        load(problem, tables, plan, child, fleet_for(problem, parent.vehicles, parent.unserved))
        if not _is_promising(plan, parent, mean_arc, rng):
            continue
        recreate(problem, tables, plan, REFUSED, len(problem.nodes), 0.0, rng)
        keep(problem, tables, plan)
        note_if_best(problem, plan, child, scores)
        length = int(CHILD_MOVES + MOVES_PER_NEW_END * changed)
        own = Schedule(length, style.hot * mean_arc, style.cold * mean_arc, 0.0, -1)
        anneal(problem, tables, plan, own, style, graphs.changed[:changed], child, scores, rng)
        moves -= length
        if better(problem, best, parent) and not crowds(
            problem, tables, population, rank, best, spacing, graphs.marks
        ):
            replaced += _replace(problem, population, rank)
    return replaced
