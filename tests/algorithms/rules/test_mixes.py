"""Random mixes of all built-in rules: the kernels against the checker, and against brute force."""

import itertools
from collections import Counter

import numpy as np
import pytest

from routelab import InputError, Instance, Solution, VehicleType, check, generate, repair, solve
from routelab_algorithms import fleet_rules
from routelab_algorithms.hybrid.layout.renumbering import renumbered
from routelab_algorithms.kernels.tours import Route
from routelab_algorithms.naming import named
from routelab_algorithms.problem import make_problem
from routelab_algorithms.rules.evaluation import evaluate_list
from routelab_instances.errors import RoutelabError
from routelab_instances.rules.declaration import Unit

pytestmark = pytest.mark.xdist_group("hybrid")


def mixed(seed, size, reloads=True):
    """Whole numbers make routes meet their limits exactly, where rounding would show."""
    rng = np.random.default_rng(seed)

    def often(chance=0.4):
        return rng.random() < chance

    def by_stop(values, depot=0.0):
        return np.array([depot, *values, depot], float)  # the last index is a second depot

    def vehicle(name):
        own = {"count": 1, "capacity": int(rng.integers(6, 14)), "fixed_cost": 10 * often()}
        own |= {"start": size + 1} if often() else {}
        own |= {"end": "open"} if often(0.2) else {}
        own |= {"shift_start": 10} if often(0.2) else {}
        own |= {"max_shift": int(rng.integers(50, 140))} if often() else {}
        own |= {"max_duration": 110} if often(0.2) else {}
        own |= {"max_stops": 3} if often(0.1) else {}
        own |= {"speed_factor": float(rng.choice([0.8, 1.25, 2]))} if often() else {}
        own |= {"time_cost": 0.5} if often() else {}
        own |= {"overtime_after": 50, "overtime_cost": 2} if often() else {}
        if often(0.5):
            opens = int(rng.choice([10, 30, 50]))
            own |= {"break_time": 12, "break_window": (opens, opens + int(rng.integers(0, 30)))}
        if reloads and often(0.6):
            own |= {"reloads": 1 if often() else "any", "reload_time": int(rng.integers(0, 9))}
        return VehicleType(name, **own)

    ready = rng.integers(0, 90, size) * (rng.random(size) < 0.6)
    due = np.where(rng.random(size) < 0.6, ready + rng.integers(10, 60, size), np.inf)
    demands, columns, further = rng.integers(1, 6, size), {}, {}
    if often():
        costs = np.where(rng.random(size) < 0.6, rng.choice([0, 0.2, 3], size), np.inf)
        columns["late_cost"] = by_stop(costs, np.inf)
    if often():
        columns["release"] = by_stop(np.where(rng.random(size) < 0.5, ready / 2, -np.inf), -np.inf)
    if often(0.3):
        demands[1], further["pairs"] = 0, [(1, 2)]
    if often():
        collect = np.where(np.arange(size) >= size - 2, rng.integers(1, 6, size), 0)
        demands[-1], further["collect"] = 0, by_stop(collect)
        further |= {"backhauls": str(rng.choice(["strict", "classic"]))} if often(0.7) else {}
    if often(0.3):
        further["windows"] = {3: [(5, 25), (50, 70), (100, 115)], size: [(0, 30), (65, 90)]}
    further |= {"ties": {3: ["b"]}} if often(0.2) else {}
    further |= {"prizes": by_stop(60 * (np.arange(size) == 2))} if often(0.2) else {}
    return Instance(
        coordinates=rng.integers(0, 25, (size + 2, 2)),
        rounding="round",
        depots=[size + 1],
        demands=by_stop(demands),
        ready=by_stop(ready),
        due=by_stop(due, 220),
        service=by_stop(rng.integers(0, 8, size)),
        fleet=[vehicle("a"), vehicle("b")],
        columns=columns,
        **further,
    )


def is_whole(instance, stops):
    ends = [[stops.index(stop) for stop in pair if stop in stops] for pair in instance.pairs]
    return all(len(at) != 1 and at == sorted(at) for at in ends)


def with_reloads(instance, stops, gaps):
    reload = instance.num_customers + 1
    return [visit for at, stop in enumerate(stops) for visit in [reload] * (at in gaps) + [stop]]


def checked_cost(instance, route):
    """A route's own cost by the checker, or infinity."""
    verdict = check(instance, named(instance, [route]))
    return verdict.cost - verdict.costs.get("prizes", 0.0) if verdict.feasible else np.inf


def test_kernels_and_checker_agree_on_any_route():
    feasible = Counter()
    for seed in range(250):
        instance, rng = mixed(seed, 6), np.random.default_rng(seed)
        own = renumbered(make_problem(instance))
        for _ in range(12):
            stops = (1 + rng.permutation(6))[: rng.integers(1, 6)].tolist()
            stops.sort(key=lambda stop: instance.ready[stop] + 40 * rng.random())
            if not is_whole(instance, stops):
                continue
            gaps = [at for at in range(1, len(stops)) if rng.random() < 0.3]
            visits = with_reloads(instance, stops, gaps * ("reloads" in instance.rule_names))
            route = Route(visits, int(rng.integers(2)))
            cost, fits = evaluate_list(own.problem, route.vehicle_type, own.inwards([route])[0])
            found = cost / own.cost_factor if fits else np.inf
            assert found == pytest.approx(checked_cost(instance, route), abs=1e-5), (seed, route)
            feasible.update(instance.rule_names if fits else ["none"])
    assert len(feasible) >= 17 and min(feasible.values()) > 50, feasible


def brute_force(instance):
    """Return the fewest unserved stops, and then the least cost, with a vehicle of each type."""
    customers, cheapest = instance.customers, [{frozenset(): 0.0}, {frozenset(): 0.0}]
    for count in range(1, len(customers) + 1):
        gaps = range(1, count) if "reloads" in instance.rule_names else ()
        choices = [own for k in range(count) for own in itertools.combinations(gaps, k)]
        for stops in filter(
            lambda s: is_whole(instance, s), itertools.permutations(customers, count)
        ):
            for (number, best), chosen in itertools.product(enumerate(cheapest), choices):
                cost = checked_cost(instance, Route(with_reloads(instance, stops, chosen), number))
                if cost < best.get(frozenset(stops), np.inf):
                    best[frozenset(stops)] = cost
    outcomes = []
    for (one, cost), (other, more) in itertools.product(*(best.items() for best in cheapest)):
        if not one & other:
            prizes = [instance.prize(stop) for stop in set(customers) - one - other]
            outcomes.append(
                (prizes.count(np.inf), cost + more + sum(p for p in prizes if p < np.inf))
            )
    return min(outcomes)


@pytest.mark.parametrize("seed", range(30))
def test_hybrid_finds_the_optimum(seed):
    instance = mixed(seed, 4)
    result = solve(instance, iterations=15)
    assert (result.unserved, result.cost) == pytest.approx(brute_force(instance), abs=1e-5)


@pytest.mark.parametrize("name", ["hybrid", "feasible-insertion", "crossover-ga"])
def test_larger_mixes_pass_the_checker(name):
    for seed in range(20):
        instance = mixed(seed, 14, reloads=name == "hybrid")
        result = solve(instance, name, iterations=8 if name == "hybrid" else 2)
        assert check(instance, result).feasible and result.vehicles


def one_van_with_reloads():
    van = VehicleType("van", count=1, capacity=2, reloads="any")
    return Instance(coordinates=[(0, 0), (1, 0), (2, 0), (-1, 0), (-3, 0)], demands=1, fleet=[van])


def test_a_van_reloads_and_a_warm_start_keeps_that():
    instance = one_van_with_reloads()
    start = Solution([[0, 1, 2, 0, 0, 3, 4, 0]], vehicle_types=["van"])
    for result in (solve(instance, iterations=3), solve(instance, evaluations=1, initial=start)):
        assert (result.cost, result.routes[0][2], len(result.routes[0])) == (4 + 6, 0, 5)


def test_insertion_into_single_trips_refuses_reloads():
    instance = one_van_with_reloads()
    for name in ("feasible-insertion", "crossover-ga"):
        with pytest.raises(InputError, match=f"{name} cannot solve .* reloads"):
            solve(instance, name)
    with pytest.raises(InputError, match="do not model reloads"):
        repair(make_problem(instance), [], np.random.default_rng(1))


def test_a_search_by_parts_reloads():
    base = generate(2010, windows=False)
    needed = int(base.demands.sum() / base.capacity)
    instance = base.replace(fleet=[VehicleType("van", count=needed // 2, reloads=3)], vehicles=None)
    result = solve(instance, iterations=20)
    assert result.status == "ok" and result.curve().iloc[-1, -1] == pytest.approx(result.cost)


def test_a_column_with_the_wrong_unit_is_noticed(monkeypatch):
    monkeypatch.setitem(fleet_rules._VEHICLE_UNITS, "time_cost", Unit.NUMBER)
    van = VehicleType("van", time_cost=64)
    instance = Instance(coordinates=[(0, 0), (1, 0), (2, 0)], speed=0.001, fleet=[van])
    with pytest.raises(RoutelabError, match="check the Unit"):
        solve(instance, iterations=1)


def test_a_whole_column_is_not_cut_to_the_number_of_stops():
    van = VehicleType("van", reloads=9)
    problem = make_problem(Instance(coordinates=[(0, 0), (1, 0)], fleet=[van]))
    assert problem.rules.vehicles["reloads"].tolist() == [9]
