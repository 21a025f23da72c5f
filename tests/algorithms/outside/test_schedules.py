"""The checker's cheapest schedule of a fixed route, against a model in OR-Tools' CP-SAT.

The model states the rules as docs/fleets.md does, and leaves every time free. It knows nothing of
the checker's breakpoints. All times are whole, so a cheapest schedule in whole numbers exists.
"""

import math
from collections import Counter
from itertools import pairwise
from types import SimpleNamespace

import numpy as np
import pytest
from ortools.sat.python import cp_model

from routelab import Instance, Solution, check

STOPS, RELOAD = 4, 0


def any_day(seed):
    """Draw a vehicle, its stops, and its route. Times are coarse, so that many of them tie."""
    rng = np.random.default_rng(seed)

    def time(low, high):
        return 5 * int(rng.integers(low // 5, high // 5 + 1))

    def maybe(value, chance, otherwise=None):
        return value if rng.random() < chance else otherwise

    def stop(number):
        ready = time(0, 60 * number)
        windows = [(ready, ready + time(0, 90))]
        if maybe(True, 0.25):
            ready = windows[0][1] + time(10, 50)
            windows.append((ready, ready + time(0, 30)))
        return SimpleNamespace(
            windows=windows,
            service=time(0, 25),
            late_cost=maybe(int(rng.integers(0, 6)), 0.75, math.inf),
            release=maybe(time(0, 40 * number), 0.1, -math.inf),
        )

    opens, break_from = time(0, 20), time(0, 160)
    route = list(range(1, int(rng.integers(1, STOPS + 1)) + 1))
    if len(route) > 1 and maybe(True, 0.25):
        route.insert(int(rng.integers(1, len(route))), RELOAD)
    return SimpleNamespace(
        route=route,
        stops={at: stop(at) for at in route if at != RELOAD},
        travel=5
        * rng.integers(1, 7, (max(route) + 1,) * 2)
        * (1 - np.eye(max(route) + 1, dtype=int)),
        slowness=maybe(2, 0.2, 1),
        is_open=maybe(True, 0.25, False),
        opens=opens,
        closes=time(200, 400),
        max_shift=maybe(time(100, 250), 0.35),
        reload_time=time(0, 20),
        break_time=time(5, 45),
        break_from=(break_from := maybe(opens, 0.1, break_from)),
        break_until=break_from + time(0, 60),
        time_cost=int(rng.integers(0, 4)),
        overtime_after=time(30, 150),
        overtime_cost=int(rng.integers(0, 5)),
    )


def as_instance(day):
    """Distance is free, so that a route's cost is that of its schedule."""
    same = "max_shift", "reload_time", "break_time", "time_cost", "overtime_after", "overtime_cost"
    van = {name: getattr(day, name) for name in same}
    van |= {"id": "van", "distance_cost": 0, "reloads": 1, "speed_factor": 1 / day.slowness}
    van |= {"shift_start": day.opens, "shift_end": day.closes, "end": "open" if day.is_open else 0}
    van |= {"break_window": (day.break_from, day.break_until)}

    def column(name):
        return [0, *(getattr(stop, name) for stop in day.stops.values())]

    return Instance(
        distances=day.travel,
        fleet=[van],
        service=column("service"),
        windows={at: stop.windows for at, stop in day.stops.items()},
        columns={name: column(name) for name in ("late_cost", "release")},
    )


def add_visits(model, day):
    """Return by visit when its service starts and ends, and the cost of lateness."""
    places = [0, *day.route, 0]
    starts = [model.new_int_var(day.opens, day.closes, "") for _ in places]
    ends, lateness = [], 0
    for position, (at, start) in enumerate(zip(places, starts, strict=True)):
        if at not in day.stops:
            is_reload = 0 < position < len(places) - 1
            ends.append(start + day.reload_time * is_reload)
            loaded = ends[-1]
            continue
        stop = day.stops[at]
        ends.append(start + stop.service)
        if stop.release > -math.inf:
            model.add(loaded >= stop.release)
        allowed = list(map(list, stop.windows))
        if stop.late_cost < math.inf:
            late = model.new_int_var(0, day.closes, "")
            model.add(late >= start - allowed[-1][1])
            lateness += stop.late_cost * late
            allowed[-1][1] = max(day.closes, allowed[-1][1])
        model.add_linear_expression_in_domain(start, cp_model.Domain.from_intervals(allowed))
    return starts, ends, lateness


def add_legs_and_break(model, day, starts, ends):
    legs = [day.slowness * int(day.travel[leg]) for leg in pairwise([0, *day.route, 0])]
    legs[-1] *= not day.is_open
    rest = model.new_int_var(day.break_from, day.break_until, "")
    ends_early, leaves_late = model.new_bool_var(""), model.new_bool_var("")
    model.add(starts[-1] <= day.break_until).only_enforce_if(ends_early)
    free_from = day.break_until if day.opens == day.break_from else day.break_from
    model.add(starts[0] >= free_from).only_enforce_if(leaves_late)
    choices = [ends_early, leaves_late]
    for left, leg, following in zip(ends, legs, starts[1:], strict=False):
        choices.append(rests_here := model.new_bool_var(""))
        model.add(following >= left + leg + day.break_time * rests_here)
        model.add(rest >= left).only_enforce_if(rests_here)
        model.add(following >= rest + day.break_time).only_enforce_if(rests_here)
    model.add_exactly_one(choices)


def least_cost_by_cp_sat(day):
    """Return None if the route has no feasible schedule."""
    model = cp_model.CpModel()
    starts, ends, lateness = add_visits(model, day)
    add_legs_and_break(model, day, starts, ends)
    time_out, overtime = starts[-1] - starts[0], model.new_int_var(0, day.closes, "")
    model.add(overtime >= time_out - day.overtime_after)
    if day.max_shift:
        model.add(time_out <= day.max_shift)
    model.minimize(day.time_cost * time_out + day.overtime_cost * overtime + lateness)
    solver = cp_model.CpSolver()
    solver.parameters.num_workers = 1
    status = solver.solve(model)
    assert status in (cp_model.OPTIMAL, cp_model.INFEASIBLE)
    return solver.objective_value if status == cp_model.OPTIMAL else None


def test_the_checker_and_cp_sat_agree_on_feasibility_and_on_the_least_cost():
    seen = Counter()
    for seed in range(400):
        day = any_day(seed)
        verdict = check(as_instance(day), Solution([day.route], vehicle_types=["van"]))
        expected = least_cost_by_cp_sat(day)
        assert verdict.feasible == (expected is not None), (seed, day)
        if verdict.feasible:
            assert verdict.cost == pytest.approx(expected), (seed, day)
            seen.update(cause for cause, cost in verdict.costs.items() if cost)
        else:
            seen["infeasible"] += 1
    assert min(seen[case] for case in ("infeasible", "time", "overtime", "lateness")) >= 40
