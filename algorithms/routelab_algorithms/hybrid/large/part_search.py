"""The work on one part: anneal it, or serve more of its stops, or the same with fewer routes."""

import numpy as np

from routelab_algorithms.hybrid.annealer import inner_arc, new_annealer
from routelab_algorithms.hybrid.large.parts import Part
from routelab_algorithms.hybrid.large.solution import LargeSolution
from routelab_algorithms.hybrid.moves.annealing import Schedule
from routelab_algorithms.hybrid.moves.move_settings import PART, with_fewest_strings
from routelab_algorithms.kernels.jit import Ints
from routelab_algorithms.kernels.population import SCORE, measure
from routelab_algorithms.kernels.rng import new_rng
from routelab_algorithms.kernels.tours import to_routes, to_tour
from routelab_algorithms.problem import Problem
from routelab_algorithms.scores import Score


class PartSearch:
    """`annealer.tour` is at all times a feasible plan for the part, which `close` puts back."""

    def __init__(self, whole: Problem, part: Part, rng: np.random.Generator, moves: float) -> None:
        self.part, self.moves, self.serving = part, moves, False
        problem, tour = part.problem(whole), part.tour(whole, part.routes)
        self.before = _score(problem, tour)
        self.settings = with_fewest_strings(problem, PART)
        self.unit = inner_arc(problem, tour)
        sizes = np.array((1, part.max_routes, self.unit * len(problem.nodes), 0), SCORE)
        self.annealer = new_annealer(problem, tour, sizes, new_rng(int(rng.integers(2**63))))

    def begin_annealing(self, whole: Problem) -> None:
        self.annealer.reset(hard=True)
        self.annealer.load(self.part.problem(whole), self.annealer.tour, self.part.max_routes)

    def begin_serving(self, whole: Problem) -> None:
        """Put in the stops that wait; if none do, those of the shortest route."""
        problem, annealer, self.serving = self.part.problem(whole), self.annealer, True
        annealer.reset(hard=True)
        annealer.scores[0] = (*self.before, 0)
        if self.before.unserved:
            annealer.load(problem, annealer.tour, problem.fleet)
            annealer.complete(problem)
        else:
            self._drop_route(whole)

    def work(self, whole: Problem, moves: int, heat: float) -> None:
        problem, annealer, self.moves = self.part.problem(whole), self.annealer, self.moves - moves
        if not problem.fleet:
            self.moves = 0
        elif not self.serving:
            annealer.forget_best()  # so that the annealing goes on from where this step leaves it
            schedule = Schedule(moves, heat * self.unit, heat * self.unit)
            annealer.anneal(problem, schedule, self.settings)
        elif (
            annealer.serve(problem, moves, goal := max(0, annealer.scores[0]["unserved"] - 1))
            <= goal
        ):
            annealer.note_if_best(problem)
            if goal == 0:
                self._drop_route(whole)

    def close(self, whole: Problem, solution: LargeSolution) -> None:
        after = _score(self.part.problem(whole), self.annealer.tour)
        trips = self.part.trips(whole, self.annealer.tour)
        factor = self.part.cost_factor(whole)
        old, new = (each._replace(cost=each.cost / factor) for each in (self.before, after))
        solution.replace(self.part.numbers, trips, old, new)

    def _drop_route(self, whole: Problem) -> None:
        """Go on to anneal where a smaller fleet is no gain, or could not carry the load."""
        problem, annealer = self.part.problem(whole), self.annealer
        demands = np.where(problem.nodes["partner"], 0, problem.nodes["demand"])
        folded = problem.distance.diagonal() > 0  # such a stop seldom fits elsewhere
        routes = to_routes(annealer.tour)
        routes.sort(key=lambda own: (folded[own].any(), demands[own].sum(), len(own)), reverse=True)
        load = sum(demands[route].sum() for route in routes)
        if problem.fleet_first and len(routes) > max(1, np.ceil(load / problem.capacity)):
            annealer.plan.request_weights[:] = 1.0
            annealer.load(problem, to_tour(problem, routes), len(routes) - 1)
        else:
            self.serving = False
            annealer.load(
                problem, annealer.tour, len(routes) if problem.fleet_first else problem.fleet
            )


def _score(problem: Problem, tour: Ints) -> Score:
    measure(problem, tour, own := np.zeros(1, SCORE)[0])
    return Score(int(own["unserved"]), int(own["vehicles"]), float(own["cost"]))
