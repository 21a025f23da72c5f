"""Two readings of Vaira and Kurasova's "iterations without improvement"."""

from routelab_algorithms.compiler.jit import kernel
from routelab_algorithms.kernels.population import Population, better, score_of, survive_improved
from routelab_algorithms.problem import Problem

IDLE_RULES = ("best", "population")


@kernel
def survive_progressed(
    problem: Problem, population: Population, parents: int, keep: int, any_newcomer: bool
) -> bool:
    """Keep the best members, of which the first `parents` are ranked and the others are new.

    Return whether the best is new or, with `any_newcomer`, whether any of those kept is.
    """
    renewed = False
    for rank in range(parents, population.size[0] if any_newcomer else 0):
        renewed |= parents < keep or better(
            problem, score_of(population, rank), score_of(population, keep - 1)
        )
    return survive_improved(problem, population, keep) or renewed
