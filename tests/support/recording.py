"""The routes that hold each algorithm to its revision. Run this file after raising one.

It records revisions that have no routes yet, and never changes those that have.
"""

import json
from pathlib import Path

import numpy as np

import routelab

FILE = Path(__file__).parents[1] / "algorithms" / "running" / "recorded_routes.json"

# Settings that select other code than the defaults do.
VARIANTS = {
    "feasible-insertion": [{"fleet_descent": True, "idle_limit": 4, "clones": True}],
    "crossover-ga": [{"crossover": name} for name in ("bcrc", "sbx", "rbx", "cax", "lrx")],
    "interpretation-ga": [{"generations": 10, "improved_solutions": 5}],
    "route-ga": [{"crossover": "random", "elitism": False}],
    "hybrid": [{"population": 4}],
}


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
        from routelab_algorithms.problem import make_problem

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


if __name__ == "__main__":
    from routelab_algorithms.running.revisions import REVISIONS

    recorded = json.loads(FILE.read_text())
    for name, revision in REVISIONS.items():
        if recorded.get(name, {}).get("revision") != revision:
            recorded[name] = {"revision": revision, "routes": routes_of(name)}
    FILE.write_text(json.dumps(recorded, indent=1) + "\n")
