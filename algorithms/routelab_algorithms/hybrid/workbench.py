"""The solution that the phases edit in turn, and the best feasible form that it has had."""

from dataclasses import dataclass
from itertools import compress

import numpy as np

from routelab_algorithms.hybrid.layout.lookups import tables_for
from routelab_algorithms.hybrid.moves import styles
from routelab_algorithms.hybrid.moves.annealing import Schedule, anneal, note_if_best
from routelab_algorithms.hybrid.moves.priced_plan import keep, load, store
from routelab_algorithms.hybrid.moves.records import FORBIDDEN, REFUSED, PricedPlan, new_priced_plan
from routelab_algorithms.hybrid.moves.recreate import recreate
from routelab_algorithms.hybrid.moves.styles import Style
from routelab_algorithms.kernels.jit import Ints, Record, Records
from routelab_algorithms.kernels.population import SCORE
from routelab_algorithms.kernels.rng import Rng
from routelab_algorithms.kernels.tours import to_routes, to_tour
from routelab_algorithms.problem import Problem

_NO_SCORE = (2**30, 0, 0.0, 0)
_COMPLETION_ATTEMPTS = 4  # after that, the requests of an infeasible route stay absent
BRISK_MOVES = 1000  # for each request. Warm moves soon get near to serving all, cold ones arrive
_FIRST_PRICE = 100.0  # of warp and overload. From a low one, large problems never recover


@dataclass
class Workbench:
    plan: PricedPlan
    rng: Rng
    tour: Ints  # the plan at its best feasible since `reset`
    scores: Records  # that tour's, and a spare one
    prices: tuple[float, float]  # of warp and overload, kept while constraints are hard
    serving_moves: int = 0  # made by `serve` since `reset`
    astray: int = 0  # steps of `roam` since it last served all

    @property
    def status(self) -> Record:
        return self.plan.status[0]

    @property
    def is_hard(self) -> bool:
        return bool(self.status["warp_price"] >= REFUSED)

    def has_found(self, problem: Problem) -> bool:
        """Whether `tour` has been written since `reset`."""
        return bool(self.scores[0]["unserved"] < len(problem.nodes))

    def reset(self, hard: bool) -> None:
        status = self.status
        if 0 < status["warp_price"] < REFUSED:
            self.prices = float(status["warp_price"]), float(status["load_price"])
        status["warp_price"], status["load_price"] = (FORBIDDEN, FORBIDDEN) if hard else self.prices
        status["overrating"] = 0.0
        self.plan.urgency[:], self.serving_moves = 1.0, 0
        self.forget()

    def forget(self) -> None:
        """Let the next feasible plan replace `tour`, however good that is."""
        self.scores[0] = _NO_SCORE

    def relent(self) -> None:
        """Drop what a mending has left: its best tour, and the weights of stubborn routes."""
        self.forget()
        self.plan.routes["weight"] = 1.0

    def load(self, problem: Problem, tour: Ints, fleet: int) -> None:
        load(problem, tables_for(problem), self.plan, tour, fleet)

    def complete(self, problem: Problem) -> None:
        """Put in what is still absent, at a price, or under hard constraints where it fits.

        A scan only proposes, so a route may come out infeasible even then. It is built again.
        """
        tables = tables_for(problem)
        for _ in range(_COMPLETION_ATTEMPTS):
            recreate(problem, tables, self.plan, REFUSED, len(problem.nodes), 0.0, self.rng)
            keep(problem, tables, self.plan)
            if not self.is_hard or self.status["warp"] + self.status["overload"] == 0:
                break
            self._drop_infeasible_routes(problem)
        self.note(problem)

    def _drop_infeasible_routes(self, problem: Problem) -> None:
        used = self.plan.routes[: self.status["fleet"]]
        used = used[used["stops"] > 0]
        feasible = used["warp"] + used["overload"] == 0
        routes = compress(to_routes(self.present_tour(problem)), feasible)
        self.load(problem, to_tour(problem, routes), int(self.status["most"]))

    def present_tour(self, problem: Problem) -> Ints:
        """Return the plan as it stands, feasible or not."""
        store(problem, self.plan, tour := np.zeros_like(self.tour))
        return tour

    def note(self, problem: Problem) -> None:
        note_if_best(problem, self.plan, self.tour, self.scores)

    def serve(self, problem: Problem, moves: int, goal: int) -> int:
        """Return the fewest stops that were unserved; stop as soon as that is `goal` or less."""
        overdue = self.serving_moves - BRISK_MOVES * len(problem.requests)
        if 0 <= overdue < moves:
            self.plan.urgency[:] = 1.0
        self.serving_moves += moves
        style = styles.SHRINK if overdue < 0 else styles.PATIENT
        arc = float(self.status["distance"]) / (len(problem.nodes) - int(goal)) or 1.0
        heat = style.hot * arc
        return self.anneal(problem, Schedule(moves, heat, heat, style.absence * arc, goal), style)

    def roam(self, problem: Problem, schedule: Schedule, style: Style) -> None:
        """Anneal with absences. `tour` becomes this step's best, if that serves all. Left to
        itself the search would drift ever further from that, so a leash takes it back there."""
        score = self.scores[0]
        last, score["distance"] = float(score["distance"]), np.inf
        self.anneal(problem, schedule, style)
        self.astray = 0 if score["distance"] < np.inf else self.astray + 1
        if self.astray:
            score["distance"] = last
        if self.astray > style.leash and not score["unserved"]:
            self.astray = 0
            self.load(problem, self.tour, int(self.status["fleet"]))

    def anneal(self, problem: Problem, schedule: Schedule, style: Style) -> int:
        return anneal(
            problem, tables_for(problem), self.plan, schedule, style, problem.requests, self.tour,
            self.scores, self.rng,
        )  # fmt: skip


def new_workbench(problem: Problem, tour: Ints, score: Record, rng: Rng) -> Workbench:
    """Take the room and the units from a first solution, whose `tour` the workbench then owns."""
    size = len(problem.nodes)
    most = problem.fleet if score["unserved"] else 2 * int(score["vehicles"]) + 10 + size // 25
    plan = new_priced_plan(problem, problem.fleet if problem.rules else min(problem.fleet, most))
    # A stop too many, and a mean demand too much, each weigh as a mean arc does.
    plan.status["stop_size"] = arc = float(score["distance"]) / size or 1.0
    stops = tables_for(problem).stops[:size]
    loads = np.maximum(stops["from_depot"], abs(stops["change"]))
    plan.status["load_unit"] = load_unit = arc / (loads.mean() or 1.0)
    leg = _time_driven(problem, tour) / size or arc
    plan.status["warp_unit"] = warp_unit = arc / leg
    prices = _FIRST_PRICE * warp_unit, _FIRST_PRICE * load_unit
    return Workbench(plan, rng, tour, np.zeros(2, SCORE), prices)


def inner_arc(problem: Problem, tour: Ints) -> float:
    """Return the mean arc between stops. A depot's may be far longer than a move's changes."""
    tails, heads = tour[1 : tour[0] - 1], tour[2 : tour[0]]
    arcs = problem.distance[tails, heads][(tails > 0) & (heads > 0)]
    rate = problem.rules.vehicles["distance_cost"].mean() if problem.rules else 1.0
    return float(rate * arcs.sum() / max(len(arcs), 1)) or 1e-9


def _time_driven(problem: Problem, tour: Ints) -> float:
    heads = tour[1 : tour[0]]
    if problem.rules:  # as if every stop were served; the depots are left out
        legs = problem.duration[heads[:-1], heads[1:]][heads[:-1] * heads[1:] > 0]
        return float(legs.mean()) * len(problem.nodes) if len(legs) else 0.0
    return float(problem.duration[np.roll(heads, 1), heads].sum())
