"""The plan that the phases anneal in turn, and the best feasible solution that it has held."""

from dataclasses import dataclass
from itertools import compress

import numpy as np

from routelab_algorithms.arrays import Ints, Record, Records
from routelab_algorithms.hybrid.layout.lookups import tables_for
from routelab_algorithms.hybrid.moves import move_settings
from routelab_algorithms.hybrid.moves.annealing import Schedule, anneal, note_if_best
from routelab_algorithms.hybrid.moves.children import STOPS_PER_SPARE_ROUTE
from routelab_algorithms.hybrid.moves.move_settings import MoveSettings
from routelab_algorithms.hybrid.moves.penalised_plan import commit, load, store
from routelab_algorithms.hybrid.moves.records import (
    HARD_WEIGHT,
    MAX_COST,
    PenalisedPlan,
    new_penalised_plan,
)
from routelab_algorithms.hybrid.moves.recreate import recreate
from routelab_algorithms.hybrid.operators.binding import MoveBinding
from routelab_algorithms.hybrid.options import Options
from routelab_algorithms.kernels.population import SCORE
from routelab_algorithms.kernels.rng import Rng
from routelab_algorithms.kernels.tours import to_routes, to_tour, type_of
from routelab_algorithms.problem import Problem
from routelab_algorithms.rules.evaluation import evaluate_list
from routelab_algorithms.units import Factors

_SAME_UNITS = Factors()
_NO_SCORE = (2**30, 0, 0.0, 0)  # a SCORE that every solution beats
_COMPLETION_ATTEMPTS = 4  # after that, the requests of an infeasible route stay unassigned
# For each request; then `serve` turns cold. Warm moves soon serve nearly all, cold ones the rest.
WARM_SERVING_MOVES = 1000
_FIRST_WEIGHT = 100.0  # in `warp_unit` or `load_unit`. From a low one, large problems never recover
_SPARE_ROUTES = 10  # room in a plain plan, beside twice the routes of its first solution


@dataclass
class Annealer:
    plan: PenalisedPlan
    rng: Rng
    tour: Ints  # the best feasible solution that the plan has held since `reset`
    scores: Records  # that tour's SCORE, and one as working space
    soft_weights: tuple[float, float]  # of warp and overload, for when constraints are soft again
    options: Options
    factors: Factors  # the units of the plan's problem, over the instance's
    generator: np.random.Generator | None = None  # the random stream of operators
    binding: MoveBinding | None = None
    serving_moves: int = 0  # made by `serve` since `reset`
    incomplete_steps: int = 0  # calls of `anneal_with_ejection` since one served every request

    @property
    def status(self) -> Record:
        return self.plan.status[0]

    @property
    def moves_made(self) -> int:
        return int(self.status["moves"])

    @property
    def is_hard(self) -> bool:
        return bool(self.status["warp_weight"] >= MAX_COST)

    def has_found(self, problem: Problem) -> bool:
        """Whether `tour` has been written since `reset`."""
        return bool(self.scores[0]["unserved"] < len(problem.nodes))

    def reset(self, hard: bool) -> None:
        """Begin a new annealing, with hard constraints or with penalties. The routes stay."""
        status = self.status
        if 0 < status["warp_weight"] < MAX_COST:
            self.soft_weights = float(status["warp_weight"]), float(status["overload_weight"])
        weights = (HARD_WEIGHT, HARD_WEIGHT) if hard else self.soft_weights
        status["warp_weight"], status["overload_weight"] = weights
        status["prize_bonus"] = 0.0
        self.plan.request_weights[:] = 1.0
        self.serving_moves = 0
        self.forget_best()

    def forget_best(self) -> None:
        """Let the next feasible plan replace `tour`, however good that is."""
        self.scores[0] = _NO_SCORE

    def forget_repairs(self) -> None:
        """Forget the best tour, and the route weights that repairs have raised."""
        self.forget_best()
        self.plan.routes["weight"] = 1.0

    def load(self, problem: Problem, tour: Ints, max_routes: int) -> None:
        load(problem, tables_for(problem), self.plan, tour, max_routes)

    def complete(self, problem: Problem) -> None:
        """Insert the unassigned requests: at any penalty, or under hard constraints if they fit.

        A scan only proposes, so a route may come out infeasible even then. It is built again.
        """
        tables = tables_for(problem)
        self._bind_operators(problem)
        for _ in range(_COMPLETION_ATTEMPTS):
            recreate(problem, tables, self.plan, MAX_COST, len(problem.nodes), 0.0, self.rng)
            commit(problem, tables, self.plan)
            if not self.is_hard or self.status["warp"] + self.status["overload"] == 0:
                break
            self._drop_infeasible_routes(problem)
        self.note_if_best(problem)

    def _drop_infeasible_routes(self, problem: Problem) -> None:
        used = self.plan.routes[: self.status["route_count"]]
        used = used[used["stops"] > 0]
        feasible = used["warp"] + used["overload"] == 0
        routes = compress(to_routes(self.present_tour(problem)), feasible)
        self.load(problem, to_tour(problem, routes), int(self.status["max_routes"]))

    def present_tour(self, problem: Problem) -> Ints:
        """Return the plan as it stands, feasible or not."""
        tour = np.zeros_like(self.tour)
        store(problem, self.plan, tour)
        return tour

    def note_if_best(self, problem: Problem) -> None:
        note_if_best(problem, self.plan, self.tour, self.scores)

    def serve(self, problem: Problem, moves: int, goal: int = 0) -> int:
        """Try to insert the unassigned requests, by ejecting others, at a constant temperature.

        Return the fewest stops that were unassigned. Stop as soon as that is `goal` or less.
        """
        cold_moves = self.serving_moves - WARM_SERVING_MOVES * len(problem.requests)
        if 0 <= cold_moves < moves:  # this is the first cold step
            self.plan.request_weights[:] = 1.0
        self.serving_moves += moves
        settings = move_settings.MINIMISATION if cold_moves < 0 else move_settings.COLD_MINIMISATION
        requests = self.plan.unassigned[: self.status["unassigned"]]
        unassigned = len(requests) + int(np.count_nonzero(problem.nodes["partner"][requests]))
        mean_arc = float(self.status["cost"]) / (len(problem.nodes) - unassigned) or 1.0
        temperature = settings.first_heat * mean_arc
        penalty = settings.unassigned_penalty * mean_arc
        schedule = Schedule(moves, temperature, temperature, penalty, goal)
        return self.anneal(problem, schedule, settings)

    def anneal_with_ejection(
        self, problem: Problem, schedule: Schedule, settings: MoveSettings
    ) -> None:
        """Anneal for a step in which requests may become unassigned.

        `tour` becomes this step's best solution that serves all, if there is one. Left to itself
        the search would serve ever fewer, so after too many steps without one it reloads `tour`.
        """
        score = self.scores[0]
        last_cost = float(score["cost"])
        score["cost"] = np.inf  # so that any solution which serves as many beats it
        self.anneal(problem, schedule, settings)
        if score["cost"] < np.inf:
            self.incomplete_steps = 0
        else:
            self.incomplete_steps += 1
            score["cost"] = last_cost
        if self.incomplete_steps > settings.max_incomplete_steps and not score["unserved"]:
            self.incomplete_steps = 0
            self.load(problem, self.tour, int(self.status["max_routes"]))

    def anneal(self, problem: Problem, schedule: Schedule, settings: MoveSettings) -> int:
        """Make moves around all requests. Return the fewest stops that were unassigned."""
        settings = self.prepare_moves(problem, settings)
        return anneal(
            problem, tables_for(problem), self.plan, schedule, settings, problem.requests,
            self.tour, self.scores, self.rng,
        )  # fmt: skip

    def prepare_moves(self, problem: Problem, settings: MoveSettings) -> MoveSettings:
        """Return a phase's settings as the user wants them, and tell the operators of them."""
        settings = self.options.with_ruin(settings)
        if binding := self._bind_operators(problem):
            binding.tell("removed_stops", settings.removed_stops)
            binding.tell("string_length", settings.longest_string)
        return settings

    def _bind_operators(self, problem: Problem) -> MoveBinding | None:
        """This must precede any kernel that makes moves: a checkpoint's addresses are stale."""
        algorithm, facts = self.options.with_functions, self.options.facts
        if algorithm and not self.binding:
            self.generator = self.generator or np.random.default_rng(int(self.rng[0]))
            binding = MoveBinding(problem, self.factors, self.plan, self.generator)
            algorithm.plug_into(binding, facts)
            self.binding = binding
        if self.binding:
            self.binding.tell("progress", facts.progress)
        return self.binding


def new_annealer(
    problem: Problem,
    tour: Ints,
    score: Record,
    rng: Rng,
    options: Options | None = None,
    factors: Factors = _SAME_UNITS,
) -> Annealer:
    """Take the plan's size and units from a first solution. The annealer overwrites `tour`."""
    size, routes = len(problem.nodes), problem.fleet
    if not (problem.rules or score["unserved"]):
        enough = 2 * int(score["vehicles"]) + _SPARE_ROUTES + size // STOPS_PER_SPARE_ROUTE
        routes = min(routes, enough)
    plan = new_penalised_plan(problem, routes)

    stops = tables_for(problem).stops[:size]
    mean_arc = float(score["cost"]) / size or 1.0
    mean_leg = _time_driven(problem, tour) / size or mean_arc
    mean_demand = np.maximum(stops["from_depot"], abs(stops["change"])).mean() or 1.0
    plan.status["mean_arc"] = mean_arc
    plan.status["warp_unit"] = warp_unit = mean_arc / mean_leg
    plan.status["load_unit"] = load_unit = mean_arc / mean_demand
    weights = _FIRST_WEIGHT * warp_unit, _FIRST_WEIGHT * load_unit
    options = options or Options()
    plan.status["blink_rate"] = options.blink_rate
    plan.status["threshold_acceptance"] = options.threshold_acceptance
    return Annealer(plan, rng, tour, np.zeros(2, SCORE), weights, options, factors)


def inner_arc(problem: Problem, tour: Ints) -> float:
    """Return the mean cost of an arc between stops, leaving out the depot's, which may be long."""
    if problem.rules and problem.rules.has_further_costs:  # they cannot be told apart by arc
        routes = to_routes(tour)
        fixed_costs = problem.rules.vehicles["fixed_cost"][list(map(type_of, routes))].sum()
        cost = sum(evaluate_list(problem, type_of(route), route)[0] for route in routes)
        return float(cost - fixed_costs) / max(int(tour[0]) - 1, 1) or 1.0
    tails, heads = tour[1 : tour[0] - 1], tour[2 : tour[0]]
    arcs = problem.distance[tails, heads][(tails > 0) & (heads > 0)]
    distance_cost = problem.rules.vehicles["distance_cost"].mean() if problem.rules else 1.0
    return float(distance_cost * arcs.sum() / max(len(arcs), 1)) or 1e-9


def _time_driven(problem: Problem, tour: Ints) -> float:
    heads = tour[1 : tour[0]]
    if problem.rules:  # as if every stop were served; the depots are left out
        legs = problem.duration[heads[:-1], heads[1:]][heads[:-1] * heads[1:] > 0]
        return float(legs.mean()) * len(problem.nodes) if len(legs) else 0.0
    return float(problem.duration[np.roll(heads, 1), heads].sum())
