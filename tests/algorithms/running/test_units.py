"""No result depends on the units of load, distance or time, from 10⁻⁹ to 10¹²."""

from collections import Counter

import numpy as np
import pytest

from routelab import Instance, Solution, VehicleType, check, generate, solve
from routelab_algorithms.parameters import parameters_of
from routelab_algorithms.running.registry import BUILT_IN, algorithm_class
from routelab_instances.checking.diagnosis import impossibilities
from support import fleets, problems
from support.units import Units, drawn_units, in_units

EVERY_POWER = [10.0**power for power in range(-9, 13)]


def awkward(seed, fleet, customers=None):
    draw = fleets.awkward_fleet if fleet else problems.awkward_instance
    return draw(seed, customers).replace(rounding="exact")


def faults(verdict):
    return [(each.kind, each.route, each.stop) for each in verdict.violations]


def test_the_checker_gives_the_same_verdict_on_any_routes():
    kinds = Counter()
    for seed in range(150):
        instance, units = awkward(seed, fleet=seed % 3), drawn_units(seed)
        converted, rng = in_units(instance, units), np.random.default_rng(seed)
        for _ in range(3):
            routes = [
                own.tolist() for own in np.array_split(rng.permutation(instance.customers), 2)
            ]
            types = rng.choice([own.id for own in instance.vehicle_types], 2).tolist()
            solution = Solution(routes, vehicle_types=types if instance.fleet else None)
            known, found = check(instance, solution), check(converted, solution)
            assert faults(found) == faults(known), (seed, units)
            assert found.cost / units.distance == pytest.approx(known.cost, rel=1e-12)
            kinds.update(each.kind for each in known.violations)
    assert kinds.keys() >= {"late", "overload", "distance", "duration", "shift"}


def at_its_limit(kind, share):
    """The one route through both stops needs all of a limit, of which there is only a share."""
    limits = {
        "overload": {"capacity": 0.3 * share},
        "late": {"due": [9, 9, 0.8 * share]},
        "distance": {"max_distance": 1.4 * share},
        "duration": {"max_duration": 1.5 * share},
        "shift": {"max_shift": 1.5 * share},
    }
    line = [(0, 0), (0.1, 0), (0.7, 0)]
    return Instance(coordinates=line, demands=[0, 0.1, 0.2], service=[0, 0.1, 0], **limits[kind])


@pytest.mark.parametrize("kind", ["overload", "late", "distance", "duration", "shift"])
def test_a_limit_may_be_reached_but_not_passed_by_a_millionth(kind):
    for factor in EVERY_POWER:
        for share, broken in ((1, []), (1 - 1e-6, [kind])):
            instance = in_units(at_its_limit(kind, share), Units(factor, 1e3 / factor, factor))
            found = check(instance, Solution([[1, 2]])).violations
            assert [each.kind for each in found] == broken, factor


@pytest.mark.parametrize("factor", EVERY_POWER[::3])
def test_a_shortage_of_vehicles_is_proven_and_an_exact_fit_is_not(factor):
    unlike = [VehicleType("a", count=1, capacity=0.5), VehicleType("b", count=1, capacity=0.1)]
    for fleet in ({"capacity": 0.3, "vehicles": 2}, {"fleet": unlike}):
        for demand, short in ((0.1, False), (0.1001, True)):
            instance = Instance(coordinates=[(x, 0) for x in range(7)], demands=demand, **fleet)
            assert bool(impossibilities(in_units(instance, Units(load=factor)))) == short


@pytest.mark.parametrize(
    "fleet",
    [
        pytest.param(False, marks=pytest.mark.xdist_group("hybrid")),
        pytest.param(True, marks=pytest.mark.xdist_group("fleets")),
    ],
)
def test_hybrid_finds_the_optimum_of_tiny_instances(fleet):
    for seed in range(40):
        instance, units = awkward(seed, fleet, customers=4), drawn_units(seed)
        found = solve(in_units(instance, units), iterations=30)
        verdict = check(instance, found)  # in the units in which brute force works
        assert verdict.feasible, (seed, units)
        assert fleets.standing(instance, verdict) == fleets.optimum(instance), (seed, units)


@pytest.mark.parametrize(
    ("name", "fleet"),
    [
        *(pytest.param(name, False, marks=pytest.mark.xdist_group(name)) for name in BUILT_IN),
        *(
            pytest.param(name, True, marks=pytest.mark.xdist_group("fleets"))
            for name in BUILT_IN
            if algorithm_class(name).handles_fleets
        ),
    ],
)
def test_routes_found_in_any_units_hold_in_the_original_ones(name, fleet):
    params = {"population": 12} if "population" in parameters_of(algorithm_class(name)) else {}
    for seed in range(20):
        instance, units = awkward(seed, fleet), drawn_units(seed)
        if seed < 4:  # all can be served here
            instance = generate(20, pairs=seed % 2, shifts=fleet, seed=seed).replace(vehicles=None)
        found = solve(in_units(instance, units), name, params=params, iterations=6, seed=seed)
        verdict = check(instance, found)
        assert verdict.status == "ok" if seed < 4 else verdict.feasible, (seed, units)
        assert found.cost / units.distance == pytest.approx(verdict.cost, rel=1e-12)
