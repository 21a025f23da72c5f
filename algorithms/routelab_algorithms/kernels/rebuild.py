"""Make new members of a population by random feasible insertion."""

from routelab_algorithms.arrays import Ints
from routelab_algorithms.compiler.jit import entry, kernel
from routelab_algorithms.kernels.insertion import insert_missing
from routelab_algorithms.kernels.plan import load, store
from routelab_algorithms.kernels.population import Population, admit, vacancy
from routelab_algorithms.kernels.removal import Scratch, remove_none
from routelab_algorithms.kernels.rings import Plan
from routelab_algorithms.kernels.rng import Rng
from routelab_algorithms.problem import Problem


@entry
def add_rebuilt(
    problem: Problem,
    population: Population,
    tour: Ints,
    max_routes: int,
    clones: bool,
    plan: Plan,
    scratch: Scratch,
    rng: Rng,
) -> None:
    """Take the requests flagged in `scratch` out of a tour, put them back, and add the result."""
    load(problem, plan, tour, scratch.removed)
    insert_missing(problem, plan, max_routes, rng)
    store(plan, vacancy(population))
    admit(problem, population, clones)


@kernel
def add_completions(
    problem: Problem,
    population: Population,
    partial: Ints,
    count: int,
    max_routes: int,
    clones: bool,
    plan: Plan,
    scratch: Scratch,
    rng: Rng,
) -> None:
    """Complete a partial tour, which may be empty, `count` times."""
    remove_none(scratch)
    for _ in range(count):
        add_rebuilt(problem, population, partial, max_routes, clones, plan, scratch, rng)
