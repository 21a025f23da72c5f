"""How well and how fast `hybrid` searches under users' rules. Run nothing else beside it."""

import multiprocessing
import statistics
from typing import Any

from common import run_parts

import routelab
from routelab.version import usable_cpus

# What a small annealing in C++ reached in 3 s with the same rule, for scale.
FUEL_COSTS = {
    "CMT1": 746.39,
    "CMT2": 1179.47,
    "CMT3": 1147.86,
    "CMT4": 1452.13,
    "CMT5": 1845.96,
    "CMT11": 1511.99,
    "CMT12": 1174.02,
}
SECONDS = 10


def fuel(route: Any) -> tuple[float, float]:
    extra = 0.0
    for k in range(1, len(route.stops)):
        extra += route.leg[k] * route.load[k - 1] / route.capacity
    return extra, 0.0


def zeros(route: Any) -> tuple[float, float]:
    return 0.0, 0.0


def fuel_in_python(route: Any) -> tuple[float, float]:
    assert route is not object  # numba knows no `object`
    return fuel(route)


def _cost_with_fuel(name: str) -> float:
    instance = routelab.read(name, rules=[fuel], objective="distance", rounding="exact")
    return routelab.solve(instance.replace(vehicles=None), cpu_seconds=SECONDS).cost


def quality() -> None:
    routelab.solve(routelab.generate(10).replace(rules=[fuel]), iterations=1)  # compiles
    with multiprocessing.get_context("spawn").Pool(usable_cpus()) as pool:
        costs = pool.map(_cost_with_fuel, FUEL_COSTS, chunksize=1)
    gaps = [cost / known - 1 for cost, known in zip(costs, FUEL_COSTS.values(), strict=True)]
    for name, cost, gap in zip(FUEL_COSTS, costs, gaps, strict=True):
        print(f"{name}: {cost:.2f}, {gap:+.2%}")
    print(f"mean: {statistics.mean(gaps):+.2%}")


def _microseconds_a_move(instance: routelab.Instance, moves: int) -> float:
    result = routelab.solve(instance, evaluations=moves)
    return 1e6 * result.cpu_seconds / result.evaluations


def speed() -> None:
    instances = {
        "CMT5": routelab.read("CMT5"),
        "X-n303-k21": routelab.read("X-n303-k21"),
        "R107": routelab.read("R107"),
        "RC208": routelab.read("RC208"),
        "LR104": routelab.read("LR104"),
    }
    for name, plain in instances.items():
        variants = plain, plain.replace(rules=[zeros]), plain.replace(rules=[fuel])
        turns = [[_microseconds_a_move(each, 100_000) for each in variants] for _ in range(3)]
        without, with_zeros, with_fuel = map(statistics.median, zip(*turns, strict=True))
        in_python = _microseconds_a_move(plain.replace(rules=[fuel_in_python]), 2000)
        print(
            f"{name}: {without:.1f} µs a move; {with_zeros:.1f} with a rule that returns zeros, so "
            f"{without / with_zeros:.0%} of the moves; {with_fuel:.1f} with fuel, and "
            f"{in_python:.0f} if that runs as Python"
        )


if __name__ == "__main__":
    run_parts(__doc__, quality, speed)
