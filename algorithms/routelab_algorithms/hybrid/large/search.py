"""The search of a large problem: one long annealing, which visits one part after another."""

import math
from dataclasses import dataclass

import numpy as np

from routelab_algorithms.hybrid import quench
from routelab_algorithms.hybrid.large.neighbourhoods import around, nearest
from routelab_algorithms.hybrid.large.part_search import PartSearch
from routelab_algorithms.hybrid.large.parts import cut
from routelab_algorithms.hybrid.large.sharing import Share, divide, everything
from routelab_algorithms.hybrid.large.solution import LargeSolution, Trip, as_routes, as_trips
from routelab_algorithms.hybrid.large.start import first_solution
from routelab_algorithms.hybrid.moves.move_settings import PART, is_cvrp
from routelab_algorithms.hybrid.state import MOVES, planned_moves
from routelab_algorithms.kernels.jit import Floats, Ints
from routelab_algorithms.kernels.tours import Routes
from routelab_algorithms.problem import Problem
from routelab_algorithms.protocol import Context, SharedState
from routelab_algorithms.scores import Score
from routelab_instances.model.roads import Indices

# The values come from trial runs on cuts from Brussels1, Brussels2, Ghent2 and Flanders1.
PART_STOPS = 400  # twice as many gain little, and cost half as much again for each move
PARTS_PER_STOP = 14  # to each stop. With fewer, the heat falls too far between two of them
LEAST_MOVES, MOST_MOVES = 20, 300  # a visit, for each stop; with fewer, cutting takes the time
FULL_HEAT_MOVES = 240  # for each stop. A shorter search could not rebuild what it melted
LONG_ROUTE = 50  # stops. With shorter routes a plain problem starts half as hot
DIVISIONS = 150  # among islands, at least
QUENCH_PARTS_PER_STOP = 4
FALLBACK_SHARE = 0.02  # of the budget, spent cold at first, so that an early stop has a fair result
SPARE_ROUTES = 6  # unused vehicles that a part may take
LIGHT_ROUTES = 20  # one of them is the next to be dropped; all join a part with unserved stops
MINIMISATION_END = (
    0.6  # of the budget. Until then visits that drop a route alternate with the others
)
_AIMED_END = 0.993  # of the budget; a little short, so that the last visit gets to end


@dataclass(kw_only=True)
class SearchByParts(SharedState):
    solution: LargeSolution
    incumbent: list[Trip]
    best_score: Score
    rng: np.random.Generator
    island: int
    common_seed: int
    share: Share
    divisions: int = 0
    coverage: Floats  # that each stop has had; the next part lies around the stop with least
    part_search: PartSearch | None = None
    serving_moves: int = 0
    began: float | None = None  # the progress at the first step
    progress: float = 0.0

    @property
    def moves_left(self) -> float:
        """Estimate it from the pace so far. Until the clock has moved, there is none."""
        spent = self.progress - (self.began or 0.0)
        return self.evaluations * (_AIMED_END - self.progress) / spent if spent else np.inf

    def update_incumbent(self, problem: Problem) -> None:
        solution, first = self.solution, problem.fleet_first
        if solution.score.rank(first) < self.best_score.rank(first):
            self.incumbent, self.best_score = list(solution.trips.values()), solution.score


def start(problem: Problem, seed: int, context: Context | None) -> SearchByParts:
    """All islands build the same start, and then go on with streams of their own."""
    island, islands = (context.island, context.islands) if context else (0, 1)
    common_seed = context.seed if context and islands > 1 else seed
    rng = np.random.default_rng(common_seed)
    solution = first_solution(problem, rng)
    rng = np.random.default_rng(seed) if islands > 1 else rng
    search = SearchByParts(
        island=island,
        islands=islands,
        longest_interval=_longest_interval(problem, context),
        common_seed=common_seed,
        share=everything(problem),
        solution=solution,
        incumbent=list(solution.trips.values()),
        best_score=solution.score,
        rng=rng,
        coverage=0.01 * rng.random(len(problem.nodes)),
    )
    _go_on_from(problem, search, solution)
    return search


def step(problem: Problem, search: SearchByParts, context: Context, fleet_share: float) -> None:
    was_quenching = quench.quenching(search.progress)
    search.progress, moves = context.progress(), min(MOVES, context.room())
    if quench.quenching(search.progress) != was_quenching:
        _end_part(problem, search)
    search.began = search.progress if search.began is None else search.began
    if search.share.stops.any():  # there may be more islands than shares
        part_search = search.part_search = search.part_search or _next_part(
            problem, search, fleet_share
        )
        search.serving_moves += moves * part_search.serving
        part_search.work(problem, moves, _heat(problem, search))
        if part_search.moves <= 0 or search.moves_left < 2 * MOVES or context.room() == moves:
            _end_part(problem, search)
    search.iterations += 1
    search.evaluations += moves


def emigrant(problem: Problem, search: SearchByParts) -> Routes:
    _end_part(problem, search)
    return as_routes(search.share.trips(search.solution))


def accept(problem: Problem, search: SearchByParts, migrants: list[Routes]) -> None:
    """Put the shares of all islands together; else go on from a warm start that is better."""
    if len(migrants) == search.islands > 1:
        shares = [route for share in migrants for route in share]
        return _go_on_from(problem, search, LargeSolution(problem, as_trips(shares)))
    for routes in migrants:
        solution, first = LargeSolution(problem, as_trips(routes)), problem.fleet_first
        if solution.score.rank(first) < search.best_score.rank(first):
            _go_on_from(problem, search, solution)


def _longest_interval(problem: Problem, context: Context | None) -> int:
    """Stops cross a border only once it has moved, so even a short run needs many divisions."""
    if not context:
        return 1
    least = LEAST_MOVES * len(problem.nodes) / context.islands
    return math.ceil(min(max(planned_moves(context.budget) / DIVISIONS, least), 1e12) / MOVES)


def _go_on_from(problem: Problem, search: SearchByParts, solution: LargeSolution) -> None:
    search.solution, search.part_search, search.divisions = solution, None, search.divisions + 1
    search.update_incumbent(problem)
    if search.islands > 1:
        rng = np.random.default_rng([search.common_seed, search.divisions])
        search.share = divide(problem, solution, search.island, search.islands, rng)


def _end_part(problem: Problem, search: SearchByParts) -> None:
    if search.part_search:
        search.part_search.close(problem, search.solution)
        search.part_search = None
        search.update_incumbent(problem)


def _moves_per_stop(problem: Problem, search: SearchByParts) -> float:
    total = search.share.workers * (search.evaluations + search.moves_left)
    return total / len(problem.nodes) if total < np.inf else 0.0


def _heat(problem: Problem, search: SearchByParts) -> float:
    """Return the temperature, in mean arcs of the part."""
    began = (search.began or 0.0) + FALLBACK_SHARE
    hot = PART.first_heat * min(1.0, _moves_per_stop(problem, search) / FULL_HEAT_MOVES)
    if len(problem.nodes) < LONG_ROUTE * len(search.solution.trips) and is_cvrp(problem):
        hot = min(hot, PART.first_heat / 2)
    if hot <= PART.last_heat or not began < search.progress < 1:
        return PART.last_heat
    stage = quench.cooling_stage((search.progress - began) / (1 - began), search.progress)
    return float(hot * (PART.last_heat / hot) ** stage)


def _next_part(problem: Problem, search: SearchByParts, fleet_share: float) -> PartSearch:
    """Serve what waits in half of the moves, or shrink the fleet in its share; else anneal."""
    solution, share = search.solution, search.share
    own, unassigned = np.flatnonzero(share.stops), solution.unassigned(problem) & share.stops
    within_share = search.serving_moves < fleet_share / MINIMISATION_END * (search.evaluations + 1)
    its_turn = within_share or 2 * search.serving_moves <= search.evaluations
    if unassigned[own].all() or (unassigned.any() and its_turn):
        stops = _least_covered(problem, search, own[unassigned[own]])
        # A tight fleet's last room may be anywhere.
        stops = np.concatenate([stops[:1], _lightest(problem, solution, share), stops[1:]])
        part_search = _new_part_search(problem, search, stops, PART_STOPS)
        part_search.begin_serving(problem)
    elif (
        problem.fleet_first
        and within_share
        and search.progress < MINIMISATION_END
        and len(light := _lightest(problem, solution, share)) > 1
    ):
        number = int(light[search.rng.integers(1 + search.rng.integers(len(light)))])
        stops = around(problem, solution.trips[number].stops, PART_STOPS, own)
        part_search = _new_part_search(problem, search, stops[~unassigned[stops]], 0)
        part_search.begin_serving(problem)
    else:
        stops = _least_covered(problem, search, own[~unassigned[own]])
        spare = 0 if problem.fleet_first else SPARE_ROUTES
        part_search = _new_part_search(problem, search, stops[~unassigned[stops]], spare)
        part_search.begin_annealing(problem)
    return part_search


def _new_part_search(
    problem: Problem, search: SearchByParts, stops: Ints, spare: int
) -> PartSearch:
    share = (
        quench.SHARE / QUENCH_PARTS_PER_STOP
        if quench.quenching(search.progress)
        else 1 / PARTS_PER_STOP
    )
    length = np.clip(share * _moves_per_stop(problem, search), LEAST_MOVES, MOST_MOVES)
    part = cut(problem, search.solution, search.share, stops, spare)
    return PartSearch(problem, part, search.rng, length * len(stops))


def _least_covered(problem: Problem, search: SearchByParts, centres: Indices) -> Ints:
    """Return the stops around the centre that has had least attention, and give them some."""
    centre = centres[[search.coverage[centres].argmin()]]
    stops = around(problem, centre, PART_STOPS, np.flatnonzero(search.share.stops))
    search.coverage[stops] += np.linspace(1.0, 0.2, len(stops))
    return stops


def _lightest(problem: Problem, solution: LargeSolution, share: Share) -> Ints:
    """Return the numbers of the lightest routes, which are also stops of theirs."""
    numbers = np.array([number for number in solution.trips if share.stops[number]], np.int32)
    loads = np.bincount(solution.route_of, np.abs(problem.nodes["demand"]) + 1e-9)
    return numbers[nearest(loads[numbers], LIGHT_ROUTES)]
