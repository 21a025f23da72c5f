import math
from itertools import permutations, product

import pytest

from routelab_instances.checking.checker import check
from routelab_instances.checking.diagnosis import explain, impossibilities
from routelab_instances.model.instance import Instance
from routelab_instances.model.solution import Solution
from support.day_routes import any_day, road

TWO_TYPES = [{"id": "van", "count": 1, "capacity": 2}, {"id": "bike", "count": 9}]


@pytest.mark.parametrize(
    ("van", "given", "message"),
    [
        ({"speed_factor": 2}, {"due": [99, 5, 99, 99]}, None),
        ({"speed_factor": 0.5}, {"due": [999, 15, 99, 99]}, "it is reached at 20 at the earliest"),
        ({"speed_factor": 2, "max_shift": 30, "max_duration": 30}, {"ready": [0, 0, 0, 40]}, None),
        ({}, {"due": [99, 5, 99, 99], "columns": {"late_cost": {1: 1}}}, None),
        (
            {},
            {"due": [99, 15, 99, 99], "columns": {"release": {1: 8}}},
            "after the release at 8 it is reached at 18 at the earliest, but is due at 15",
        ),
        (
            {"end": "open"},
            {"due": [30, 99, 99, 99], "columns": {"release": {1: 40}}},
            "released at 40, but the vehicle must leave by 30",
        ),
        ({"count": 1, "capacity": 3, "reloads": 2}, {"demands": 2}, None),
        ({"count": 1, "capacity": 3, "reloads": "any"}, {"demands": 3}, None),
        ({"count": 1, "capacity": 3, "reloads": 1}, {"demands": 3}, "a vehicle carries 6"),
        ({"count": 1, "capacity": 3, "reloads": 1}, {"demands": 2}, "a vehicle's trips number 2"),
        (
            {},
            {"fleet": TWO_TYPES, "demands": 1, "ties": [(), "van", "van", "van"]},
            "at least 2 vehicles of type van are needed, and there are 1",
        ),
        (
            {},
            {"fleet": TWO_TYPES, "demands": 3, "ties": {1: "van"}},
            "no vehicle of type van can carry the demand of stop 1",
        ),
        (
            {},
            {"fleet": TWO_TYPES, "pairs": [(1, 2)], "ties": {1: "van", 2: "bike"}},
            "stop 1 and its delivery 2 are tied to different vehicles",
        ),
    ],
)
def test_what_is_proven_impossible(van, given, message):
    reasons = impossibilities(road(van, **given))
    assert [message in own.message for own in reasons] == [True] * bool(message), reasons


def test_a_reload_may_be_the_only_way_from_a_pickup_to_its_delivery():
    distances = [[0, 1, 1], [1, 0, math.inf], [1, 1, 0]]
    instance = Instance(distances=distances, pairs=[(1, 2)], fleet=[{"id": 1, "reloads": 1}])
    assert check(instance, Solution([[1, 0, 2]])).feasible
    assert not impossibilities(instance)
    assert impossibilities(instance.replace(fleet=None))


@pytest.mark.parametrize(
    ("van", "given", "blocker"),
    [
        ({"break": 9, "break_window": (0, 5)}, {"due": [62, 99, 99, 99]}, "the break"),
        ({"speed_factor": 0.5}, {"due": [90, 99, 99, 99]}, "the vehicle's speed"),
        ({}, {"due": [200, 50, 50, 200], "columns": {"release": {3: 60}}}, "release times"),
        (
            {},
            {"demands": [0, 0, 0, 1], "collect": [0, 1, 1, 0], "backhauls": "strict"},
            None,  # it can go first
        ),
        (
            {},
            {"fleet": [{"id": "van", "count": 1}, {"id": "bike"}], "ties": {3: "bike"}},
            "its tie to other vehicles",
        ),
    ],
)
def test_the_rule_that_blocks_a_stop_is_named(van, given, blocker):
    instance = road(van, vehicles=1, **given)
    (reason,) = explain(instance, Solution([[1, 2]], [3], vehicle_types=["van"]), [])
    assert reason.message.endswith(f"blocked by {blocker} on 1 route" if blocker else "in use")


def test_reloads_and_backhauls_are_named_as_blockers():
    instance = road({"capacity": 1, "count": 1, "reloads": 1}, demands=1)
    (reason,) = explain(instance, Solution([[1, 0, 2]], [3]), [])
    assert reason.message.endswith("blocked by the limit on reloads on 1 route")
    instance = road(collect=1, backhauls="classic")
    first, *_ = explain(instance, Solution([], [1, 2, 3]), [])
    assert first.message.endswith("a route of its own is blocked by classic backhauls")


def test_no_problem_that_has_a_plan_is_called_impossible():
    claims = 0
    for seed in range(150):
        instance = any_day(seed, size=3).replace(vehicles=1, capacity=3, demands=1 + seed % 2)
        instance = instance.replace(pairs=[(1, 3)] * (seed % 3 == 0))
        if impossibilities(instance):
            claims += 1
            for (a, b, c), (first, second) in product(
                permutations([1, 2, 3]), product([[], [0]], repeat=2)
            ):
                assert not check(instance, Solution([[a, *first, b, *second, c]])).feasible, seed
    assert 25 < claims < 125
