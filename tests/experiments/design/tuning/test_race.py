import math
import random

import numpy as np
import pytest

from routelab import InputError, read, sweep
from routelab_experiments.design.expansion import expand
from routelab_experiments.design.spec import read_spec
from routelab_experiments.design.tuning.race import Race, significantly_worse, strengths
from routelab_experiments.design.tuning.sampling import importances
from routelab_experiments.design.tuning.terms import Domain

SPACE = {"x": Domain(low=0.0, high=1.0), "idle": Domain(low=1, high=99, log=True)}


def raced(space, defaults, trials, loss, noise=0.02):
    values = {}

    def admit(given):
        values[str(given)] = given
        return str(given)

    def cost(entry):
        return (entry[1] + loss(values[entry[0]]) + random.Random(str(entry)).gauss(0, noise),)

    race = Race(space, defaults, trials, 1, admit, cost)
    asked = {entry for step in race.steps() for entry in (*step.needed, *step.ahead)}
    assert len(asked) <= trials
    return race.standings()


def test_a_race_closes_in_on_the_optimum_and_spares_the_bad():
    ranked = raced(SPACE, {"x": 0.9, "idle": 500}, 400, lambda own: abs(own["x"] - 0.3))
    assert ranked[0].values["x"] == pytest.approx(0.3, abs=0.05)
    assert ranked[-1].runs == 5 < ranked[0].runs / 2
    first, later = (
        np.mean([abs(c.values["x"] - 0.3) for c in ranked if bool(c.entered) == is_later])
        for is_later in (False, True)
    )
    assert later < first
    shares = importances(SPACE, [each.values for each in ranked])
    assert shares["x"] > shares["idle"]


@pytest.mark.parametrize("trials", [20, 21, 37, 300])
def test_a_small_space_is_raced_once_within_any_budget(trials):
    ranked = raced({"k": Domain([1, 2, 3])}, {"k": 3}, trials, lambda own: own["k"])
    assert [each.values["k"] for each in ranked] == [1, 2, 3]


def test_friedman_and_conover_on_known_ranks():
    # Rank sums 6, 9 and 15: the statistic is 8.4, p = 0.015, and sums may differ by 3.26.
    ranks = np.array([[1, 2, 3]] * 4 + [[2, 1, 3]], float)
    assert significantly_worse(ranks).tolist() == [False, False, True]
    assert not significantly_worse(ranks[3:]).any()
    assert not significantly_worse(np.full((9, 3), 2.0)).any()


def test_strength_allows_for_the_rivals_met():
    costs = {("best", b): (0,) for b in range(9)} | {("good", b): (1,) for b in range(18)}
    rated = strengths(costs | {("poor", b): (math.inf,) for b in range(9, 18)})
    assert rated["best"] > rated["good"] > rated["poor"]


TABLE = {"name": "gga", "space": {"population": {"low": 10, "high": 50}}}
SPEC = {"instances": "demo-mixed", "tuning": {"trials": 40, "test": "demo-random"}}


@pytest.mark.parametrize(
    ("spec", "table", "message"),
    [
        ({"tuning": None}, {}, r"a space needs a \[tuning\] table"),
        ({}, {"space": {}}, "needs an .* table with a space"),
        ({"instances": "demo"}, {}, "demo-random is among the instances and in the test"),
        ({"tuning": {"trials": 5, "test": "demo-random"}}, {}, "trials must be at least 20"),
        ({}, {"space": {"populaton": [2, 3]}}, "did you mean 'population'"),
        ({}, {"space": {"population": {"low": 1, "high": 9}}}, "from 2 to 10000, not 1"),
        ({}, {"space": {"population": {"low": 9, "high": 3}}}, "a low below its high"),
        ({}, {"space": {"population": {"low": 9}}}, "a space holds lists"),
        ({}, {"space": {"mutation_probability": {"low": 0, "high": 1, "log": True}}}, "above 0"),
        (
            {"budget": {"evaluations": 100}},
            {"params": {"population": 10}, "space": {"population": [10, 90], "islands": [1, 2]}},
            "holds population=90, islands=2, which is refused: gga builds 180 solutions",
        ),
        ({}, {"space": {"migration_interval": [5, 9]}}, "only with islands of 2 or more"),
        (
            {},
            {"space": {"islands": [1, 2], "topology": ["ring", "full"]}},
            "only with islands of 2 or",
        ),
    ],
)
def test_a_wrong_tuning_is_refused_before_it_starts(spec, table, message):
    with pytest.raises(InputError, match=message):
        expand(read_spec(SPEC | spec | {"algorithms": [TABLE | table]}))


def test_a_space_is_refused_if_a_value_cannot_solve_the_instances():
    table = {"name": "feasible-insertion", "space": {"pair_insertion": ["together", "apart"]}}
    spec = SPEC | {"instances": [read("demo-mixed", open=True)], "algorithms": [table]}
    with pytest.raises(InputError, match="with pair_insertion=apart cannot solve demo-mixed"):
        expand(read_spec(spec))


def test_settings_of_migration_survive_defaults_with_one_island():
    space = {"islands": [2, 4], "migration_interval": [5, 9]}
    table = {"name": "gga", "migration_size": 7, "space": space}
    (contest,) = expand(read_spec(SPEC | {"algorithms": [table]}))[0].tuning.contests
    assert contest.space["migration_interval"].choices == [5, 9]
    assert contest.fixed == {"migration_size": 7}


def test_sweep_points_to_tune(tmp_path):
    with pytest.raises(InputError, match="use tune"):
        sweep(SPEC | {"algorithms": [TABLE]}, tmp_path)
