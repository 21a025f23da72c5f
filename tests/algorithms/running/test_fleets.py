"""The algorithms that handle fleets, held against the checker and against brute force."""

import pickle
from collections import Counter
from itertools import chain
from math import inf

import numpy as np
import pytest

from routelab import anneal, check, repair
from routelab_algorithms.fleet_rules import places
from routelab_algorithms.kernels.tours import Route, type_of
from routelab_algorithms.naming import named
from routelab_algorithms.problem import make_problem
from routelab_algorithms.protocol import Budget
from routelab_algorithms.rules.evaluation import cost_if_feasible
from routelab_algorithms.running.registry import algorithm_class
from routelab_algorithms.running.runner import Run
from routelab_algorithms.scores import rank, score
from support.fleets import awkward_fleet, optimum, route_cost, standing
from support.problems import every_insertion

pytestmark = pytest.mark.xdist_group("fleets")  # in one process, so that they compile once

SETTINGS = [
    ("hybrid", {"population": 4}),
    ("feasible-insertion", {"population": 12, "mutation_probability": 0.5}),
    *(("crossover-ga", {"population": 12, "crossover": name}) for name in ("lcsx", "sbx", "lrx")),
]


def verdict_of(instance, problem, routes):
    verdict, claimed = check(instance, named(instance, routes)), score(problem, routes)
    assert verdict.violations == []
    assert claimed == pytest.approx((verdict.unserved, verdict.vehicles, verdict.cost), abs=1e-5)
    return verdict


def search(instance, name, params, iterations):
    problem = make_problem(instance)
    run = Run(algorithm_class(name)(**params), problem, Budget(iterations=iterations), seed=1)
    run.advance(problem)
    return verdict_of(instance, problem, run.best(problem))


def stops_of(problem, request):
    return [int(stop) for stop in (request, problem.nodes["partner"][request]) if stop]


def checked_cost(instance, kind, stops):
    order = places(instance)
    return route_cost(instance, instance.vehicle_types[kind], [order[stop] for stop in stops])


def test_the_kernel_and_the_checker_agree_on_any_route():
    seen = Counter()
    for seed in range(300):
        instance, rng = awkward_fleet(seed), np.random.default_rng(seed)
        problem, unloaded = make_problem(instance), instance.replace(demands=0, collect=None)
        for _ in range(12):
            route, kind = [], int(rng.integers(len(instance.fleet)))
            for request in rng.permutation(problem.requests)[: rng.integers(1, 5)]:
                longer = list(every_insertion(route, stops_of(problem, request)))
                route = longer[rng.integers(len(longer))]
            known = checked_cost(instance, kind, route)
            found = cost_if_feasible(problem, kind, np.array(route, np.int32))
            assert found == pytest.approx(known), seed
            if known < inf or checked_cost(unloaded, kind, route) < inf:
                has_pair = problem.nodes["partner"][route].any()
                seen["feasible" if known < inf else "overloaded", has_pair] += 1
    assert len(seen) == 4
    assert min(seen.values()) > 20, seen


def with_any_vehicles(instance, routes):
    """Give each route the first free type that can drive it, and drop those that get none."""
    left, typed = [own.count for own in instance.vehicle_types], []
    for route in filter(None, routes):
        for kind, count in enumerate(left):
            if count and checked_cost(instance, kind, route) < inf:
                left[kind] -= 1
                typed.append(Route(route, kind))
                break
    return typed


def best_insertions(instance, routes, stops):
    """Return how the stops go in, and every plan that does so at the least cost, by brute force."""
    types, taken = instance.vehicle_types, Counter(map(type_of, routes))
    free = [kind for kind, own in enumerate(types) if taken[kind] < own.count]
    ways = {
        "into a route": [(route, type_of(route)) for route in routes],
        "with another vehicle": [(route, kind) for route in routes for kind in free],
        "as a new route": [([], kind) for kind in free if len(routes) != instance.vehicles],
    }
    for way, choices in ways.items():
        plans = []
        for route, kind in choices:
            before = checked_cost(instance, type_of(route), route) if route else 0
            others = [other for other in routes if other is not route]
            for longer in every_insertion(route, stops):
                plans.append((checked_cost(instance, kind, longer) - before, [*others, longer]))
        if (least := min((added for added, _ in plans), default=inf)) < inf:
            return way, [sorted(plan) for added, plan in plans if added < least + 1e-6]
    return "not at all", [sorted(routes)]


def test_a_missing_request_goes_where_brute_force_puts_it():
    seen = Counter()
    for seed in range(500):
        instance, rng = awkward_fleet(seed).replace(prizes=None), np.random.default_rng(seed)
        problem = make_problem(instance)
        whole, stops = repair(problem, [], rng), stops_of(problem, rng.choice(problem.requests))
        routes = with_any_vehicles(instance, [[s for s in own if s not in stops] for own in whole])
        # A skill that no vehicle has keeps all other missing requests out.
        wanted, skills = (
            {*stops, *chain(*routes)},
            list(instance.skills or [()] * len(instance.ids)),
        )
        for stop, index in enumerate(instance.customers, start=1):
            skills[index] = skills[index] if stop in wanted else "rare"
        instance = instance.replace(skills=skills)

        way, plans = best_insertions(instance, routes, stops)
        assert sorted(repair(make_problem(instance), routes, rng)) in plans, (seed, way)
        seen[way, len(stops)] += 1
    assert len(seen) == 8, seen  # each way, for a single stop and for a pair


@pytest.mark.parametrize(("name", "params"), SETTINGS)
def test_routes_pass_the_checker_under_any_mix(name, params):
    served = sum(search(awkward_fleet(seed), name, params, 12).vehicles > 0 for seed in range(150))
    assert served > 100


@pytest.mark.parametrize("seed", range(12))
def test_partial_scans_keep_every_rule(seed):
    search(awkward_fleet(seed, 250).replace(vehicles=None), "hybrid", {}, 6)


def test_hybrid_finds_the_optimum_of_tiny_instances():
    missed = []
    for seed in range(120):
        instance = awkward_fleet(seed, 5 if seed % 4 == 0 else 4)
        if standing(instance, search(instance, "hybrid", {}, 30)) != optimum(instance):
            missed.append(seed)
    assert missed == []


@pytest.mark.parametrize(("name", "params"), SETTINGS[:3])
def test_a_seed_gives_the_same_routes_after_pickling(name, params):
    for seed in range(5):
        problem, algorithm = make_problem(awkward_fleet(seed, 20)), algorithm_class(name)(**params)
        whole, paused = (Run(algorithm, problem, Budget(iterations=20), seed=5) for _ in range(2))
        whole.advance(problem)
        for until in (1, 7, 20):
            paused = pickle.loads(pickle.dumps(paused))
            paused.advance(problem, until)
        assert score(problem, paused.best(problem)) == score(problem, whole.best(problem))


def test_any_lists_are_repaired_and_annealed():
    for seed in range(80):
        instance, rng = awkward_fleet(seed), np.random.default_rng(seed)
        problem = make_problem(instance)
        drawn = rng.integers(1, len(problem.nodes), (3, 4)).tolist()
        verdict_of(instance, problem, repaired := repair(problem, drawn, rng))
        verdict_of(instance, problem, annealed := anneal(problem, repaired, rng, moves=50))
        plain = [list(route) for route in annealed]  # as a plug-in may return them
        assert rank(problem, plain) <= (
            *rank(problem, annealed)[:2],
            score(problem, annealed)[2] + 1e-6,
        )
