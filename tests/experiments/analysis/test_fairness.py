import pytest

from routelab_experiments.analysis.fairness import assess
from support.made_up import labelled, made_up


def doubts(fields, where=lambda instance, seed: True, **spec):
    """A's trials are as they should be; some of B's have these fields."""

    def outcome(label, instance, seed):
        return fields if label == "B" and where(instance, seed) else {}

    return assess(made_up(labelled(*"AB"), outcome, names=3, **spec)).doubts


def once(instance, seed):
    return (instance, seed) == (0, 1)


BRIEF = {"seconds": 0.25, "cpu_seconds": 0.25}


def test_a_fair_comparison_raises_no_doubt():
    assert doubts({"evaluations": 50_000}) == []  # the time is equal
    assert doubts(BRIEF | {"stopped_by": "evaluations"}, budget={"evaluations": 90}) == []
    assert doubts(BRIEF | {"stopped_by": "best_known"}) == []
    assert doubts({"seconds": 3.0, "stopped_by": "cpu_seconds"}, budget={"cpu_seconds": 1}) == []


@pytest.mark.parametrize(
    ("fields", "words"),
    [
        ({"error": "no"}, "1 of 12 trials failed (1 of B)"),
        ({"status": "incomplete", "unserved": [2]}, "1 of 12 trials left stops unserved"),
        (None, "unfinished: 11 of 12"),
        (BRIEF | {"stopped_by": "algorithm"}, "own rule (1 of B), after 25% of the budget"),
        ({"seconds": 1.3, "cpu_seconds": 1.3}, "the worst took 1.3 of 1 s"),
        ({"cpu_seconds": 0.4}, "fraction of a core (1 of B), down to 40%"),
        ({"environment": "b"}, "2 different machines (CPU a and CPU b)"),
    ],
)
def test_one_odd_trial_raises_its_doubt_and_no_other(fields, words):
    (doubt,) = doubts(fields, once)
    assert words in doubt


def test_a_rival_that_spends_its_cpu_budget_on_the_wall_clock_is_starved():
    fields = {"cpu_seconds": 0.4, "stopped_by": "seconds"}
    (doubt,) = doubts(fields, once, budget={"cpu_seconds": 1})
    assert "fraction of a core" in doubt


def test_equal_iterations_are_not_equal_effort():
    (doubt,) = doubts(BRIEF | {"evaluations": 20}, budget={"iterations": 9})
    assert "A took 1 CPU s and 90 solutions on average, one of B 0.25 CPU s and 20" in doubt


def test_the_budgets_are_stated():
    algorithms = labelled(*"AB")
    assert assess(made_up(algorithms)).budgets == "Each run had a budget of 1 s."
    algorithms[1]["budget"] = {"seconds": 1.1, "evaluations": 2000}
    assessment = assess(made_up(algorithms))
    assert "1 s for A; 1.1 s or 2,000 solutions built for B" in assessment.budgets
    assert "and so were the budgets" in assessment.doubts[0]
