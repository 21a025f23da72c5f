"""Each rule of a driver's day, on a small instance where it changes the best plan."""

import math

import pytest

from routelab import InputError, Instance, check, solve

FREE, HARD = -math.inf, math.inf


def line(van=(), others=(), **changes):
    """At a minute a unit: the depot at 0, and stops 1, 2 and 3 at 10, 20 and -10."""
    fleet = [{"id": "van", "count": 1, "capacity": 3} | dict(van), *others]
    given = {"coordinates": [(0, 0), (10, 0), (20, 0), (-10, 0)], "demands": [0, 1, 1, 1]}
    return Instance(**given | changes, fleet=fleet)


SPARE = {"id": "spare", "count": 1, "capacity": 3, "fixed_cost": 7}
LUNCH = {"break_time": 15, "break_window": (25, 30)}

# Without any rule, one route of length 60 is best.
CASES = {
    # Three trips: 20 + 40 + 20.
    "reloads": (line({"capacity": 1, "reloads": "any"}), 80, ["pyvrp"]),
    # Two trips, of 40 and 20, and the reload do not fit into the shift.
    "reload time": (
        line(
            {"capacity": 2, "reloads": 1, "reload_time": 5, "shift_end": 64},
            [SPARE | {"capacity": 1}],
        ),
        60 + 7,
        ["pyvrp"],
    ),
    # The van is back from 3 at 20, and loads from 25 so as to leave at 30, the release of 2.
    "loading before a release": (
        line(
            {"reloads": 1, "reload_time": 5},
            [SPARE],
            due=[HARD, HARD, 50, 10],
            columns={"release": [FREE, FREE, 30, FREE]},
        ),
        60,
        ["pyvrp"],
    ),
    # 3 is due before 2 is released.
    "releases": (
        line(
            others=[SPARE], due=[HARD, HARD, HARD, 10], columns={"release": [FREE, FREE, 5, FREE]}
        ),
        60 + 7,
        ["pyvrp"],
    ),
    # The first window of 1 closes before its release, so the van waits for the second.
    "a window before the release": (
        line(windows={1: [(0, 12), (70, 80)]}, columns={"release": [FREE, 15, FREE, FREE]}),
        60,
        ["pyvrp"],
    ),
    # The van leaves late, so that it waits nowhere: 60 minutes, 10 of them overtime.
    "paid time": (
        line({"time_cost": 0.5, "overtime_after": 50, "overtime_cost": 0.25}, ready=[0, 90, 0, 0]),
        60 + 0.5 * 60 + 0.25 * 10,
        ["pyvrp", "ortools"],
    ),
    # Ten minutes of overtime cost more than the spare vehicle.
    "overtime": (
        line({"overtime_after": 50, "overtime_cost": 0.8}, [SPARE | {"capacity": 1}]),
        60 + 7,
        ["pyvrp", "ortools"],
    ),
    # With its break, one route would end at 75.
    "a break": (
        line(LUNCH | {"shift_end": 70}, [SPARE | {"capacity": 1}]),
        60 + 7,
        ["ortools", "vroom"],
    ),
    # Going to 3 first makes 2 late by 20; the other way round, 3 is late by 40.
    "soft windows": (
        line(due=[HARD, HARD, 20, 10], columns={"late_cost": [HARD, HARD, 0.3, 0.2]}),
        60 + 0.3 * 20,
        ["ortools"],
    ),
    # Only the spare vehicle reaches 2 in time.
    "speeds": (
        line({"speed_factor": 0.8}, [SPARE | {"speed_factor": 1.1}], due=[HARD, HARD, 19, HARD]),
        60 + 7,
        ["pyvrp", "ortools", "vroom"],
    ),
    "ties": (line(others=[SPARE], ties={3: ["spare"]}), 60 + 7, ["pyvrp", "ortools", "vroom"]),
    # 1 and 3 are delivered before 2 hands over, and 1 is due first: 10 + 20 + 30 + 20.
    "backhauls": (
        line(
            demands=[0, 1, 0, 1],
            collect=[0, 0, 1, 0],
            due=[HARD, 10, HARD, HARD],
            backhauls="strict",
        ),
        80,
        ["pyvrp", "ortools"],
    ),
    # No route may only collect, so the dearer van takes all.
    "classic backhauls": (
        line(
            {"distance_cost": 2},
            [SPARE],
            demands=[0, 1, 0, 0],
            collect=[0, 0, 1, 1],
            ties={1: ["van"]},
            backhauls="classic",
        ),
        2 * 60,
        ["pyvrp", "ortools"],
    ),
}


@pytest.mark.parametrize(
    ("case", "name"), [(c, n) for c, (*_, able) in CASES.items() for n in able]
)
def test_a_rival_finds_the_optimum_under_a_rule_that_it_models(case, name):
    instance, least, _ = CASES[case]
    budget = {"iterations": 300} if name == "pyvrp" else {"seconds": 0.4}
    result = solve(instance, name, **budget)
    assert check(instance, result).status == "ok"
    assert result.cost == pytest.approx(least)


PAIR = {"demands": [0, 1, -1, 1], "pairs": [(1, 2)]}
RELEASE = {"columns": {"release": [FREE, 5, FREE, FREE]}}


@pytest.mark.parametrize(
    ("name", "instance", "obstacle"),
    [
        ("pyvrp", line(LUNCH), "breaks"),
        ("pyvrp", CASES["soft windows"][0], "soft windows"),
        ("pyvrp", line({"reloads": 1, "max_stops": 2}), "a limit on stops together with reloads"),
        ("pyvrp", line({"reloads": 1, "max_shift": 99}, **RELEASE), "reloads and release times"),
        ("pyvrp", line(**PAIR, **RELEASE), "release times at a pair's stops"),
        ("pyvrp", line({"max_duration": 99}, **RELEASE), "a limit on duration that leaves out"),
        ("pyvrp", line(**PAIR, backhauls="strict"), "strict backhauls together with pairs"),
        ("ortools", line(demands=[0, 1, 0, 1], backhauls="strict"), "stops that have no load"),
        ("ortools", line({"reloads": 1}), "reloads"),
        ("ortools", line(**RELEASE), "release times"),
        ("ortools", line(LUNCH | {"shift_start": 25, "time_cost": 1}), "opens with a shift"),
        ("vroom", line({"reloads": 1}), "reloads"),
        ("vroom", line(**RELEASE), "release times"),
        ("vroom", line({"time_cost": 1}), "paid time"),
        ("vroom", CASES["soft windows"][0], "soft windows"),
        ("vroom", CASES["backhauls"][0], "strict backhauls"),
        ("vroom", line(LUNCH | {"max_shift": 99}), "a limit on shifts together with breaks"),
        ("commiv", line({"speed_factor": 2}), "speed"),
    ],
)
def test_the_rest_is_refused_by_name(name, instance, obstacle):
    with pytest.raises(InputError, match=f"{name} cannot solve .* cannot model .*{obstacle}"):
        solve(instance, name)
