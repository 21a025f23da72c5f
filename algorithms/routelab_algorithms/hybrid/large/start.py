"""A first solution: by savings where they suit, and by insertion for what is left."""

import numpy as np

from routelab_algorithms.hybrid.large import savings
from routelab_algorithms.hybrid.large.layout import Layout, Trip
from routelab_algorithms.hybrid.large.neighbourhoods import around
from routelab_algorithms.hybrid.large.parts import cut
from routelab_algorithms.hybrid.large.sharing import everything
from routelab_algorithms.hybrid.large.visit import Visit
from routelab_algorithms.hybrid.moves.styles import is_plain
from routelab_algorithms.problem import Problem

INSERTED, SERVED_NEARBY = 200, 40  # stops in a part; the second bring their routes with them


def first_layout(problem: Problem, rng: np.random.Generator) -> Layout:
    routes = savings.savings_routes(problem, rng) if is_plain(problem) else []
    routes = sorted(routes, key=len, reverse=True)[: problem.fleet]
    layout = Layout(problem, list(map(Trip, routes)))
    untried = layout.waiting(problem)
    remoteness = problem.distance[0, np.arange(len(untried))]
    while len(left := np.flatnonzero(untried)):
        centre = left[[remoteness[left].argmax()]]
        stops = around(problem, centre, INSERTED, left)
        near = around(problem, centre, SERVED_NEARBY, np.flatnonzero(layout.route_of))
        part = cut(problem, layout, everything(problem), np.concatenate([stops, near]), len(stops))
        visit = Visit(problem, part, rng, 0)
        visit.begin_serving(problem)
        visit.close(problem, layout)
        untried[part.path] = False
    return layout
