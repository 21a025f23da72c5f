"""The kernels' side of users' rules, held against the checker and against brute force."""

import itertools
import logging

import numpy as np
import pytest

from routelab import InputError, Instance, Solution, VehicleType, check, generate, repair, solve
from routelab_algorithms.hybrid.layout.renumbering import renumbered
from routelab_algorithms.naming import named
from routelab_algorithms.problem import make_problem
from routelab_algorithms.rules.evaluation import evaluate_list
from routelab_algorithms.user_rules import compiled_rule

pytestmark = pytest.mark.xdist_group("hybrid")


def every_field(route, mark, rate: float = 0.5, shift: int = 2, strict: bool = True):
    cost = route.vehicle_type + shift + route.capacity
    for k in range(len(route.stops)):
        cost += (k + 1) * (route.leg[k] + route.arrival[k] / 3 + route.start[k] / 5)
        cost += rate * (route.load[k] + route.loads[k, -1] / 7 + k * mark[route.stops[k]])
    return cost, 0.0 if strict else 1.0


def fuel(route):
    extra = 0.0
    for k in range(1, len(route.stops)):
        extra += route.leg[k] * route.load[k - 1] / route.capacity
    return extra, 0.0


def waiting_customers(route):
    return route.start[1:-1].sum(), 0


def apart(route, mark):
    own = mark[route.stops]
    return 0.0, min((own == 1).sum(), (own == 2).sum())


def three_at_least(route):
    return 0.0, max(5 - len(route.stops), 0)


def in_plain_python(route):
    return float(len({str(stop) for stop in route.stops})), 0.0


@pytest.mark.parametrize("pairs", [False, True])
@pytest.mark.parametrize("open_routes", [False, True])
def test_a_rule_sees_the_same_route_in_the_search_as_in_the_checker(pairs, open_routes):
    base = generate(30, pairs=pairs, depots=2, vehicle_types=2, loads=2, several_windows=True)
    mark = np.arange(len(base.ids)) ** 2.0
    instance = base.replace(rules=[every_field], columns={"mark": mark}, open_routes=open_routes)
    problem = make_problem(instance)
    routes = repair(problem, [], np.random.default_rng(1))
    expected, own = check(instance, named(instance, routes)), renumbered(problem)
    assert expected.feasible and own.cost_factor != 1 and compiled_rule(instance.rules[0])
    cost = sum(evaluate_list(own.problem, r.vehicle_type, r)[0] for r in own.inwards(routes))
    assert cost / own.cost_factor == pytest.approx(expected.cost, rel=1e-12)


def tiny(rule, seed, distance_cost=1.0):
    rng = np.random.default_rng(seed)
    return Instance(
        coordinates=rng.uniform(0, 100, (7, 2)),
        demands=[0, *rng.integers(1, 6, 6)],
        fleet=[VehicleType("van", count=2, capacity=17, distance_cost=distance_cost)],
        columns={"mark": [0, 1, 2, 0, 1, 2, 0]},
        rules=[rule],
    )


def optimum(instance):
    """The cheapest split into two routes, each in its best order."""
    stops, best = set(instance.customers), {frozenset(): 0.0}
    for size in range(1, len(stops) + 1):
        for route in itertools.permutations(stops, size):
            if instance.demands[list(route)].sum() <= 17:
                verdict = check(instance, Solution([route], stops - set(route)))
                if verdict.feasible:
                    best[frozenset(route)] = min(verdict.cost, best.get(frozenset(route), np.inf))
    return min(cost + best.get(frozenset(stops - own), np.inf) for own, cost in best.items())


@pytest.mark.parametrize(
    ("rule", "distance_cost"),
    [(fuel, 1), (waiting_customers, 0), (apart, 1), (three_at_least, 1), (in_plain_python, 1)],
)
def test_hybrid_finds_the_optimum_under_a_rule(rule, distance_cost):
    instance = tiny(rule, seed=1, distance_cost=distance_cost)
    result = solve(instance, iterations=1 if rule is in_plain_python else 20)
    assert not result.unserved and result.cost == pytest.approx(optimum(instance))


@pytest.mark.parametrize("name", ["feasible-insertion", "crossover-ga"])
@pytest.mark.parametrize("rule", [fuel, apart])
def test_the_papers_gas_find_the_optimum_under_a_rule(name, rule):
    instance = tiny(rule, seed=2)
    assert solve(instance, name, iterations=30).cost == pytest.approx(optimum(instance))


def test_a_rule_may_call_other_functions_of_its_file():
    def twice(route):
        return 2 * fuel(route)[0], 0.0

    assert compiled_rule(tiny(twice, seed=1).rules[0])


def test_a_rule_that_cannot_be_compiled_is_named_once(caplog):
    def uncompiled(route):
        return float(len(repr(sorted(route.stops, key=str)))), 0.0

    with caplog.at_level(logging.WARNING, "routelab"):
        for seed in (1, 2):
            make_problem(tiny(uncompiled, seed))
    (message,) = caplog.messages
    assert "cannot compile the rule uncompiled" in message and "slower" in message


def failing(route, how: int = 0):
    if len(route.stops) < 4:
        return 0.0, 0.0
    if how == 0:
        return route.leg[99], 0.0
    return (np.nan, 0.0) if how == 1 else (0.0, -2.0)


@pytest.mark.parametrize(
    ("how", "said"), [(0, "IndexError"), (1, "the cost NaN"), (2, "the violation -2")]
)
def test_a_compiled_rule_that_fails_gets_one_message(how, said):
    instance = tiny({"name": failing, "how": how}, seed=1)
    assert compiled_rule(instance.rules[0])
    with pytest.raises(InputError, match=f"the rule failing .*{said}"):
        solve(instance, iterations=5)


def test_a_failure_on_an_overloaded_route_is_ignored():
    def spare_room(route):
        return route.capacity - route.load[0], 0.0

    assert solve(tiny(spare_room, seed=1), iterations=10).status == "ok"


def test_a_rule_holds_in_a_search_by_parts():
    base = generate(2010, windows=False)
    instance = base.replace(rules=[apart, fuel], columns={"mark": np.arange(2011) % 5})
    result = solve(instance, iterations=12)
    assert result.status == "ok" and result.curve()["cost"].iloc[-1] == pytest.approx(result.cost)
