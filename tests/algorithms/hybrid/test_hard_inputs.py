from itertools import pairwise
from math import inf

import numpy as np
import pytest

from routelab import Instance, VehicleType, generate, solve

pytestmark = pytest.mark.xdist_group("hybrid")


def test_huge_loads_on_tiny_distances():
    points = [(0, 0), (0.001, 0.005), (0.004, 0.002), (0.006, 0.006), (0.003, 0.009)]
    instance = Instance(coordinates=points, demands=5e9, capacity=12e9, vehicles=1)
    result = solve(instance, iterations=100)
    assert (sorted(result.routes[0]), result.unserved) == ([1, 2], 2)


@pytest.mark.parametrize("fleet", [False, True])
@pytest.mark.parametrize("exponents", [(-30, 0, 40), (40, -30, 0), (0, 35, -30)])
def test_units_that_differ_by_powers_of_two_give_the_same_cost(exponents, fleet):
    base = generate(25, seed=3)

    def cost_in(distance, time, load):
        types = [VehicleType("a", fixed_cost=20 * distance, max_shift=200 * time)]
        instance = Instance(
            distances=base.distances * distance,
            durations=base.durations * time,
            demands=base.demands * load,
            capacity=base.capacity * load,
            **{name: getattr(base, name) * time for name in ("ready", "due", "service")},
            fleet=types if fleet else None,
        )
        result = solve(instance, iterations=60)
        return result.unserved, result.cost / distance

    assert cost_in(*(2.0**each for each in exponents)) == pytest.approx(cost_in(1, 1, 1))


def test_a_request_that_fits_only_beside_another():
    roads = [
        [0, inf, 21, 3, inf],
        [10, 0, inf, 22, 7],
        [26, 27, 0, 16, inf],
        [25, 7, 5, 0, 10],
        [inf, 20, 25, 13, 0],
    ]
    result = solve(Instance(distances=roads, pairs=[(2, 4), (1, 3)]), iterations=50)
    assert result.routes == [[2, 1, 4, 3]]


@pytest.mark.parametrize("seed", range(6))
def test_all_stops_are_served_where_few_roads_lead_to_the_depot(seed):
    rng = np.random.default_rng(seed)
    roads = np.where(rng.random((13, 13)) < 0.15, rng.uniform(1, 9, (13, 13)), inf)
    for tail, head in pairwise([0, *rng.permutation(12) + 1, 0]):
        roads[tail, head] = rng.uniform(1, 9)
    assert not solve(Instance(distances=roads, open_routes=seed % 2), iterations=100).unserved


def test_a_large_start_keeps_the_feasible_routes_of_a_part():
    assert not solve(generate(5000, depots=2, vehicle_types=2), iterations=20).unserved
