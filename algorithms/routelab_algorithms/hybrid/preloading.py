"""Call the later phases' kernels with nothing to do, so that none compiles in mid-search."""

from routelab_algorithms.hybrid.large import savings
from routelab_algorithms.hybrid.layout.lookups import tables_for
from routelab_algorithms.hybrid.moves.annealing import Schedule
from routelab_algorithms.hybrid.moves.children import breed
from routelab_algorithms.hybrid.moves.priced_plan import keep
from routelab_algorithms.hybrid.moves.records import REFUSED
from routelab_algorithms.hybrid.moves.recreate import recreate
from routelab_algorithms.hybrid.moves.styles import FOUNDER
from routelab_algorithms.hybrid.state import Search
from routelab_algorithms.kernels.population import better, measure, survive
from routelab_algorithms.problem import Problem


def load_kernels(problem: Problem, search: Search) -> None:
    bench, graphs = search.bench, search.breeding.graphs
    tables, plan, scores, rng = tables_for(problem), bench.plan, bench.scores, bench.rng
    bench.load(problem, search.best_tour, 0)
    recreate(problem, tables, plan, REFUSED, 0, 0.0, rng)
    bench.anneal(problem, Schedule(0, 1.0, 1.0), FOUNDER)
    breed(problem, tables, search.members, plan, graphs, FOUNDER, 1.0, 0.0, 0, scores, rng)
    measure(problem, search.best_tour, scores[0])
    better(problem, scores[0], scores[0])
    survive(problem, search.members, 0)
    keep(problem, tables, plan)
    bench.note(problem)
    bench.present_tour(problem)
    savings.load_kernel()
