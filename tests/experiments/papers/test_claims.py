"""Each kind of verdict follows the data, and can say no."""

from types import SimpleNamespace

import pytest
from scipy import stats

from routelab_experiments.analysis.records import Record
from routelab_experiments.papers import claims
from routelab_experiments.papers.claims import (
    BETTER,
    INCONCLUSIVE,
    NOT_REPRODUCED,
    NOT_TESTABLE,
    REPRODUCED,
    Shortage,
)
from routelab_experiments.papers.ga_pcp_claims import COMPARATORS, SMALL, Reading, claims_of
from routelab_experiments.report.summaries import Cell


def cell(*runs):
    """Take each run's vehicles and distance."""
    records = [
        Record("", "", "", seed, "ok", vehicles=vehicles, distance=distance)
        for seed, (vehicles, distance) in enumerate(runs)
    ]
    return Cell(SimpleNamespace(objective="fleet"), records)


def around(mean, spread=0.1):
    return [mean - spread, mean, mean + spread]


@pytest.mark.parametrize(
    ("advantages", "family", "verdict"),
    [
        (range(1, 9), 1, REPRODUCED),
        (range(-8, 0), 1, NOT_REPRODUCED),
        ([1, 2, 3], 1, INCONCLUSIVE),
        (range(1, 9), 10, INCONCLUSIVE),
    ],
)
def test_one_beats_another(advantages, family, verdict):
    assert claims.is_better("", advantages, "instance", family).verdict == verdict


@pytest.mark.parametrize(("family", "needed"), [(1, 6), (2, 7), (4, 8), (5, 8)])
def test_pairs_are_too_few_exactly_when_winning_them_all_is_not_significant(family, needed):
    # Winning all n pairs has p = family * 2 / 2**n.
    for pairs in range(12):
        claim = claims.is_better("", range(1, pairs + 1), "instance", family)
        if pairs < needed:
            assert (claim.verdict, claim.shortage) == (INCONCLUSIVE, Shortage.PAIRS)
            assert claim.test.endswith(f"({needed} are needed)")
        else:
            assert (claim.verdict, claim.shortage) == (REPRODUCED, None)


def test_ties_and_missing_results_are_no_pairs_for_the_test():
    tied = claims.is_better("", [1, 2, 3, -4, 0, 0, 0], "instance")
    assert (tied.ours, tied.shortage) == ("true in 3 of 7 pairs, 3 tied", Shortage.UNTIED_PAIRS)
    missing = claims.is_better("", [1, 2, 3, 4, 5, float("nan")], "instance")
    assert (missing.ours, missing.shortage) == ("true in 5 of 5 pairs", Shortage.PAIRS)


@pytest.mark.parametrize(
    ("claim", "paper", "ours", "shortage"),
    [
        (claims.total_matches("", {"A": (around(1829.2), 1873.2)}), "1873.2", "1829.2", None),
        (claims.total_matches("", {"A": ([90], 100)}), "–", "–", Shortage.RUNS),
        (
            claims.holds_as_often("", [True] * 6, 28, 56),
            "28 of 56 (50%)",
            "6 of 6 (100%)",
            Shortage.CASES,
        ),
        (claims.holds_as_often("", [False] * 6, 28, 56), "28 of 56 (50%)", "0 of 6 (0%)", None),
        (claims.saves_as_much("", -2.6, 1.2, 0.4), "1.2% shorter", "2.6% longer", None),
        (claims.saves_as_much("", float("nan"), 1.2, 2), "1.2% shorter", "no complete run", None),
        (
            claims.varies_alike("", [1, 2], [30, 40]),
            "30.00 to 40.00 s a run",
            "1.00 to 2.00 s a run",
            Shortage.INSTANCES,
        ),
    ],
)
def test_each_side_has_its_own_figure(claim, paper, ours, shortage):
    assert (claim.paper, claim.ours, claim.shortage) == (paper, ours, shortage)


@pytest.mark.parametrize(
    ("hits", "tried", "verdict"),
    [
        (24, 56, REPRODUCED),
        (22, 56, INCONCLUSIVE),
        (10, 56, NOT_REPRODUCED),
        (40, 56, BETTER),
        (6, 6, INCONCLUSIVE),  # too small a part of the paper's cases
        (0, 0, INCONCLUSIVE),
    ],
)
def test_a_count(hits, tried, verdict):
    cases = [at < hits for at in range(tried)]
    assert claims.holds_as_often("", cases, 24, 56).verdict == verdict


@pytest.mark.parametrize(
    ("one", "other", "verdict"),
    [
        (around(100.5), around(99.8), REPRODUCED),
        (around(100, 0), around(100, 0), REPRODUCED),
        (around(103), around(101), NOT_REPRODUCED),
        (around(81), around(81), BETTER),
        (around(91), around(109), NOT_REPRODUCED),  # the total is exact
        (around(82), around(109), NOT_REPRODUCED),  # and this one lower
        (around(100, 5), around(100, 5), INCONCLUSIVE),
        ([100], around(100), INCONCLUSIVE),
    ],
)
def test_a_total(one, other, verdict):
    assert claims.total_matches("", {"A": (one, 100), "B": (other, 100)}).verdict == verdict


@pytest.mark.parametrize(("other", "cancels"), [(around(91), True), (around(100, 30), False)])
def test_errors_cancel_only_where_other_instances_make_up_for_them(other, cancels):
    test = claims.total_matches("", {"A": ([109, 109], 100), "B": (other, 100)}).test
    assert "surely worse add 4.5%" in test
    assert ("errors cancel" in test) == cancels


def test_a_total_shows_students_interval_and_its_extremes():
    low, high = stats.t.interval(0.95, 2, loc=104, scale=stats.sem([102, 104, 106]))
    test = claims.total_matches("", {"A": ([102, 104, 106], 100), "B": ([90, 90], 100)}).test
    assert f"{(low - 110) / 2:+.1f}% to {(high - 110) / 2:+.1f}%" in test
    assert "from -10% on B to +4% on A" in test


@pytest.mark.parametrize(
    ("runs", "fleet", "verdicts"),
    [
        ([(10, 100)] * 3, 10, [REPRODUCED, REPRODUCED]),
        ([(11, 100)] * 3, 10, [NOT_REPRODUCED, NOT_TESTABLE]),
        # The runs with a vehicle more would bring the mean distance down to the paper's.
        ([(10, 105), (10, 105), (11, 95), (11, 95)], 10, [INCONCLUSIVE, NOT_REPRODUCED]),
        ([(10, 100), (10, 100), (11, 100), (11, 100)], 10.5, [INCONCLUSIVE, NOT_TESTABLE]),
    ],
)
def test_distance_counts_at_equal_fleet_only(runs, fleet, verdicts):
    found = claims.fleet_first_totals("", {"A": cell(*runs)}, {"A": (fleet, 100)})
    assert [claim.verdict for claim in found] == verdicts


@pytest.mark.parametrize(
    ("ours", "verdict"),
    [
        ([n**2 for n in range(40)], REPRODUCED),
        ([n % 2 for n in range(40)], NOT_REPRODUCED),
        ([2, 0, 1, 4, 3], INCONCLUSIVE),
        ([1] * 40, INCONCLUSIVE),
    ],
)
def test_a_correlation(ours, verdict):
    assert claims.varies_alike("", ours, range(len(ours))).verdict == verdict


@pytest.mark.parametrize(
    ("saving", "room", "verdict"),
    [
        (7, 8, REPRODUCED),
        (0.3, 8, NOT_REPRODUCED),
        (9, 9, BETTER),
        (0.3, 0.4, NOT_TESTABLE),
        (-2.6, 0.4, NOT_TESTABLE),
    ],
)
def test_a_saving(saving, room, verdict):
    assert claims.saves_as_much("", saving, 7.3, room).verdict == verdict


@pytest.mark.parametrize(("rise", "verdict"), [(10, REPRODUCED), (-10, NOT_REPRODUCED)])
def test_ga_pcps_claims_read_their_own_instances_and_shares(rise, verdict):
    def flat(distance):
        return cell(*((3, distance + seed) for seed in range(8)))

    pcp = dict.fromkeys(SMALL, flat(300))
    # On the R class, which must not count, the others do the opposite and by far more.
    others = {
        name: flat(300 + rise * (-9 if name[1] != "C" and name[0] == "R" else 1)) for name in SMALL
    }
    curve = {share: flat(300 + rise * abs(share - 0.6)) for share in (0.05, 0.3, 0.6, 0.8, 0.9)}
    runs = {"ga-pcp": pcp} | dict.fromkeys(("plain-ga", *COMPARATORS), others)
    found = claims_of(Reading("", runs, {"RC108.25": curve}, {}), dict.fromkeys(SMALL, 300))
    for words in ("PCP beats the plain GA", "RC108 worsens", "SXGA's on type 1"):
        assert [claim.verdict for claim in found if words in claim.statement] == [verdict]
