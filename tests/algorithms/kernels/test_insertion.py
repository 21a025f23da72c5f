import math

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from routelab_algorithms.kernels.insertion import DETOUR, cheapest_insertion, insert_missing
from routelab_algorithms.kernels.plan import load, store
from routelab_algorithms.kernels.removal import new_scratch
from routelab_algorithms.kernels.rings import new_plan
from routelab_algorithms.kernels.rng import new_rng
from routelab_algorithms.kernels.tours import new_tours, to_routes
from routelab_algorithms.problem import make_problem
from support.problems import awkward_instance, every_insertion, verdict_of


@settings(max_examples=400)
@given(st.integers(0, 10**6))
def test_the_cheapest_insertion_is_the_cheapest_that_the_checker_allows(seed):
    instance = awkward_instance(seed)
    problem = make_problem(instance)
    plan, scratch, tour = new_plan(problem), new_scratch(problem), new_tours(problem, 1)[0]
    insert_missing(problem, plan, problem.fleet, new_rng(seed))
    store(plan, tour)
    request = int(problem.requests[seed % len(problem.requests)])
    scratch.removed[request] = True
    load(problem, plan, tour, scratch.removed)
    store(plan, tour)
    routes = to_routes(tour)
    assert verdict_of(instance, routes).feasible

    stops = [stop for stop in (request, int(problem.nodes["partner"][request])) if stop]
    for number, route in enumerate(routes):
        verdicts = [verdict_of(instance, [longer]) for longer in every_insertion(route, stops)]
        least = min((each.distance for each in verdicts if each.feasible), default=math.inf)
        cost, _, _ = cheapest_insertion(problem, plan, request, number, number + 1, DETOUR)
        assert cost == pytest.approx(least - verdict_of(instance, [route]).distance, abs=1e-6)
