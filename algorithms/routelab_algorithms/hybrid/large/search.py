"""The search of a large problem: one long annealing, which visits one part after another."""

import math
from dataclasses import dataclass

import numpy as np

from routelab_algorithms.hybrid import sprint
from routelab_algorithms.hybrid.large.layout import Layout, Trip, as_routes, as_trips
from routelab_algorithms.hybrid.large.neighbourhoods import around, nearest
from routelab_algorithms.hybrid.large.parts import cut
from routelab_algorithms.hybrid.large.sharing import Share, divide, everything
from routelab_algorithms.hybrid.large.start import first_layout
from routelab_algorithms.hybrid.large.visit import Visit
from routelab_algorithms.hybrid.moves.styles import PART, is_plain
from routelab_algorithms.hybrid.state import MOVES, planned_moves
from routelab_algorithms.kernels.jit import Floats, Ints
from routelab_algorithms.kernels.tours import Routes
from routelab_algorithms.problem import Problem
from routelab_algorithms.protocol import Context, SharedState
from routelab_algorithms.scores import Score
from routelab_instances.model.roads import Indices

# The values come from trial runs on cuts from Brussels1, Brussels2, Ghent2 and Flanders1.
PART_STOPS = 400  # twice as many gain little, and cost half as much again for each move
VISITS = 14  # to each stop. With fewer, the heat falls too far between two of them
LEAST_MOVES, MOST_MOVES = 20, 300  # a visit, for each stop; with fewer, cutting takes the time
FULL_HEAT_MOVES = 240  # for each stop. A shorter search could not rebuild what it melted
LONG_ROUTE = 50  # stops. With shorter routes a plain problem starts half as hot
DIVISIONS = 150  # among islands, at least
SPRINT_VISITS = 4
STAND_IN_SHARE = 0.02  # of the budget, spent cold at first, so that an early stop has a fair result
SPARE_ROUTES = 6  # unused vehicles that a part may take
LIGHT_ROUTES = 20  # one of them is the next to be dropped; all join a part with unserved stops
SHRINKING_END = 0.6  # of the budget. Until then visits that drop a route alternate with the others
_AIMED_END = 0.993  # of the budget; a little short, so that the last visit gets to end


@dataclass(kw_only=True)
class SearchByParts(SharedState):
    layout: Layout
    champion: list[Trip]
    best_score: Score
    rng: np.random.Generator
    island: int
    common_seed: int
    share: Share
    divisions: int = 0
    attention: Floats  # that each stop has had; the next part lies around the stop with least
    visit: Visit | None = None
    serving_moves: int = 0
    began: float | None = None  # the progress at the first step
    progress: float = 0.0

    @property
    def moves_left(self) -> float:
        """Estimate it from the pace so far. Until the clock has moved, there is none."""
        spent = self.progress - (self.began or 0.0)
        return self.evaluations * (_AIMED_END - self.progress) / spent if spent else np.inf

    def challenge(self, problem: Problem) -> None:
        layout, first = self.layout, problem.fleet_first
        if layout.score.rank(first) < self.best_score.rank(first):
            self.champion, self.best_score = list(layout.trips.values()), layout.score


def start(problem: Problem, seed: int, context: Context | None) -> SearchByParts:
    """All islands build the same start, and then go on with streams of their own."""
    island, islands = (context.island, context.islands) if context else (0, 1)
    common_seed = context.seed if context and islands > 1 else seed
    rng = np.random.default_rng(common_seed)
    layout = first_layout(problem, rng)
    rng = np.random.default_rng(seed) if islands > 1 else rng
    search = SearchByParts(
        island=island,
        islands=islands,
        longest_interval=_longest_interval(problem, context),
        common_seed=common_seed,
        share=everything(problem),
        layout=layout,
        champion=list(layout.trips.values()),
        best_score=layout.score,
        rng=rng,
        attention=0.01 * rng.random(len(problem.nodes)),
    )
    _go_on_from(problem, search, layout)
    return search


def step(problem: Problem, search: SearchByParts, context: Context, fleet_share: float) -> None:
    was_sprinting = sprint.sprinting(search.progress)
    search.progress, moves = context.progress(), min(MOVES, context.room())
    if sprint.sprinting(search.progress) != was_sprinting:
        _end_visit(problem, search)
    search.began = search.progress if search.began is None else search.began
    if search.share.stops.any():  # there may be more islands than shares
        visit = search.visit = search.visit or _next_visit(problem, search, fleet_share)
        search.serving_moves += moves * visit.serving
        visit.work(problem, moves, _heat(problem, search))
        if visit.moves <= 0 or search.moves_left < 2 * MOVES or context.room() == moves:
            _end_visit(problem, search)
    search.iterations += 1
    search.evaluations += moves


def emigrant(problem: Problem, search: SearchByParts) -> Routes:
    _end_visit(problem, search)
    return as_routes(search.share.trips(search.layout))


def accept(problem: Problem, search: SearchByParts, migrants: list[Routes]) -> None:
    """Put the shares of all islands together; else go on from a warm start that is better."""
    if len(migrants) == search.islands > 1:
        shares = [route for share in migrants for route in share]
        return _go_on_from(problem, search, Layout(problem, as_trips(shares)))
    for routes in migrants:
        layout, first = Layout(problem, as_trips(routes)), problem.fleet_first
        if layout.score.rank(first) < search.best_score.rank(first):
            _go_on_from(problem, search, layout)


def _longest_interval(problem: Problem, context: Context | None) -> int:
    """Stops cross a border only once it has moved, so even a short run needs many divisions."""
    if not context:
        return 1
    least = LEAST_MOVES * len(problem.nodes) / context.islands
    return math.ceil(min(max(planned_moves(context.budget) / DIVISIONS, least), 1e12) / MOVES)


def _go_on_from(problem: Problem, search: SearchByParts, layout: Layout) -> None:
    search.layout, search.visit, search.divisions = layout, None, search.divisions + 1
    search.challenge(problem)
    if search.islands > 1:
        rng = np.random.default_rng([search.common_seed, search.divisions])
        search.share = divide(problem, layout, search.island, search.islands, rng)


def _end_visit(problem: Problem, search: SearchByParts) -> None:
    if search.visit:
        search.visit.close(problem, search.layout)
        search.visit = None
        search.challenge(problem)


def _moves_per_stop(problem: Problem, search: SearchByParts) -> float:
    total = search.share.workers * (search.evaluations + search.moves_left)
    return total / len(problem.nodes) if total < np.inf else 0.0


def _heat(problem: Problem, search: SearchByParts) -> float:
    """Return the temperature, in mean arcs of the part."""
    began = (search.began or 0.0) + STAND_IN_SHARE
    hot = PART.hot * min(1.0, _moves_per_stop(problem, search) / FULL_HEAT_MOVES)
    if len(problem.nodes) < LONG_ROUTE * len(search.layout.trips) and is_plain(problem):
        hot = min(hot, PART.hot / 2)
    if hot <= PART.cold or not began < search.progress < 1:
        return PART.cold
    stage = sprint.hurried((search.progress - began) / (1 - began), search.progress)
    return float(hot * (PART.cold / hot) ** stage)


def _next_visit(problem: Problem, search: SearchByParts, fleet_share: float) -> Visit:
    """Serve what waits in half of the moves, or shrink the fleet in its share; else anneal."""
    layout, share = search.layout, search.share
    own, waiting = np.flatnonzero(share.stops), layout.waiting(problem) & share.stops
    due = search.serving_moves < fleet_share / SHRINKING_END * (search.evaluations + 1)
    its_turn = due or 2 * search.serving_moves <= search.evaluations
    if waiting[own].all() or (waiting.any() and its_turn):
        stops = _neglected(problem, search, own[waiting[own]])
        # A tight fleet's last room may be anywhere.
        stops = np.concatenate([stops[:1], _lightest(problem, layout, share), stops[1:]])
        visit = _visit(problem, search, stops, PART_STOPS)
        visit.begin_serving(problem)
    elif (
        problem.fleet_first
        and due
        and search.progress < SHRINKING_END
        and len(light := _lightest(problem, layout, share)) > 1
    ):
        number = int(light[search.rng.integers(1 + search.rng.integers(len(light)))])
        stops = around(problem, layout.trips[number].stops, PART_STOPS, own)
        visit = _visit(problem, search, stops[~waiting[stops]], 0)
        visit.begin_serving(problem)
    else:
        stops = _neglected(problem, search, own[~waiting[own]])
        spare = 0 if problem.fleet_first else SPARE_ROUTES
        visit = _visit(problem, search, stops[~waiting[stops]], spare)
        visit.begin_annealing(problem)
    return visit


def _visit(problem: Problem, search: SearchByParts, stops: Ints, spare: int) -> Visit:
    share = sprint.SHARE / SPRINT_VISITS if sprint.sprinting(search.progress) else 1 / VISITS
    length = np.clip(share * _moves_per_stop(problem, search), LEAST_MOVES, MOST_MOVES)
    part = cut(problem, search.layout, search.share, stops, spare)
    return Visit(problem, part, search.rng, length * len(stops))


def _neglected(problem: Problem, search: SearchByParts, centres: Indices) -> Ints:
    """Return the stops around the centre that has had least attention, and give them some."""
    centre = centres[[search.attention[centres].argmin()]]
    stops = around(problem, centre, PART_STOPS, np.flatnonzero(search.share.stops))
    search.attention[stops] += np.linspace(1.0, 0.2, len(stops))
    return stops


def _lightest(problem: Problem, layout: Layout, share: Share) -> Ints:
    """Return the numbers of the lightest routes, which are also stops of theirs."""
    numbers = np.array([number for number in layout.trips if share.stops[number]], np.int32)
    loads = np.bincount(layout.route_of, np.abs(problem.nodes["demand"]) + 1e-9)
    return numbers[nearest(loads[numbers], LIGHT_ROUTES)]
