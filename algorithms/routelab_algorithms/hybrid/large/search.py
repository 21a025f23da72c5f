"""The search of a large problem: one long annealing, which works on one part after another.

Islands share one solution. At each migration it is put together, and divided among them anew.
"""

import math
from dataclasses import dataclass

import numpy as np

from routelab_algorithms.arrays import Floats, Ints
from routelab_algorithms.hybrid.large import schedule
from routelab_algorithms.hybrid.large.minimisation import Minimisation, new_minimisation
from routelab_algorithms.hybrid.large.neighbourhoods import around, nearest
from routelab_algorithms.hybrid.large.part_search import PartSearch
from routelab_algorithms.hybrid.large.parts import cut, cut_whole_routes
from routelab_algorithms.hybrid.large.sharing import Share, divide, everything
from routelab_algorithms.hybrid.large.solution import (
    ArrayRoute,
    LargeSolution,
    as_arrays,
    as_routes,
)
from routelab_algorithms.hybrid.large.start import first_solution
from routelab_algorithms.hybrid.moves.move_settings import PART, is_cvrp
from routelab_algorithms.hybrid.options import Options
from routelab_algorithms.hybrid.state import AIMED_END, MOVES, planned_moves
from routelab_algorithms.kernels.tours import Routes
from routelab_algorithms.problem import Problem
from routelab_algorithms.protocol import Context, SharedState
from routelab_algorithms.scores import Score, score
from routelab_instances.model.roads import Indices

# The values are tuned, on cuts from Brussels1, Brussels2, Ghent2 and Flanders1.
PART_STOPS = 400  # twice as many gain little, and cost half as much again for each move
LEAST_MOVES = 20  # on a part, for each of its stops; with fewer, cutting takes the time
MOST_MOVES = 300  # likewise; a long run takes more parts instead
FULL_HEAT_MOVES = 240  # for each stop. A shorter annealing could not recover from the full heat
LONG_ROUTE = 50  # stops. With shorter routes a CVRP starts half as hot
DIVISIONS = 150  # of the solution among islands, at least
SPARE_ROUTES = 6  # unused vehicles that a part may take
LIGHT_ROUTES = 20  # so many lightest routes join a part with unassigned stops
EDGE_COVERAGE = 0.2  # what a part adds to its farthest stop's coverage; its centre gets 1
_COVERAGE_NOISE = 0.01  # breaks the ties between stops that no part has held yet


@dataclass(kw_only=True)
class SearchByParts(SharedState):
    options: Options
    solution: LargeSolution  # the present one, into which each part is put back
    incumbent: list[ArrayRoute]  # the best solution so far
    best_score: Score  # its score
    rng: np.random.Generator  # this island's own
    island: int  # this island's number
    common_seed: int  # for the start and the divisions, on which all islands must agree
    share: Share  # what this island may change
    divisions: int = 0  # of the solution so far
    coverage: Floats  # [stop]: how often parts have held it; the next lies around the lowest
    part_search: PartSearch | None = None  # on the present part
    minimisation: Minimisation
    is_minimising: bool = False  # the present part is one of route minimisation
    serving_moves: int = 0  # spent on unassigned stops
    moves: int = 0  # made on all parts; for a trace
    kept_moves: int = 0  # those that changed a route and were accepted
    began: float | None = None  # the progress at the first step
    progress: float = 0.0  # the share of the budget that is used

    @property
    def moves_left(self) -> float:
        """Estimate it from the pace so far. Until the clock has moved, there is none."""
        spent = self.progress - (self.began or 0.0)
        return self.evaluations * (AIMED_END - self.progress) / spent if spent else np.inf

    @property
    def annealing(self) -> schedule.Annealing:
        return schedule.annealing_at(self.progress, self._annealing_began)

    @property
    def stage(self) -> float:
        return schedule.stage_at(self.progress, self._annealing_began)

    @property
    def _annealing_began(self) -> float:
        return max(self.began or 0.0, self.minimisation.ended_at)

    def is_improved_by(self, problem: Problem, solution: LargeSolution) -> bool:
        return solution.score.rank(problem.fleet_first) < self.best_score.rank(problem.fleet_first)

    def update_incumbent(self, problem: Problem, solution: LargeSolution) -> None:
        if self.is_improved_by(problem, solution):
            self.incumbent = list(solution.routes.values())
            self.best_score = solution.score


def start(
    problem: Problem, options: Options, fleet_share: float, seed: int, context: Context | None
) -> SearchByParts:
    """All islands build the same start, and then go on with streams of their own."""
    island, islands = (context.island, context.islands) if context else (0, 1)
    common_seed = context.seed if context and islands > 1 else seed
    rng = np.random.default_rng(common_seed)
    moves = planned_moves(context._first_budget) if context else math.inf
    solution = first_solution(problem, options, moves, rng)
    rng = np.random.default_rng(seed) if islands > 1 else rng
    search = SearchByParts(
        options=options,
        minimisation=new_minimisation(problem, fleet_share, moves),
        island=island,
        islands=islands,
        longest_interval=_longest_interval(problem, context),
        common_seed=common_seed,
        share=everything(problem),
        solution=solution,
        incumbent=list(solution.routes.values()),
        best_score=solution.score,
        rng=rng,
        coverage=_COVERAGE_NOISE * rng.random(len(problem.nodes)),
    )
    if islands > 1:
        search.minimisation.round = _wanted_round(search)
    _go_on_from(problem, search, solution)
    return search


def step(problem: Problem, search: SearchByParts, context: Context) -> None:
    """Make one step of moves on the present part, after cutting a new one if need be."""
    last_annealing = search.annealing
    search.progress = context.progress()
    moves = min(MOVES, context.room())
    if search.began is None:
        search.began = search.progress
    if search.annealing is not last_annealing and not search.is_minimising:
        _end_part(problem, search)
    if search.share.stops.any():  # a share may be empty
        if search.part_search is None:
            search.part_search = _next_part(problem, search)
        part_search = search.part_search
        if part_search.serving and not search.is_minimising:
            search.serving_moves += moves
        status = part_search.annealer.status
        status["moves"] = status["kept_moves"] = 0
        part_search.work(problem, moves, _heat(problem, search), search.stage)
        search.moves += int(status["moves"])
        search.kept_moves += int(status["kept_moves"])
        if search.is_minimising:
            _note_minimisation(problem, search, part_search)
        run_is_ending = search.moves_left < 2 * MOVES or context.room() == moves
        if part_search.moves <= 0 or run_is_ending:
            _end_part(problem, search)
    search.iterations += 1
    search.evaluations += moves


def emigrant(problem: Problem, search: SearchByParts) -> Routes:
    """Return this island's share of the routes."""
    search.vote = _wanted_round(search)
    if not search.is_minimising:  # an attempt to drop a route outlasts a migration
        _end_part(problem, search)
    return as_routes(problem, search.share.routes(search.solution))


def accept(problem: Problem, search: SearchByParts, migrants: list[Routes]) -> None:
    """Put the shares of all islands together; else go on from a warm start that is better."""
    if len(migrants) == search.islands > 1:
        return _join(problem, search, migrants)
    for routes in migrants:
        solution = LargeSolution(problem, as_arrays(problem, routes))
        if search.is_improved_by(problem, solution):
            _go_on_from(problem, search, solution)


def _longest_interval(problem: Problem, context: Context | None) -> int:
    """Return the most steps between two migrations.

    Stops cross a border only once it has moved, so even a short run needs many divisions.
    """
    if not context:
        return 1
    least = LEAST_MOVES * len(problem.nodes) / context.islands
    moves = max(planned_moves(context._first_budget) / DIVISIONS, least)
    return math.ceil(min(moves, 1e12) / MOVES)  # finite, even where the budget is not


def _join(problem: Problem, search: SearchByParts, shares: list[Routes]) -> None:
    """Put the islands' shares together. Of those that have raced on one share, the best counts."""
    count, minimisation = search.share.count, search.minimisation
    winners = [_best_of(problem, shares[first::count]) for first in range(count)]
    joined = LargeSolution(problem, as_arrays(problem, [each for own in winners for each in own]))
    if minimisation.round:
        minimisation.ended_at = search.progress
    last_round, minimisation.round = minimisation.round, search.highest_vote
    is_same_round = minimisation.round == last_round or count == 1  # one share has no border
    if not (minimisation.round and last_round and is_same_round):
        return _go_on_from(problem, search, joined)

    # Within a round the shares stay, so that an island can go on with its attempt.
    search.update_incumbent(problem, joined)
    winner = winners[search.island % count]
    if len(winner) < len(shares[search.island]):
        others = [own for at, own in search.solution.routes.items() if not search.share.stops[at]]
        search.solution = LargeSolution(problem, others + as_arrays(problem, winner))
        search.part_search, search.is_minimising, minimisation.failures = None, False, 0


def _best_of(problem: Problem, shares: list[Routes]) -> Routes:
    if len(shares) == 1:
        return shares[0]
    return min(shares, key=lambda routes: score(problem, routes).rank(problem.fleet_first))


def _go_on_from(problem: Problem, search: SearchByParts, solution: LargeSolution) -> None:
    minimisation = search.minimisation
    if minimisation.round and solution.score[:2] < search.solution.score[:2]:
        minimisation.failures = 0
    search.solution, search.part_search, search.is_minimising = solution, None, False
    search.divisions += 1
    search.update_incumbent(problem, solution)
    if search.islands > 1:
        # Dropping a route needs a large share, so until that is over, islands race on few.
        shares = search.islands
        if minimisation.round:
            shares = min(shares, minimisation.parts_for(len(problem.nodes) - 1))
        rng = np.random.default_rng([search.common_seed, search.divisions])
        search.share = divide(problem, solution, search.island, shares, rng)


def _end_part(problem: Problem, search: SearchByParts) -> None:
    if search.part_search:
        search.part_search.put_back(problem, search.solution)
        search.part_search, search.is_minimising = None, False
        search.update_incumbent(problem, search.solution)


def _wanted_round(search: SearchByParts) -> int:
    stops = int(np.count_nonzero(search.share.stops))
    return search.minimisation.wanted_round(search.solution.score, stops, search.progress)


def _note_minimisation(problem: Problem, search: SearchByParts, part_search: PartSearch) -> None:
    """After a step of route minimisation: keep a success, and end a part that has failed."""
    minimisation, stops = search.minimisation, int(np.count_nonzero(search.share.stops))
    minimisation.ended_at = search.progress
    if part_search.annealer.scores[0]["vehicles"] < part_search.before.vehicles:
        part_search.put_back(problem, search.solution)
        search.update_incumbent(problem, search.solution)
        minimisation.failures = 0
    is_stuck = not part_search.serving or part_search.is_hopeless(minimisation.patience(stops))
    gained_nothing = len(part_search.numbers) == len(part_search.part.numbers)
    if is_stuck or (part_search.moves <= 0 and gained_nothing):
        minimisation.failures += 1
    if is_stuck or search.progress >= minimisation.budget_share:
        part_search.moves = 0


def _moves_per_stop(problem: Problem, search: SearchByParts) -> float:
    """Return the whole run's moves for each stop, on all islands; 0 while that is unknown."""
    total = search.share.count * (search.evaluations + search.moves_left)
    return total / len(problem.nodes) if total < np.inf else 0.0


def _heat(problem: Problem, search: SearchByParts) -> float:
    """Return the temperature, in mean arcs of the part."""
    settings = search.options.with_temperatures(PART)
    moves = _moves_per_stop(problem, search)
    # The short annealing has fewer moves, so it starts cooler. The quench continues the long one.
    if search.annealing is schedule.SHORT:
        moves *= schedule.SHORT.budget_share
    hot = settings.first_heat * min(1.0, moves / FULL_HEAT_MOVES)
    if len(problem.nodes) < LONG_ROUTE * len(search.solution.routes) and is_cvrp(problem):
        hot = min(hot, settings.first_heat / 2)
    if hot <= settings.last_heat or search.stage == 1:
        return settings.last_heat
    return float(hot * (settings.last_heat / hot) ** search.stage)


def _next_part(problem: Problem, search: SearchByParts) -> PartSearch:
    """Cut the next part: to serve unassigned stops, with at least half of the moves; else to drop
    routes; and once that is over, to anneal."""
    solution, share, minimisation = search.solution, search.share, search.minimisation
    own = np.flatnonzero(share.stops)
    unassigned = solution.unassigned(problem) & share.stops
    may_serve = 2 * search.serving_moves <= search.evaluations
    if unassigned[own].all() or (unassigned.any() and may_serve):
        stops = _least_covered(problem, search, own[unassigned[own]], PART_STOPS)
        # The last spare capacity may be anywhere, so the lightest routes join the part.
        stops = np.concatenate([stops[:1], _lightest(problem, solution, share), stops[1:]])
        part_search = _new_part_search(problem, search, stops, PART_STOPS)
        part_search.begin_serving(problem)
        return part_search

    if minimisation.round and _wanted_round(search):
        stops = _least_covered(problem, search, own, minimisation.part_stops)
        part = cut_whole_routes(problem, solution, share, stops)
        if len(part.routes) > 1:
            moves = max(minimisation.moves_for_part(len(own)), LEAST_MOVES * len(stops))
            part_search = PartSearch(problem, part, search.options, search.rng, moves)
            part_search.racer = search.island // share.count
            part_search.begin_serving(problem)
            search.is_minimising = True
            return part_search
        minimisation.failures += 1

    stops = _least_covered(problem, search, own[~unassigned[own]], PART_STOPS)
    spare = 0 if problem.fleet_first else SPARE_ROUTES
    part_search = _new_part_search(problem, search, stops[~unassigned[stops]], spare)
    part_search.begin_annealing(problem)
    return part_search


def _new_part_search(
    problem: Problem, search: SearchByParts, stops: Ints, spare_routes: int
) -> PartSearch:
    budget_share = search.annealing.budget_share / search.annealing.parts_per_stop
    length = np.clip(budget_share * _moves_per_stop(problem, search), LEAST_MOVES, MOST_MOVES)
    part = cut(problem, search.solution, search.share, stops, spare_routes)
    return PartSearch(problem, part, search.options, search.rng, length * len(stops))


def _least_covered(problem: Problem, search: SearchByParts, centres: Indices, count: int) -> Ints:
    """Return so many stops around the centre that has least coverage, and add to theirs."""
    centre = centres[[search.coverage[centres].argmin()]]
    stops = around(problem, centre, count, np.flatnonzero(search.share.stops))
    search.coverage[stops] += np.linspace(1.0, EDGE_COVERAGE, len(stops))
    return stops


def _lightest(problem: Problem, solution: LargeSolution, share: Share) -> Ints:
    """Return the numbers of the lightest routes, which are also stops of theirs."""
    numbers = np.array([number for number in solution.routes if share.stops[number]], np.int32)
    loads = np.bincount(solution.route_of, np.abs(problem.nodes["demand"]) + 1e-9)
    return numbers[nearest(loads[numbers], LIGHT_ROUTES)]
