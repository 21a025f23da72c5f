"""The work on one part: anneal it, or serve more of its stops, or the same with fewer routes."""

import numpy as np

from routelab_algorithms.arrays import Ints
from routelab_algorithms.hybrid import ejection
from routelab_algorithms.hybrid.annealer import inner_arc, new_annealer
from routelab_algorithms.hybrid.attempts import fewest_routes, near_miss
from routelab_algorithms.hybrid.large.parts import Part
from routelab_algorithms.hybrid.large.solution import LargeSolution
from routelab_algorithms.hybrid.moves.annealing import Schedule
from routelab_algorithms.hybrid.moves.move_settings import (
    PART,
    with_fewest_strings,
)
from routelab_algorithms.hybrid.options import Options
from routelab_algorithms.hybrid.state import MOVES, fixed_costs
from routelab_algorithms.kernels.population import SCORE, measure
from routelab_algorithms.kernels.rng import new_rng
from routelab_algorithms.kernels.tours import to_routes, to_tour
from routelab_algorithms.problem import Problem
from routelab_algorithms.scores import Score

_STOPS_PER_NEW_ROUTE = 30  # a start allows one more route for so many unassigned stops
_RACED_ROUTES = 4  # racing islands drop one of so many lightest routes

# With windows, a part is annealed under penalties. They adapt so that it is mostly feasible, since
# only a feasible state can be put back. Tuned on four of Homberger's with 1,000 customers.
_PENALISED = PART._replace(
    repair_share=0.7, feasible_share=0.8, adaptation_step=0.002, route_weight_step=0.005
)
_FIRST_WEIGHT = 10.0  # in `warp_unit` or `load_unit`


class PartSearch:
    """`annealer.tour` is at all times a feasible solution of the part, which `put_back` uses."""

    def __init__(
        self, whole: Problem, part: Part, options: Options, rng: np.random.Generator, moves: float
    ) -> None:
        self.part = part
        self.moves = moves  # left to make
        self.serving = False  # whether they go into unassigned stops, and not into the cost
        self.numbers = part.numbers  # of the routes that it stands for in the whole solution
        self.steps = moves / MOVES  # of its whole annealing
        self.racer = 0  # islands that have the same part drop different routes, by this number
        problem, tour = part.problem(whole), part.tour(whole, part.routes)
        self.before = _score(problem, tour)  # when it was cut, or last put back
        self.near_miss = near_miss(problem)
        self.fewest = len(problem.nodes)  # unassigned stops in the present attempt
        self.gained_at = 0  # the attempt's moves when that last fell
        self.settings = with_fewest_strings(problem, PART)
        self.mean_arc = inner_arc(problem, tour)
        # With an unserved stop in its score, the annealer makes room for all of the part's routes.
        rough_score = np.array((1, part.max_routes, self.mean_arc * len(problem.nodes), 0), SCORE)
        own_rng = new_rng(int(rng.integers(2**63)))
        self.annealer = new_annealer(
            problem, tour, rough_score, own_rng, options, part.factors(whole)
        )

    def begin_annealing(self, whole: Problem) -> None:
        problem, annealer = self.part.problem(whole), self.annealer
        penalised = problem.has_windows and not problem.nodes["partner"].any()
        if penalised:
            units = float(annealer.status["warp_unit"]), float(annealer.status["load_unit"])
            annealer.soft_weights = _FIRST_WEIGHT * units[0], _FIRST_WEIGHT * units[1]
            self.settings = _PENALISED
        annealer.reset(hard=not penalised)
        annealer.load(problem, annealer.tour, self.part.max_routes)

    def begin_serving(self, whole: Problem) -> None:
        """Insert the unassigned stops; if there are none, those of the lightest route."""
        problem, annealer = self.part.problem(whole), self.annealer
        self.serving = True
        annealer.reset(hard=True)
        annealer.scores[0] = (*self.before, 0)
        if self.before.unserved:
            annealer.load(problem, annealer.tour, problem.fleet)
            annealer.complete(problem)
        else:
            self._drop_route(whole)

    def insert_into_few_routes(self, whole: Problem, moves_per_stop: float) -> None:
        """Insert the unassigned stops, and allow further routes only as they prove necessary."""
        problem, annealer = self.part.problem(whole), self.annealer
        annealer.reset(hard=True)
        annealer.scores[0] = (*self.before, 0)
        unserved, routes = self.before.unserved, self.before.vehicles
        while unserved and routes < problem.fleet:
            routes = min(routes + max(unserved // _STOPS_PER_NEW_ROUTE, 1), problem.fleet)
            annealer.load(problem, annealer.tour, routes)
            annealer.complete(problem)
            if moves := int(moves_per_stop * annealer.scores[0]["unserved"]):
                annealer.serve(problem, moves, 0)
            unserved = int(annealer.scores[0]["unserved"])

    def is_hopeless(self, patience: float) -> bool:
        """Whether the present attempt has stalled for so many moves, far from serving all."""
        has_stalled = self.annealer.serving_moves > self.gained_at + patience
        return has_stalled and self.fewest > self.near_miss

    def work(self, whole: Problem, moves: int, heat: float, stage: float) -> None:
        """Make so many moves. The `heat` and the `stage` of the cooling are for annealing."""
        problem = self.part.problem(whole)
        self.moves -= moves
        if not problem.fleet:
            self.moves = 0
        elif self.serving:
            self._serve(whole, moves)
        elif ejection.suits(problem, self.before.unserved):
            self._anneal_with_ejection(problem, moves, stage)
        else:
            self.annealer.forget_best()  # so that the annealing goes on from where this step ends
            schedule = Schedule(moves, heat * self.mean_arc, heat * self.mean_arc)
            self.annealer.anneal(problem, schedule, self.settings)

    def _serve(self, whole: Problem, moves: int) -> None:
        """Whenever all stops are served, go on with a route less."""
        problem, annealer = self.part.problem(whole), self.annealer
        last_move = annealer.moves_made + moves
        while self.serving and annealer.moves_made < last_move:
            unassigned = annealer.serve(problem, last_move - annealer.moves_made)
            if unassigned < self.fewest:
                self.fewest, self.gained_at = unassigned, annealer.serving_moves
            if not unassigned:
                annealer.note_if_best(problem)
                self._drop_route(whole)

    def _anneal_with_ejection(self, problem: Problem, moves: int, stage: float) -> None:
        """Its heats are those of a whole problem, whose mean arc includes the depot's."""
        annealer, (_, vehicles, cost) = self.annealer, self.before
        if not annealer.has_found(problem):
            annealer.note_if_best(problem)  # so that it has a solution to go back to
        route_stops = len(problem.nodes) / vehicles
        settings, begin, end = ejection.settings_at(
            annealer.options, route_stops, self.steps, stage
        )
        mean_arc = (cost - fixed_costs(problem, annealer.tour)) / (len(problem.nodes) + vehicles)
        fall = (settings.last_heat / settings.first_heat) ** ((stage - begin) / (end - begin))
        temperature = settings.first_heat * fall * mean_arc or self.mean_arc
        schedule = Schedule(moves, temperature, temperature, settings.unassigned_penalty * mean_arc)
        annealer.anneal_with_ejection(problem, schedule, settings)

    def put_back(self, whole: Problem, solution: LargeSolution) -> None:
        after = _score(self.part.problem(whole), self.annealer.tour)
        arrays = self.part.unfolded(whole, self.annealer.tour)
        factor = self.part.factors(whole).cost
        old, new = (each._replace(cost=each.cost / factor) for each in (self.before, after))
        solution.replace(self.numbers, arrays, old, new)
        self.numbers, self.before = [int(array.stops[0]) for array in arrays], after

    def _drop_route(self, whole: Problem) -> None:
        """Unassign the lightest route. If that cannot gain anything, anneal instead."""
        problem, annealer = self.part.problem(whole), self.annealer
        demands = np.where(problem.nodes["partner"], 0, problem.nodes["demand"])
        folded = problem.distance.diagonal() > 0  # such a stop seldom fits elsewhere
        demands = np.append(demands, 0.0)  # of a reload
        routes = to_routes(annealer.tour)
        routes.sort(key=lambda own: (folded[own].any(), demands[own].sum(), len(own)), reverse=True)
        load = sum(demands[route].sum() for route in routes)
        if problem.fleet_first and len(routes) > fewest_routes(problem, load):
            routes.append(routes.pop(-1 - self.racer % min(_RACED_ROUTES, len(routes))))
            self.fewest, annealer.serving_moves = len(problem.nodes), 0
            annealer.plan.request_weights[:] = 1.0
            annealer.load(problem, to_tour(problem, routes), len(routes) - 1)
        else:
            self.serving = False
            max_routes = len(routes) if problem.fleet_first else problem.fleet
            annealer.load(problem, annealer.tour, max_routes)


def _score(problem: Problem, tour: Ints) -> Score:
    own = np.zeros(1, SCORE)[0]
    measure(problem, tour, own)
    return Score(int(own["unserved"]), int(own["vehicles"]), float(own["cost"]))
