"""The state of the hybrid's search: what all phases share, and a small part for each."""

import math
from dataclasses import dataclass, field
from enum import Enum, auto

from routelab_algorithms.hybrid.annealer import Annealer, inner_arc, new_annealer
from routelab_algorithms.hybrid.moves.children import max_routes_for
from routelab_algorithms.hybrid.moves.edge_assembly import Graphs, new_graphs
from routelab_algorithms.hybrid.moves.move_settings import is_cvrp
from routelab_algorithms.kernels.insertion import insert_missing
from routelab_algorithms.kernels.jit import Ints, Record
from routelab_algorithms.kernels.plan import store
from routelab_algorithms.kernels.population import Population, add, new_population, survive_improved
from routelab_algorithms.kernels.rings import Plan, clear, new_plan
from routelab_algorithms.kernels.rng import Rng, new_rng
from routelab_algorithms.kernels.tours import new_tours
from routelab_algorithms.problem import Problem
from routelab_algorithms.protocol import Budget, State

MOVES = 1000  # in one step: a few milliseconds, beside which Python's share is small
_MOVES_A_SECOND = 300_000  # a fixed guess, so that no machine's speed decides how to search
_INNER_ARCS = 1.4  # in a mean arc, where the depot is near
_AIMED_END = 0.993  # of the budget; a little short, so that the last phase gets to end


class Phase(Enum):
    MINIMISE_ROUTES = auto()  # serve the same stops with one route less, or serve more stops
    COMPLETE = auto()  # fit all requests of a random start into the fleet
    ANNEAL = auto()  # make that start a founder of the population
    BREED = auto()
    LONG_ANNEALING = auto()  # anneal one solution, where the budget pays for no population


@dataclass
class Minimisation:
    """Moments are shares of the budget."""

    epoch_began: float = 0.0
    deadline: float = 0.0
    gained: float = 0.0  # when it last came closer
    fewest: int = 0  # unserved stops in this attempt at a smaller fleet


@dataclass
class Initialisation:
    builder: Plan  # for random starts
    began_at: int = 0  # evaluations
    deadline: float = 0.0
    individuals: int = 0  # begun in this epoch
    reheats: int = 0  # founders still to start from a member, the present one included
    cooled: float = 0.0  # how far the present annealing is, from 0 to 1
    quenching: bool = False
    too_tight: bool = False  # the fleet is, for a population to pay at any budget


@dataclass
class Breeding:
    graphs: Graphs
    most_moves: float = 0.0
    spacing: float = 0.0  # between the members, at first
    done: float = 0.0  # from 0 to 1


@dataclass(kw_only=True)
class Search(State):
    incumbent: Population  # the best solution of all, alone
    members: Population
    annealer: Annealer
    minimisation: Minimisation = field(default_factory=Minimisation)
    initialisation: Initialisation
    breeding: Breeding
    phase: Phase = Phase.MINIMISE_ROUTES
    progress: float = 0.0
    moves: int = MOVES  # in this step; fewer at the end of a budget of evaluations
    improved_at: int = 0  # the evaluations at which the incumbent was found

    @property
    def best_tour(self) -> Ints:
        return self.incumbent.tours[self.incumbent.slots[0]]

    @property
    def best_score(self) -> Record:
        return self.incumbent.scores[self.incumbent.slots[0]]

    @property
    def population(self) -> int:
        return len(self.members.slots) - 2

    @property
    def member_tours(self) -> list[Ints]:
        return [self.members.tours[slot] for slot in self.members.slots[: self.members.size[0]]]

    @property
    def moves_left(self) -> float:
        """Estimate it from the pace so far."""
        pace = (self.evaluations + MOVES) / max(self.progress, 1e-9)
        return max(MOVES, pace * (_AIMED_END - self.progress))

    def max_routes(self, problem: Problem) -> int:
        best = self.best_score
        return max_routes_for(problem, int(best["vehicles"]), int(best["unserved"]))

    def mean_arc(self, problem: Problem) -> float:
        """Return the unit of temperature. Measured with a far depot's arcs, it would never cool."""
        if is_cvrp(problem):
            return _INNER_ARCS * inner_arc(problem, self.best_tour)
        best = self.best_score
        arcs = len(problem.nodes) + int(best["vehicles"]) - int(best["unserved"])
        return (float(best["cost"]) - _fixed_costs(problem, self.best_tour)) / arcs or 1.0

    def enter(self, phase: Phase, hard: bool) -> None:
        self.phase = phase
        self.annealer.reset(hard)

    def load(self, problem: Problem, tour: Ints) -> None:
        self.annealer.load(problem, tour, self.max_routes(problem))

    def update_incumbent(self, problem: Problem, tour: Ints) -> bool:
        """Make a feasible tour the incumbent if it is better. Return whether it was."""
        add(problem, self.incumbent, tour, False)
        if won := survive_improved(problem, self.incumbent, 1):
            self.improved_at, self.finished = self.evaluations, False
        return won


def _fixed_costs(problem: Problem, tour: Ints) -> float:
    """Most moves leave them as they are, so they are no measure of one. A little is left out of
    the sum, for problems that have no other cost."""
    types = tour[-1 - tour[-1] : -1]
    return 0.999 * problem.rules.vehicles["fixed_cost"][types].sum() if problem.rules else 0.0


def planned_moves(budget: Budget) -> float:
    rates = {"iterations": MOVES, "evaluations": 1}
    moves = (limit * rates.get(name, _MOVES_A_SECOND) for name, limit in budget.limits.items())
    return min(moves, default=math.inf)


def patience(problem: Problem) -> int:
    """Return after how many moves without gain the search ends. Only small problems get there."""
    return 60_000 + 40 * len(problem.nodes) ** 3


def build_at_random(problem: Problem, builder: Plan, max_routes: int, tour: Ints, rng: Rng) -> None:
    clear(builder)
    insert_missing(problem, builder, max_routes, rng)
    store(builder, tour)


def new_search(problem: Problem, population: int, seed: int) -> Search:
    builder, rng, tour = new_plan(problem), new_rng(seed), new_tours(problem, 1)[0]
    incumbent = new_population(problem, 2)
    build_at_random(problem, builder, problem.fleet, tour, rng)
    add(problem, incumbent, tour, False)
    return Search(
        incumbent=incumbent,
        members=new_population(problem, population + 1),
        annealer=new_annealer(problem, tour, incumbent.scores[0], rng),
        initialisation=Initialisation(builder),
        breeding=Breeding(new_graphs(problem)),
    )
