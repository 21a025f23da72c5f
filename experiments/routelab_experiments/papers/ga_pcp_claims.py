"""What the GA-PCP paper claims, tested on one reading of it."""

from dataclasses import dataclass

import numpy as np

from routelab_experiments.analysis.ranking import mean
from routelab_experiments.papers.claims import (
    Claim,
    as_own_check,
    holds_as_often,
    in_reading,
    is_better,
    samples_of,
    total_matches,
)
from routelab_experiments.papers.evidence import NAN, best_of, has_result, percent
from routelab_experiments.report.summaries import Cell

SMALL = ("C104.25", "R104.25", "RC108.25", "C204.25", "R208.25", "RC208.25")
COMPARATORS = ("gga", "ssga", "sxga")
# The paper's conclusions leave the R class out.
_TYPE_1, _TYPE_2 = ("C104.25", "RC108.25"), ("C204.25", "RC208.25")
_PAIRED_BY = "instance and seed"
_IN_TABLE_2 = "true of the best run on both instances"
_IN_FIGURES = "shown in a figure"

Cells = dict[str, Cell]  # by instance
Curve = dict[float, Cell]  # by the share of PCP


@dataclass(frozen=True)
class Reading:
    name: str
    runs: dict[str, Cells]  # by algorithm
    curves: dict[str, Curve]  # by instance
    without_operators: dict[str, Cells]


def claims_of(reading: Reading, papers_means: dict[str, float]) -> list[Claim]:
    pcp, plain = reading.runs["ga-pcp"], reading.runs["plain-ga"]
    claims = []
    for size, small in ((25, True), (100, False)):
        cells = {name: cell for name, cell in pcp.items() if (name in SMALL) == small}
        samples = samples_of(cells, "distance", papers_means)
        claims.append(total_matches(f"GA-PCP's total mean distance, {size} customers", samples))
    upper_gains = [gain for curve in reading.curves.values() for gain in _upper_gains(curve)]
    for statement, gains, paper in (
        ("PCP beats the plain GA on type 1, C and RC", _gains(pcp, plain, _TYPE_1), _IN_TABLE_2),
        ("The plain GA beats PCP on type 2, C and RC", _gains(plain, pcp, _TYPE_2), _IN_TABLE_2),
        ("Shares above 50% beat those below", upper_gains, _IN_FIGURES),
    ):
        claims.append(is_better(statement, gains, _PAIRED_BY, paper=paper))
    slopes = _slopes({at: cell for at, cell in reading.curves["RC108.25"].items() if at >= 0.6})
    statement = "RC108 worsens as the share rises above 60%"
    claims.append(is_better(statement, slopes, "seed", paper=_IN_FIGURES))
    leads = {
        name: all(
            best_of(pcp.get(name))[1] <= best_of(reading.runs[other].get(name))[1] + 0.01
            for other in COMPARATORS
        )
        for name in SMALL
        if all(has_result(reading.runs[each].get(name)) for each in ("ga-pcp", *COMPARATORS))
    }
    type_1_leads = [leads[name] for name in _TYPE_1 if name in leads]
    statement = "GA-PCP's best is no worse than GGA's, SSGA's and SXGA's on"
    claims.append(holds_as_often(f"{statement} 3 of 6", list(leads.values()), 3, 6))
    claims.append(holds_as_often(f"{statement} type 1, C and RC", type_1_leads, 2, 2))
    for name, bare in reading.without_operators.items():
        gains = _gains(reading.runs[name], bare, SMALL)
        check = is_better(f"crossover and mutation improve {name}", gains, _PAIRED_BY)
        claims.append(as_own_check(check))
    return in_reading(reading.name, claims)


def _by_seed(cell: Cell | None) -> dict[int, float]:
    """Distances are rounded, so that sums of the same arcs in another order tie."""
    complete = cell.complete if cell else []
    return {record.seed: round(record.distance or NAN, 6) for record in complete}


def _gains(one: Cells, other: Cells, names: tuple[str, ...]) -> list[float]:
    pairs = ((_by_seed(one.get(name)), _by_seed(other.get(name))) for name in names)
    return [percent(b[seed], a[seed]) for a, b in pairs for seed in a.keys() & b.keys()]


def _courses(curve: Curve) -> list[list[float]]:
    """Return the distances along the curve, for each seed that has all of them."""
    points = [_by_seed(cell) for cell in curve.values()]
    seeds = set.intersection(*map(set, points)) if points else set()
    return [[point[seed] for point in points] for seed in sorted(seeds)]


def _upper_gains(curve: Curve) -> list[float]:
    def half(course: list[float], upper: bool) -> float:
        pairs = zip(curve, course, strict=True)
        return round(mean([distance for share, distance in pairs if (share > 0.5) == upper]), 6)

    return [percent(half(course, False), half(course, True)) for course in _courses(curve)]


def _slopes(curve: Curve) -> list[float]:
    return [round(float(np.polyfit(list(curve), course, 1)[0]), 6) for course in _courses(curve)]
