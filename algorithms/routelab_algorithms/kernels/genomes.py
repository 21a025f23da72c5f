"""Genomes: tours that need not be feasible, and the operators that edit them blindly."""

from routelab_algorithms.arrays import Ints
from routelab_algorithms.compiler.jit import inline, kernel
from routelab_algorithms.kernels.removal import Scratch, remove, remove_none
from routelab_algorithms.kernels.rng import Rng, random_below, random_other, shuffle
from routelab_algorithms.kernels.tours import count_routes, extend, route_at, stops_of
from routelab_algorithms.problem import Problem


@kernel
def random_genome(problem: Problem, genome: Ints, rng: Rng) -> None:
    """Write all requests, in random order, as one route."""
    genome[0] = 1
    for request in problem.requests:
        extend(genome, request)
    shuffle(stops_of(genome), rng)
    extend(genome, 0)


@inline
def two_requests(problem: Problem, rng: Rng) -> tuple[int, int]:
    """Return two random requests, which differ if there are two."""
    one = random_below(len(problem.requests), rng)
    return problem.requests[one], problem.requests[random_other(len(problem.requests), one, rng)]


@kernel
def swap_genes(genome: Ints, one: int, other: int) -> None:
    """Let two requests change places."""
    for at in range(1, genome[0]):
        gene = genome[at]
        genome[at] = other if gene == one else one if gene == other else gene


@kernel
def copy_section(
    problem: Problem, route: Ints, father: Ints, anchor: int, child: Ints, scratch: Scratch
) -> None:
    """Copy the father, with those genes of `route` that are flagged moved before index `anchor`."""
    child[0] = 1
    for at in range(1, father[0]):
        if at == anchor:
            for gene in route:
                if scratch.removed[problem.nodes[gene].request]:
                    extend(child, gene)
        gene = father[at]
        ends_empty_route = gene == 0 and (child[0] == 1 or child[child[0] - 1] == 0)
        if not (ends_empty_route or scratch.removed[problem.nodes[gene].request]):
            extend(child, gene)


@kernel
def behind_nearest(problem: Problem, stop: int, father: Ints, scratch: Scratch) -> int:
    """Return the index behind the father's gene that is nearest to a stop, and is not flagged."""
    anchor, nearest, arcs_in = 1, 1e300, problem.distance_to[stop]
    for at in range(1, father[0]):
        gene = father[at]
        if arcs_in[gene] < nearest and gene and not scratch.removed[problem.nodes[gene].request]:
            anchor, nearest = at + 1, arcs_in[gene]
    return anchor


@kernel
def cross_section(
    problem: Problem,
    mother: Ints,
    father: Ints,
    nearest: bool,
    child: Ints,
    scratch: Scratch,
    rng: Rng,
) -> None:
    """Move a section of a mother's route into the father: at random, or behind its nearest."""
    first, last = route_at(mother, random_below(count_routes(mother), rng))
    one = first + random_below(last - first, rng)
    other = first + random_below(last - first, rng)
    begin, end = min(one, other), min(max(one, other) + 1, last)
    remove_none(scratch)
    for gene in mother[begin:end]:
        remove(problem, scratch, gene)
    if nearest and last > first:
        anchor = behind_nearest(problem, mother[begin], father, scratch)
    else:
        anchor = 1 + random_below(father[0] - 1, rng)
    copy_section(problem, mother[first:last], father, anchor, child, scratch)
