"""The work on one part: anneal it, or serve more of its stops, or the same with fewer routes."""

import numpy as np

from routelab_algorithms.hybrid.large.layout import Layout
from routelab_algorithms.hybrid.large.parts import Part
from routelab_algorithms.hybrid.moves.annealing import Schedule
from routelab_algorithms.hybrid.moves.styles import PART, widened
from routelab_algorithms.hybrid.workbench import inner_arc, new_workbench
from routelab_algorithms.kernels.jit import Ints
from routelab_algorithms.kernels.population import SCORE, measure
from routelab_algorithms.kernels.rng import new_rng
from routelab_algorithms.kernels.tours import to_routes, to_tour
from routelab_algorithms.problem import Problem
from routelab_algorithms.scores import Score


class Visit:
    """`bench.tour` is at all times a feasible plan for the part, which `close` puts back."""

    def __init__(self, whole: Problem, part: Part, rng: np.random.Generator, moves: float) -> None:
        self.part, self.moves, self.serving = part, moves, False
        problem, tour = part.problem(whole), part.tour(whole, part.routes)
        self.before = _score(problem, tour)
        self.style = widened(problem, PART)
        self.unit = inner_arc(problem, tour)
        sizes = np.array((1, part.fleet, self.unit * len(problem.nodes), 0), SCORE)
        self.bench = new_workbench(problem, tour, sizes, new_rng(int(rng.integers(2**63))))

    def begin_annealing(self, whole: Problem) -> None:
        self.bench.reset(hard=True)
        self.bench.load(self.part.problem(whole), self.bench.tour, self.part.fleet)

    def begin_serving(self, whole: Problem) -> None:
        """Put in the stops that wait; if none do, those of the shortest route."""
        problem, bench, self.serving = self.part.problem(whole), self.bench, True
        bench.reset(hard=True)
        bench.scores[0] = (*self.before, 0)
        if self.before.unserved:
            bench.load(problem, bench.tour, problem.fleet)
            bench.complete(problem)
        else:
            self._drop_route(whole)

    def work(self, whole: Problem, moves: int, heat: float) -> None:
        problem, bench, self.moves = self.part.problem(whole), self.bench, self.moves - moves
        if not problem.fleet:
            self.moves = 0
        elif not self.serving:
            bench.forget()  # so that the annealing goes on from where this step leaves it
            schedule = Schedule(moves, heat * self.unit, heat * self.unit)
            bench.anneal(problem, schedule, self.style)
        elif bench.serve(problem, moves, goal := max(0, bench.scores[0]["unserved"] - 1)) <= goal:
            bench.note(problem)
            if goal == 0:
                self._drop_route(whole)

    def close(self, whole: Problem, layout: Layout) -> None:
        after = _score(self.part.problem(whole), self.bench.tour)
        trips = self.part.trips(whole, self.bench.tour)
        factor = self.part.cost_factor(whole)
        old, new = (each._replace(distance=each.distance / factor) for each in (self.before, after))
        layout.replace(self.part.numbers, trips, old, new)

    def _drop_route(self, whole: Problem) -> None:
        """Go on to anneal where a smaller fleet is no gain, or could not carry the load."""
        problem, bench = self.part.problem(whole), self.bench
        demands = np.where(problem.nodes["partner"], 0, problem.nodes["demand"])
        folded = problem.distance.diagonal() > 0  # such a stop seldom fits elsewhere
        routes = to_routes(bench.tour)
        routes.sort(key=lambda own: (folded[own].any(), demands[own].sum(), len(own)), reverse=True)
        load = sum(demands[route].sum() for route in routes)
        if problem.fleet_first and len(routes) > max(1, np.ceil(load / problem.capacity)):
            bench.plan.urgency[:] = 1.0
            bench.load(problem, to_tour(problem, routes), len(routes) - 1)
        else:
            self.serving = False
            bench.load(problem, bench.tour, len(routes) if problem.fleet_first else problem.fleet)


def _score(problem: Problem, tour: Ints) -> Score:
    measure(problem, tour, own := np.zeros(1, SCORE)[0])
    return Score(int(own["unserved"]), int(own["vehicles"]), float(own["distance"]))
