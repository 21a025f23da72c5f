import math

import numpy as np
import pytest

from routelab import Instance, solve
from routelab_instances.checking.diagnosis import blockers, bounds, explain, impossibilities
from routelab_instances.model.solution import Solution
from support.problems import awkward_instance, brute_force


def messages(instance):
    return " ".join(map(str, impossibilities(instance)))


def test_a_late_stop_and_a_heavy_stop_are_both_named():
    instance = Instance(
        coordinates=[(0, 0), (100, 0), (1, 0)],
        due=[math.inf, 50, math.inf],
        demands=[0, 0, 20],
        capacity=10,
        ids=["depot", "A", "B"],
    )
    assert "stop A is unreachable in time: it is reached at 100" in messages(instance)
    assert "stop B has demand 20, which exceeds capacity 10" in messages(instance)
    assert solve(instance).solution.unserved == ["A", "B"]


def test_too_few_vehicles():
    points = [(0, 0), (1, 0), (2, 0), (3, 0)]
    instance = Instance(coordinates=points, demands=10, capacity=10, vehicles=2)
    assert "at least 3 vehicles are needed" in messages(instance)
    result = solve(instance)
    assert (result.status, result.unserved) == ("incomplete", 1)
    assert "blocked by capacity" in result.reasons[-1].message


@pytest.mark.parametrize("closing", [math.inf, 10])
def test_a_stop_that_only_a_detour_reaches_in_time(closing):
    arcs = np.full((4, 4), 100)
    arcs[[0, 1, 2, 3], [1, 2, 3, 0]] = 1
    instance = Instance(distances=arcs, due=[closing, math.inf, math.inf, 5])
    assert not impossibilities(instance)
    assert solve(instance).distance == 4


@pytest.mark.parametrize("huge", [2147483647, math.inf])
def test_a_stop_behind_huge_arcs_is_unreachable(huge):
    arcs = np.ones((3, 3))
    arcs[:, 2] = huge
    instance = Instance(distances=arcs, due=1000)
    assert "stop 2 is unreachable" in messages(instance)
    result = solve(instance)
    assert (result.routes, result.distance) == ([[1]], 2)


def test_fractions_are_not_rounded():
    instance = Instance(distances=np.full((3, 3), 0.4), vehicles=1)
    assert solve(instance).distance == pytest.approx(1.2)


def test_what_cannot_be_proved_is_only_not_found():
    instance = Instance(coordinates=[(0, 0), (10, 0), (-10, 0)], due=[99, 10, 10], vehicles=1)
    (reason,) = solve(instance).reasons
    assert str(reason).startswith("not found in time")
    assert "time windows" in reason.message


def test_nothing_possible_is_called_impossible():
    accused = [i for i in (awkward_instance(seed, 4) for seed in range(300)) if impossibilities(i)]
    assert len(accused) > 20
    assert all(brute_force(instance)[0] > 0 for instance in accused)


def counted(monkeypatch, owner, name):
    """Return a list that gets the arguments of each call."""
    calls, real = [], getattr(owner, name)
    monkeypatch.setattr(owner, name, lambda *given: calls.append(given) or real(*given))
    return calls


def full_routes_on_a_line(routes, length):
    """Return the reasons why 30 further stops are unserved. They lie beyond the last route."""
    served = routes * length
    points = [(x, 0) for x in range(served + 31)]
    instance = Instance(coordinates=points, demands=1, capacity=length, vehicles=routes)
    stops = np.arange(1, served + 1).reshape(routes, length).tolist()
    return explain(instance, Solution(stops, list(range(served + 1, served + 31))), [])


def test_among_many_routes_only_the_nearest_are_examined(monkeypatch):
    tried = counted(monkeypatch, blockers, "_blocker")
    first, *_, last = full_routes_on_a_line(500, 1)
    assert len(tried) == 20 * 50
    assert {stop for _, _, route, _ in tried for stop in route} == set(range(451, 501))
    assert first.message.endswith(
        "capacity on 50 routes (only the nearest 50 of 500 routes were examined)"
    )
    assert last.message == "stop 530 is unserved; what blocks it was not examined"


def test_on_long_routes_fewer_stops_are_explained(monkeypatch):
    monkeypatch.setattr(blockers, "_MOST_STOPS", 1000)
    tried = counted(monkeypatch, blockers, "_blocker")
    reasons = full_routes_on_a_line(2, 200)
    assert len(tried) == 3 * 2
    assert [r.message.endswith("capacity on 2 routes") for r in reasons[:4]] == [1, 1, 1, 0]


@pytest.mark.parametrize(("rounding", "searches", "proven"), [("exact", 0, 50), ("round", 9, 9)])
def test_the_searches_from_pickups_are_limited(monkeypatch, rounding, searches, proven):
    """Each delivery can be reached by 15 from the depot, but not by way of its pickup."""
    monkeypatch.setattr(bounds, "_MOST_SETTLED", 1000)
    made = counted(monkeypatch, bounds.Bounds, "_arrivals")
    instance = Instance(
        coordinates=[(0, 0), *[(10, 0), (-10, 0)] * 50],
        pairs=[(at, at + 1) for at in range(1, 100, 2)],
        due=[99, *[15] * 100],
        rounding=rounding,
    )
    assert len(impossibilities(instance)) == proven
    assert sum(origin != 0 for _, origin, *_ in made) == searches
