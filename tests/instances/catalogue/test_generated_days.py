"""The generator's reloads, breaks, paid time and the like."""

import dataclasses
import random

import pytest

from routelab import InputError, check, generate, read
from routelab_instances.catalogue.generated_fleets import Extras
from routelab_instances.catalogue.generator import LAYOUTS, generate_with_plan
from routelab_instances.formats.fleets.writers import format_tables

RULES = [
    "reloads",
    "releases",
    "breaks",
    "paid_time",
    "soft_windows",
    "speeds",
    "ties",
    "backhauls",
]
SWITCHES = [each.name for each in dataclasses.fields(Extras) if each.default is False]


@pytest.mark.parametrize("rule", RULES)
def test_a_keyword_adds_its_rule_alone(rule):
    assert generate(24, **{rule: True}).rule_names.intersection(RULES) == {rule}


def test_a_day_is_in_clock_times():
    day = generate(120, day=True)
    (van,) = day.vehicle_types
    assert day.rule_names.intersection(RULES) == {"breaks", "paid_time", "soft_windows"}
    assert (day.clock_times, van.opens, van.closes) == (True, 7 * 60, 18 * 60)
    assert (van.columns["break_from"], van.columns["overtime_after"]) == (690, 480)


@pytest.mark.parametrize("seed", range(60))
def test_any_mix_is_feasible_and_its_tables_give_it_back(seed, tmp_path):
    draw = random.Random(seed)
    chosen = {name: draw.random() < 0.4 for name in SWITCHES} | {RULES[seed % len(RULES)]: True}
    extras = Extras(*(draw.choice([1, 1, 3]) for _ in range(3)), **chosen)
    pairs = not (extras.reloads or extras.backhauls) and draw.random() < 0.5
    windows = pairs or extras.day or extras.soft_windows or extras.several_windows or seed % 3 > 0
    size, layout = draw.choice([2, 10, 50]), draw.choice(LAYOUTS)
    own, plan = generate_with_plan(size, layout, pairs, windows, seed, extras)
    assert check(own, plan).violations == []

    paths = tmp_path / "stops.csv", tmp_path / "fleet.csv"
    for path, text in zip(paths, format_tables(own), strict=True):
        path.write_text(text)
    again = read(paths[0], fleet=paths[1], backhauls="strict" if extras.backhauls else None)
    assert (again.fingerprint, again.clock_times) == (own.fingerprint, extras.day)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"pairs": True, "reloads": True}, "need goods from the depot"),
        ({"pairs": True, "backhauls": True}, "need goods from the depot"),
        ({"windows": False, "soft_windows": True}, "soft windows need windows"),
        ({"windows": False, "day": True}, "a day needs windows"),
    ],
)
def test_a_rule_that_could_not_bind_is_refused(arguments, message):
    with pytest.raises(InputError, match=message):
        generate(10, **arguments)


@pytest.mark.parametrize(
    ("arguments", "fingerprint"),
    [
        ({}, "e7037dac5fd1d87b50a5"),
        ({"pairs": True, "layout": "clustered", "seed": 4}, "3c7b9d1796cdcb09b030"),
        ({"windows": False, "depots": 2}, "bce87bcd7c4485676ab6"),
        (
            {
                "depots": 2,
                "vehicle_types": 3,
                "loads": 2,
                "shifts": True,
                "skills": True,
                "optional": True,
                "several_windows": True,
            },
            "1e1d6a555f03eabdf112",
        ),
    ],
)
def test_released_arguments_give_the_instances_that_they_did(arguments, fingerprint):
    assert generate(30, **arguments).fingerprint == fingerprint
