"""Call the later phases' kernels with nothing to do, so that none compiles in mid-search."""

from routelab_algorithms.hybrid.large import savings
from routelab_algorithms.hybrid.layout.lookups import tables_for
from routelab_algorithms.hybrid.moves.annealing import Schedule
from routelab_algorithms.hybrid.moves.children import breed
from routelab_algorithms.hybrid.moves.move_settings import INITIAL
from routelab_algorithms.hybrid.moves.penalised_plan import commit
from routelab_algorithms.hybrid.moves.records import MAX_COST
from routelab_algorithms.hybrid.moves.recreate import recreate
from routelab_algorithms.hybrid.state import Search
from routelab_algorithms.kernels.population import better, measure, survive
from routelab_algorithms.problem import Problem


def load_kernels(problem: Problem, search: Search) -> None:
    annealer, graphs = search.annealer, search.breeding.graphs
    tables, plan, scores, rng = tables_for(problem), annealer.plan, annealer.scores, annealer.rng
    annealer.load(problem, search.best_tour, 0)
    recreate(problem, tables, plan, MAX_COST, 0, 0.0, rng)
    annealer.anneal(problem, Schedule(0, 1.0, 1.0), INITIAL)
    breed(problem, tables, search.members, plan, graphs, INITIAL, 1.0, 0.0, 0, scores, rng)
    measure(problem, search.best_tour, scores[0])
    better(problem, scores[0], scores[0])
    survive(problem, search.members, 0)
    commit(problem, tables, plan)
    annealer.note_if_best(problem)
    annealer.present_tour(problem)
    savings.load_kernel()
