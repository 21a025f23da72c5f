"""VROOM, on one thread, with matrices of our own so that it asks no routing server.

An exploration level stands for a number of searches and their depth. VROOM gives each search an
equal share of the time, so at a short budget the highest level leaves all of them unfinished. We
therefore run level 0 first, and then as many searches of full depth as the time left allows.
"""

import math
import time
from collections.abc import Iterator
from datetime import timedelta
from typing import Any

import numpy as np
import vroom

from routelab_algorithms.outside.adapters.watch import Routes, Watch
from routelab_algorithms.outside.adapters.whole import HORIZON, Van, Whole

_SEARCHES = (4, 8, 12, 16, 24, 32)  # by exploration level; the depth is the level itself
_DEEP_SEARCH, _CONSTRUCTION = 3, 0.25  # the time that each is given, in searches of level 0


def _add_stops(own: Whole, model: Any) -> None:
    def step(at: int) -> dict[str, Any]:
        windows = [vroom.TimeWindow(*window) for window in own.windows[at]]
        place = {"id": at, "location": at, "default_service": own.service[at]}
        return place | ({"time_windows": windows} if own.timed else {})

    def skills(*stops: int) -> set[int]:
        """Skill k stands for not being of type k."""
        return {kind for kind, own in enumerate(barred) if not own.isdisjoint(stops)}

    barred = [set(van.barred) for van in own.vans]
    loads, collected = (list(map(vroom.Amount, x.tolist())) for x in (own.loads, own.collected))
    for at in own.customers:
        job = vroom.Job(**step(at), delivery=loads[at], pickup=collected[at], skills=skills(at))
        model.add_job(job)
    for pair in own.pairs:
        ends = (vroom.ShipmentStep(**step(at)) for at in pair)
        model.add_shipment(*ends, loads[pair[0]], skills(*pair))


def _limits(van: Van) -> dict[str, Any]:
    limits = {"max_tasks": van.max_stops, "max_distance": van.max_distance}
    terms: dict[str, Any] = {name: limit for name, limit in limits.items() if limit < HORIZON}
    end = min(van.closes, van.opens + min(van.max_duration, van.max_shift))
    # VROOM takes the break on every route, and rejects a vehicle whose shift has no room for it.
    if van.break_time and van.break_from + van.break_time <= end:
        window = vroom.TimeWindow(van.break_from, van.break_until)
        terms["breaks"] = [vroom.Break(0, [window], van.break_time)]
    elif van.break_time:
        end = min(end, van.break_until)
    if van.opens or end < HORIZON:
        terms["time_window"] = vroom.TimeWindow(van.opens, end)
    return terms


def _profile(van: Van) -> str:
    return f"{van.rate} at {van.speed_factor}"


def _model(own: Whole, kinds: list[int]) -> Any:
    model = vroom.Input()
    # A profile for each rate and speed. Its costs have 32 bits, so the dearest rate counts as 1.
    rates = {van.rate for van in own.vans}
    finer = 1 if len(rates) == 1 else max(1, 10**5 // own.longest_arc)
    unit = max(rates) / finer
    for profile, van in {_profile(van): van for van in own.vans}.items():
        model.set_durations_matrix(profile, own.legs[van.speed_factor].astype(np.uint32))
        model.set_distances_matrix(profile, own.arcs.astype(np.uint32))
        model.set_costs_matrix(profile, (own.arcs * van.rate / unit).round().astype(np.uint32))
    _add_stops(own, model)
    for number, kind in enumerate(kinds):
        van, skills = own.vans[kind], set(range(len(own.vans))) - {kind}
        costs = vroom.VehicleCosts(
            fixed=min(round((van.fixed_cost + own.vehicle_cost) / unit), HORIZON)
        )
        given = number, van.start, van.end, _profile(van), van.capacities, skills
        model.add_vehicle(vroom.Vehicle(*given, costs=costs, **_limits(van)))
    return model


def _routes(kinds: list[int], solution: Any) -> Routes:
    table = vroom.solution.solution.Solution(solution).routes
    if not len(table):
        return []
    stops = table[~table["type"].isin(["start", "end", "break"])].groupby("vehicle_id")
    return [(kinds[number], route.tolist()) for number, route in stops["location_index"]]


def _calls(watch: Watch, exploration: int) -> Iterator[tuple[int, int]]:
    """Yield the searches and the depth of each call, when the one before has ended."""
    shallow, most = _SEARCHES[0], _SEARCHES[exploration]
    yield shallow, 0
    shallow_seconds = (watch.seconds_allowed - watch.seconds_left) / shallow
    deep = min(most, int(watch.seconds_left / (_DEEP_SEARCH * shallow_seconds)))
    if deep and exploration:
        yield deep, exploration
    # Each search has its own construction heuristic, so even one that is cut short may be the best.
    started = min(most, int(watch.seconds_left / (_CONSTRUCTION * shallow_seconds)))
    if started > max(deep, shallow):
        yield started, exploration


def solve(own: Whole, watch: Watch, seed: int, exploration: int, fit_to_budget: bool) -> Routes:
    kinds, created = own.ample_fleet(), time.perf_counter()
    model, whole_level = _model(own, kinds), [(_SEARCHES[exploration], exploration)]
    best: Routes = []
    least = math.inf, math.inf
    watch.start()
    for searches, depth in _calls(watch, exploration) if fit_to_budget else whole_level:
        # VROOM counts its time limit from the model's creation.
        limit = timedelta(seconds=time.perf_counter() - created + watch.seconds_left)
        found = model._solve(searches, depth, 1, limit)  # the public `solve` takes only a level
        if (standing := (found.summary.unassigned, found.summary.cost)) < least:
            least, best = standing, _routes(kinds, found)
            watch.report(best)
    return best
