"""Small problems, and answers to them that use no kernel."""

import itertools

import numpy as np

from routelab import Instance, Solution, check
from routelab_algorithms.kernels.tours import to_tour
from routelab_algorithms.problem import make_problem


def awkward_instance(seed, customers=None):
    """Draw any mix of constraints; half the time on a matrix without the triangle inequality."""
    rng = np.random.default_rng(seed)
    size = 1 + (customers or int(rng.integers(1, 14)))

    def maybe(value):
        return value if rng.random() < 0.35 else None

    given = {"coordinates": rng.integers(0, 30, (size, 2))}
    if rng.random() < 0.5:
        arcs = rng.integers(1, 40, (size, size)).astype(float)
        arcs[rng.random((size, size)) < rng.choice([0, 0.1])] = np.inf
        given = {"distances": arcs, "durations": maybe(rng.uniform(1, 40, (size, size)))}
    demands = np.array([0, *rng.integers(0, 9, size - 1) * rng.choice([1, 0.1])])
    order = 1 + rng.permutation(size - 1)
    pairs = order[: 2 * int(rng.choice([0, size // 4, (size - 1) // 2]))].reshape(-1, 2)
    demands[pairs[:, 1]] = -demands[pairs[:, 0]]
    if rng.random() < 0.7:
        ready = rng.uniform(0, 120, size).round(1)
        due = ready + rng.uniform(10, 150, size).round(1)
        ready[0], due[0] = rng.choice([0, 7]), 300
        given |= {"ready": ready, "due": due}
    return Instance(
        **given,
        demands=demands,
        service=[0, *rng.integers(0, 6, size - 1)],
        pairs=pairs.tolist(),
        capacity=max(demands.max(), 0.1) * rng.choice([1, 2, 5]),
        vehicles=maybe(int(rng.integers(1, 5))),
        max_distance=maybe(rng.uniform(60, 140)),
        max_duration=maybe(rng.uniform(60, 160)),
        max_stops=maybe(int(rng.integers(2, 6))),
        objective=rng.choice(["fleet", "distance"]),
        rounding=rng.choice(["exact", "dimacs", "round"]),
    )


def verdict_of(instance, routes):
    served = {stop for route in routes for stop in route}
    unserved = [stop for stop in range(1, len(instance.ids)) if stop not in served]
    return check(instance, Solution(routes, unserved))


def standing(instance, found):
    fleet = found.vehicles if instance.objective == "fleet" else 0
    return found.unserved, fleet, round(found.distance, 6)


def brute_force(instance):
    """Return the best standing, from every order of every subset and every partition."""
    stops, shortest = range(1, len(instance.ids)), {}
    for length in stops:
        for route in itertools.permutations(stops, length):
            if (verdict := verdict_of(instance, [route])).feasible:
                key = frozenset(route)
                shortest[key] = min(verdict.distance, shortest.get(key, np.inf))
    plans = {(frozenset(), 0): 0.0}
    for group, distance in shortest.items():
        for (served, vehicles), total in list(plans.items()):
            if not served & group and vehicles != instance.vehicles:
                key = served | group, vehicles + 1
                plans[key] = min(total + distance, plans.get(key, np.inf))
    fleet_first = instance.objective == "fleet"
    return min(
        (len(stops) - len(served), vehicles * fleet_first, round(total, 6))
        for (served, vehicles), total in plans.items()
    )


def every_insertion(route, stops):
    """Yield the route with a stop, or a pickup and its delivery, at all possible places."""
    for places in itertools.combinations_with_replacement(range(len(route) + 1), len(stops)):
        yield [*route[: places[0]], stops[0], *route[places[0] : places[-1]], *stops[1:],
               *route[places[-1] :]]  # fmt: skip


def on_a_line(customers, **settings):
    """Return a problem whose stop i lies at (i, 0)."""
    return make_problem(Instance(coordinates=[(x, 0) for x in range(customers + 1)], **settings))


def tours(problem, *solutions):
    return [to_tour(problem, routes) for routes in solutions]


def flagged(scratch):
    return set(np.flatnonzero(scratch.removed).tolist())
