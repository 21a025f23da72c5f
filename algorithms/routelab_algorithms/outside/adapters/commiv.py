"""commiv cools over a count of iterations, and its time limit only cuts a run off. So under a time
budget, short runs beforehand find the count that fills the time. They are not on the clock.

Its search for the smallest fleet gives 40% of the time to a first run, and stops there unless
500 ms remain. With less time we call its plain search, and set the limit on vehicles ourselves.
"""

import math
import time
from collections.abc import Callable

import commiv
import numpy as np
from numpy.typing import NDArray

from routelab_algorithms.outside.adapters.watch import Routes, Watch
from routelab_algorithms.outside.adapters.whole import Whole

_SAMPLE_SECONDS = 0.1
_FIRST_RUN = 0.38  # of the time: just short of where the fleet search cuts that run off


def _pace(run: Callable[..., object]) -> tuple[float, float]:
    """Return the CPU seconds of a start, and of an iteration."""

    def seconds(iterations: int) -> float:
        began = time.process_time()
        run(iters=iterations)
        return time.process_time() - began

    start, iterations = seconds(1), 2000
    while (taken := seconds(iterations) - start) < _SAMPLE_SECONDS and iterations < 10**7:
        iterations *= 4
    return start, max(taken, 1e-3) / iterations


def _length(arcs: NDArray[np.int64], routes: Routes) -> int:
    return sum(int(arcs[[0, *route], [*route, 0]].sum()) for _, route in routes)


def solve(
    own: Whole, watch: Watch, seed: int, fleet_search: bool, vehicle_penalty: float,
    fleet_search_from: float,
) -> Routes | None:  # fmt: skip
    arcs = own.legs[1] if own.timed else own.arcs  # it has one matrix, and ours are proportional
    ready, due = ([first[side] for first, *_ in own.windows] for side in (0, 1))
    times = ready, due, own.service if own.timed else [0] * own.size
    loads, (capacity,) = own.loads[:, 0].tolist(), own.vans[0].capacities
    penalty = int(vehicle_penalty * arcs.max()) * own.fleet_first
    fleet = {"veh_penalty": penalty} if penalty else {}
    if not (fleet or own.pairs) and own.fleet < own.size - 1:  # with pairs it would use them all
        fleet["max_vehicles"] = own.fleet

    def run(**settings: int) -> Routes:
        if own.pairs:
            pickups, deliveries = zip(*own.pairs, strict=True)
            requests = pickups, deliveries, [loads[pickup] for pickup in pickups]
            found = commiv.solve_pdptw(arcs, *requests, capacity, *times, **fleet | settings)
        elif own.timed or fleet or own.fleet_first:
            found = commiv.solve_vrptw(arcs, loads, capacity, *times, **fleet | settings)
        else:
            found = commiv.solve_cvrp(arcs, loads, capacity, **settings)
        return [(0, route) for route in found.routes]

    def iterations_within(share: float) -> int:
        by_time = max(1, (share * seconds - start) / pace)
        return round(min(by_time, watch.limits.get("iterations", math.inf)))

    def with_one_vehicle_fewer(first: Routes) -> Routes:
        most = max(len(first) - 1, int(own.needed(own.vans[0]).max()), 1)
        try:
            second = run(seed=seed + 1, iters=iterations_within(0.5), max_vehicles=most)
        except commiv.CommivError:  # it found no solution with so few
            return first
        return min(first, second, key=lambda routes: (len(routes), _length(arcs, routes)))

    seed = seed or 2**31  # commiv takes 0 for 1
    seconds, shrinks = watch.seconds_allowed, own.fleet_first and fleet_search
    try:
        start, pace = _pace(run) if seconds < math.inf else (0, 1)
        watch.start()
        if shrinks and seconds >= fleet_search_from:
            iterations, wall_ms = iterations_within(_FIRST_RUN), math.ceil(1000 * seconds)
            return run(seed=seed, iters=iterations, fleet_min=True, wall_ms=wall_ms)
        if shrinks and not own.pairs:  # with pairs, a limit on vehicles needs those 500 ms too
            return with_one_vehicle_fewer(run(seed=seed, iters=iterations_within(0.5)))
        watch.iterations = iterations_within(1)
        return run(seed=seed, iters=watch.iterations)
    except commiv.InfeasibleError:
        return None
