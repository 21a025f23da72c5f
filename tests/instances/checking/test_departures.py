"""The checker's choice of departure and break, against trying every one."""

import math
from collections import Counter
from itertools import pairwise, takewhile

import pytest

from routelab_instances.checking.driving import schedule
from routelab_instances.checking.rules import route_costs, route_violations
from support.day_routes import any_day


def cost_of(instance, stops, departure, gap):
    """Drive the route as the manual says. Return the cost of time and lateness, or infinity."""
    van = instance.vehicle_types[0]
    own, releases = van.columns, instance.column("release")
    path = [0, *stops] + [0] * (van.end is not None)

    def released(at):
        """Return when the goods of the trip that begins at this visit are all there."""
        return max(releases[stop] for stop in takewhile(bool, path[at + 1 :]))

    if departure < released(0):
        return math.inf
    clock, cost = departure, 0.0
    for at, (here, there) in enumerate(pairwise(path)):
        if at == gap and clock > own["break_until"]:
            return math.inf
        clock += instance.durations[here, there] / own["speed_factor"]
        if at == gap:
            clock = max(clock, own["break_from"]) + own["break_time"]
        if there:
            starts = [max(clock, a) for a, b in instance.windows_of(there) if clock <= b]
            if not starts:
                cost += instance.column("late_cost")[there] * (clock - instance.due[there])
            clock = min(starts, default=clock) + instance.service[there]
        elif at < len(stops):
            if clock > van.last_departure:
                return math.inf
            clock = max(clock + own["reload_time"], released(at + 1))
    free_from = own["break_until" if own["break_from"] == van.opens else "break_from"]
    needs_break = own["break_time"] and clock > own["break_until"] and departure < free_from
    day = clock - departure
    if (needs_break and gap is None) or clock > van.closes or day > van.max_shift:
        return math.inf
    overtime = max(day - own["overtime_after"], 0)
    return cost + own["time_cost"] * day + own["overtime_cost"] * overtime


def test_the_schedule_is_the_cheapest_of_all_departures_and_gaps():
    """All data are whole numbers, so some best departure is one too."""
    seen = Counter()
    for seed in range(300):
        instance = any_day(seed)
        van = instance.vehicle_types[0]
        stops = [1, 2, 0, 3, 4] if van.columns["reloads"] else [1, 2, 3, 4]
        gaps = range(len(stops) + (van.end is not None)) if van.columns["break_time"] else ()
        least = min(
            cost_of(instance, stops, departure, gap)
            for departure in range(int(van.last_departure) + 1)
            for gap in (None, *gaps)
        )
        visits = schedule(instance, stops)
        kinds = [each.kind for each in route_violations(instance, 1, visits)]
        assert bool(kinds) == (least == math.inf), seed
        seen.update(kinds)
        if not kinds:
            costs = route_costs(instance, van, visits)
            assert sum(costs.values()) - costs["distance"] == pytest.approx(least), seed
            rests = [at for at, own in enumerate(visits[1:]) if own.break_start is not None]
            gap = rests[0] if rests else None
            assert cost_of(instance, stops, visits[0].departure, gap) == least, seed
            assert not rests or cost_of(instance, stops, visits[0].departure, None) == math.inf
            seen.update(cause for cause, cost in costs.items() if cost)
            seen.update(["rested"] * len(rests) + ["put off"] * (visits[0].departure > 0))
    wanted = ["rested", "put off", "time", "overtime", "lateness", "late", "shift", "break"]
    assert min(seen[each] for each in wanted) >= 5, seen
