import io
import tomllib
from importlib import metadata

import numpy as np
import pytest
import vroom
from packaging.requirements import Requirement

from routelab import InputError, Instance, RoutelabError, check, estimate, generate, solve
from routelab_algorithms.outside.adapters import vroom as vroom_adapter
from routelab_algorithms.outside.adapters.watch import Watch
from routelab_algorithms.outside.adapters.whole import Whole
from routelab_algorithms.outside.libraries import Commiv
from routelab_algorithms.running.registry import recipe
from support import ROOT
from support.problems import brute_force, standing

RIVALS = ("pyvrp", "ortools", "vroom", "commiv")
POINTS = [(0, 0), (9.5, 1), (8, 6.25), (-4, 7), (-6, -3), (2, -8), (7, -5)]
WINDOWS = {"ready": [5, 30, 0, 0, 20, 0, 0], "due": [90, 45.5, 25, 80, 40, 20, 80], "service": 1.5}
LOADS = {"demands": [0, 0.4, 0.5, 0.3, 0.6, 0.2, 0.4], "capacity": 1}
PAIRS = {"demands": [0, -3, 3, 2, -2, 4, -4], "pairs": [(2, 1), (3, 4), (5, 6)], "capacity": 5}
MIXED = {"demands": [0, -3, 3, 2, 2, 4, 1], "pairs": [(2, 1)], "capacity": 6}
ONE_WAY = np.random.default_rng(1).integers(5, 15, (7, 7)) * (1 - np.eye(7))
CASES = {
    "loads": (LOADS, RIVALS),
    "windows, fleet first": (LOADS | WINDOWS | {"objective": "fleet", "speed": 1.25}, RIVALS),
    "pairs": (PAIRS | WINDOWS, RIVALS),
    "mixed, limited": (MIXED | {"max_stops": 3, "max_distance": 36}, RIVALS[1:3]),
    "mixed": (MIXED | {"max_distance": 36}, RIVALS[:1]),
    "few stops": (LOADS | {"capacity": 2, "max_stops": 2}, RIVALS[:1]),
    "two matrices": ({"durations": ONE_WAY, "max_duration": 32, "service": 1}, RIVALS[:3]),
}


@pytest.mark.parametrize(("case", "name"), [(c, n) for c, (_, able) in CASES.items() for n in able])
def test_a_rival_finds_the_optimum_of_what_it_models(case, name):
    instance = Instance(coordinates=POINTS, **CASES[case][0])
    budget = {"iterations": 300} if name == "pyvrp" else {"seconds": 0.4}
    result = solve(instance, name, **budget)
    assert check(instance, result).feasible
    assert standing(instance, result) == brute_force(instance)


def test_pyvrp_gets_the_seed_and_the_budget_and_reports_its_curve():
    first, again, other = (solve(generate(60), "pyvrp", iterations=40, seed=s) for s in (1, 1, 2))
    assert first.routes == again.routes != other.routes
    assert (first.iterations, first.evaluations) == (40, 40)
    curve = first.curve()
    assert len(curve) > 1
    assert curve["distance"].iloc[-1] == pytest.approx(first.distance)


def test_a_penalty_factor_asks_for_guided_local_search():
    assert recipe("ortools", {}).params["metaheuristic"] == "ruin_and_recreate"
    guided = recipe("ortools", {"penalty_factor": 0.1}).build()
    assert guided == recipe("ortools", {"metaheuristic": "guided_local_search"}).build()


def test_the_seed_gives_ortools_other_routes_unless_its_stops_keep_their_order():
    def routes(seed, **params):
        params["metaheuristic"] = "greedy_descent"  # it ends by itself
        return solve(generate(80), "ortools", params=params, seconds=60, seed=seed).routes

    assert routes(1) != routes(2)
    assert routes(1, shuffle=False) == routes(2, shuffle=False)


@pytest.mark.parametrize(
    ("seconds", "calls"),
    [
        (4, [(4, 0)]),
        (18, [(4, 0), (4, 5), (8, 5)]),
        (1000, [(4, 0), (32, 5)]),
    ],
)
def test_vroom_runs_as_many_searches_as_fit(monkeypatch, seconds, calls):
    """On this clock a search takes 1 s at depth 0, and 3 s at any other."""
    made, real = [], vroom.Input._solve

    def counted(model, searches, depth, threads, timeout):
        made.append((searches, depth))
        return real(model, searches, depth, threads, timeout)

    def left(watch):
        return max(0, seconds - sum(n * (3 if depth else 1) for n, depth in made))

    monkeypatch.setattr(vroom.Input, "_solve", counted)
    monkeypatch.setattr(Watch, "seconds_left", property(left))
    watch = Watch({"seconds": seconds}, io.StringIO())
    routes = vroom_adapter.solve(Whole(generate(8)), watch, 1, exploration=5, fit_to_budget=True)
    assert made == calls
    assert sorted(stop for _, route in routes for stop in route) == list(range(1, 9))


@pytest.mark.parametrize(
    ("seconds", "calls"),
    [
        (0.2, [(100, None, None), (100, None, 3)]),
        (10, [(3800, True, None)]),
    ],
)
def test_commiv_gets_iterations_that_fill_its_time(monkeypatch, seconds, calls):
    """The loads need three vehicles, and an iteration takes a millisecond."""
    commiv = pytest.importorskip("commiv")  # some platforms lack it
    from routelab_algorithms.outside.adapters import commiv as commiv_adapter

    made, real = [], commiv.solve_vrptw

    def counted(*problem, **settings):
        made.append(tuple(map(settings.get, ("iters", "fleet_min", "max_vehicles"))))
        return real(*problem, **settings)

    monkeypatch.setattr(commiv, "solve_vrptw", counted)
    monkeypatch.setattr(commiv_adapter, "_pace", lambda run: (0, 0.001))
    whole = Whole(Instance(coordinates=POINTS, **LOADS, objective="fleet"))
    watch = Watch({"seconds": seconds}, io.StringIO())
    assert len(commiv_adapter.solve(whole, watch, 1, **vars(Commiv()))) == 3
    assert made == calls


@pytest.mark.parametrize(
    ("system", "machine", "lacking"),
    [
        ("linux", "x86_64", set()),
        ("linux", "aarch64", {"commiv"}),
        ("darwin", "arm64", set()),
        ("darwin", "x86_64", {"pyvrp"}),
    ],
)
def test_a_platform_installs_the_peers_that_have_a_wheel_for_it(system, machine, lacking):
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
    peers = list(map(Requirement, project["optional-dependencies"]["peers"]))
    platform = {"sys_platform": system, "platform_machine": machine, "python_version": "3.12"}
    assert {peer.name for peer in peers if not peer.marker.evaluate(platform)} == lacking
    assert all(metadata.version(peer.name) in peer.specifier for peer in peers)


@pytest.mark.parametrize(
    ("name", "given", "budget", "message"),
    [
        ("commiv", MIXED, {}, "cannot model pairs together with plain customers"),
        ("commiv", {"max_stops": 3}, {}, "cannot model limits on a route's"),
        ("pyvrp", WINDOWS | {"max_duration": 50}, {}, "leaves out waiting"),
        ("pyvrp", MIXED | {"max_stops": 3}, {}, "a limit on stops together with pairs"),
        ("vroom", {"distances": np.where(ONE_WAY > 13, np.inf, ONE_WAY)}, {}, "missing roads"),
        ("ortools", {}, {"evaluations": 100}, "cannot be limited by evaluations"),
    ],
)
def test_what_a_rival_cannot_model_is_refused(name, given, budget, message):
    with pytest.raises(InputError, match=message):
        solve(Instance(coordinates=POINTS, **given), name, **budget)


def test_a_spec_is_refused_before_it_starts():
    spec = {"instances": "demo", "max_stops": 9, "algorithms": [{"name": "commiv"}]}
    with pytest.raises(InputError, match="commiv cannot solve demo-"):
        estimate(spec)


def test_no_feasible_solution_is_a_failure_with_that_reason():
    with pytest.raises(RoutelabError, match="found no feasible solution"):
        solve(Instance(coordinates=POINTS, **LOADS, vehicles=1), "pyvrp", iterations=5)


def test_without_the_extra_one_message_says_what_to_install(monkeypatch):
    def lacking(name):
        raise metadata.PackageNotFoundError(name)

    monkeypatch.setattr(metadata, "version", lacking)
    with pytest.raises(InputError, match=r"needs the package pyvroom.*\[peers\]"):
        solve(generate(5), "vroom")
