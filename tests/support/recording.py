"""The routes that hold each algorithm to its revision. Run this file after raising one.

It records what a revision lacks, and never changes routes that are recorded for it.
"""

import json
from pathlib import Path

import numpy as np

import routelab
from routelab import VehicleType
from routelab_algorithms.naming import named
from routelab_algorithms.problem import make_problem

FILE = Path(__file__).parents[1] / "algorithms" / "running" / "recorded_routes.json"

# Settings that select other code than the defaults do.
VARIANTS = {
    "feasible-insertion": [{"fleet_descent": True, "idle_limit": 4, "clones": True}],
    "crossover-ga": [{"crossover": name} for name in ("bcrc", "sbx", "rbx", "cax", "lrx")],
    "interpretation-ga": [{"generations": 10, "improved_solutions": 5}],
    "route-ga": [{"crossover": "random", "elitism": False}],
    "hybrid": [{"population": 4}],
}
FOR_FLEETS = ("hybrid", "feasible-insertion", "crossover-ga", "toolkit")


def instances():
    limited = routelab.generate(30, windows=False, seed=4)
    one_way = limited.distances + np.triu(limited.distances) / 4
    return [
        routelab.generate(50, layout="random", seed=1),
        routelab.generate(40, pairs=True, seed=2),
        routelab.generate(40, layout="clustered", windows=False, seed=3),
        limited.replace(distances=one_way, max_stops=6, vehicles=4),
    ]


def routes_of(name):
    """Return a line for each run: its routes, and the solutions that it built."""
    if name == "toolkit":
        rng, start = np.random.default_rng(1), [[3, 2, 1], [4, 5, 6, 7, 8, 9]]
        return [str(routelab.repair(make_problem(each), start, rng)) for each in instances()]
    runs = [(each, {}, 60) for each in instances()]
    runs += [(each, params, 60) for params in VARIANTS.get(name, []) for each in instances()[:2]]
    if name == "hybrid":  # too large for a population
        runs += [(routelab.generate(400, pairs=pairs), {}, 60) for pairs in (False, True)]
        runs += [(routelab.generate(n, windows=n > 500), {}, 60) for n in (500, 2100)]  # by parts
    results = [
        routelab.solve(instance, name, params=params, iterations=iterations, seed=7)
        for instance, params, iterations in runs
    ]
    return [f"{result.evaluations} {result.routes}" for result in results]


def fleet_instances():
    """Return a generated instance for each fleet rule, and some that mix the rules."""
    generate = routelab.generate
    plain, timed = generate(40, windows=False, seed=5), generate(40, seed=6)
    limited = [
        VehicleType("short", count=2, max_distance=90, distance_cost=0.5),
        VehicleType("brief", count=2, max_duration=150, distance_cost=0.75),
        VehicleType("small", count=2, max_stops=4, end="open"),
        VehicleType("any", fixed_cost=30),
    ]
    by_hours = [VehicleType("early", shift_end=200), VehicleType("late", shift_start=120)]
    every_rule = {"depots": 2, "vehicle_types": 2, "loads": 2, "shifts": True, "skills": True}
    every_rule |= {"optional": True, "several_windows": True}
    return {
        "depots": generate(40, depots=3, seed=1),
        "vehicle types": generate(40, vehicle_types=3, windows=False, seed=2),
        "kinds of load": generate(40, loads=2, windows=False, seed=3),
        "collected loads": plain.replace(collect=[0, *plain.demands[:0:-1]]),
        "length of shifts": generate(40, shifts=True, seed=4),
        "hours of shifts": timed.replace(fleet=by_hours),
        "skills": generate(40, skills=True, seed=5),
        "optional stops": generate(40, optional=True, seed=6),
        "several windows": generate(40, several_windows=True, seed=7),
        "open routes": plain.replace(open_routes=True),
        "limits by type": plain.replace(fleet=limited, objective="distance", vehicles=None),
        "too few vehicles": timed.replace(fleet=[VehicleType("van", count=2)]),
        "one-way arcs": generate(40, depots=2, seed=8).replace(distances=_one_way(42)),
        "open pairs": generate(40, pairs=True, seed=9).replace(open_routes=True),
        "every rule": generate(40, **every_rule, seed=10),
        "every rule, with pairs": generate(40, **every_rule, pairs=True, seed=11),
        "a driver's day": generate(30, day=True, seed=12),
        "releases, speeds, ties": generate(30, releases=True, speeds=True, ties=True, seed=13),
        "backhauls": generate(40, backhauls=True, windows=False, seed=14),
    }


def _one_way(size):
    """Return whole distances that are neither symmetric nor metric."""
    tail, head = np.indices((size, size))
    return (5 + (7 * tail + 13 * head + tail * head) % 31) * (tail != head)


def fleet_routes_of(name):
    """Return a line for each run, by its title: the routes, and the type of each one's vehicle."""
    subjects = fleet_instances()
    if name == "toolkit":
        rng, start = np.random.default_rng(1), [[3, 2, 1], [4, 5, 6, 7, 8, 9]]
        repaired = {
            title: named(each, routelab.repair(make_problem(each), start, rng))
            for title, each in subjects.items()
        }
        return {title: f"{own.routes} {own.vehicle_types}" for title, own in repaired.items()}
    small = {} if name == "hybrid" else {"population": 16}
    runs = {title: (each, small) for title, each in subjects.items()}
    for params in VARIANTS[name]:
        for title in ("every rule", "every rule, with pairs"):
            runs[f"{title}, {params}"] = subjects[title], small | params
    if name == "hybrid":
        runs["too large for a population"] = routelab.generate(400, depots=2, shifts=True), {}
        runs["reloads"] = routelab.generate(40, reloads=True, releases=True, seed=15), {}
        runs["by parts"] = routelab.generate(2100, depots=2, vehicle_types=2, optional=True), {}
    lines = {}
    for title, (instance, params) in runs.items():
        result = routelab.solve(instance, name, params=params, iterations=20, seed=7)
        lines[title] = f"{result.evaluations} {result.routes} {result.solution.vehicle_types}"
    return lines


if __name__ == "__main__":
    from routelab_algorithms.running.revisions import REVISIONS

    recorded = json.loads(FILE.read_text())
    for name, revision in REVISIONS.items():
        if recorded.get(name, {}).get("revision") != revision:
            recorded[name] = {"revision": revision, "routes": routes_of(name)}
        if name in FOR_FLEETS and "fleet_routes" not in recorded[name]:
            recorded[name]["fleet_routes"] = fleet_routes_of(name)
    FILE.write_text(json.dumps(recorded, indent=1) + "\n")
