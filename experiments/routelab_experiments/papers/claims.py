"""A paper's claims, each with a verdict that a test on our runs decides."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from enum import Enum
from statistics import fmean

import numpy as np
from scipy import stats

from routelab_experiments.analysis.statistics import ALPHA, blocks_needed, wilcoxon
from routelab_experiments.analysis.wording import counted
from routelab_experiments.papers.evidence import Pair, percent
from routelab_experiments.report.summaries import Cell

REPRODUCED, NOT_REPRODUCED, INCONCLUSIVE = "reproduced", "not reproduced", "inconclusive"
BETTER, NOT_TESTABLE = "better than the paper", "not testable"
VERDICTS = (REPRODUCED, BETTER, NOT_REPRODUCED, INCONCLUSIVE, NOT_TESTABLE)
# guides/shared.toml explains these two limits, and ALPHA, to the reader.
TOLERANCE_PERCENT = 1.0
MIN_CORRELATION = 0.5
_MIN_CORRELATED = 4  # instances; the interval's formula divides by their number less 3
_NO_FIGURE = "–"

# By instance: a figure of each of our runs, and the paper's mean.
Samples = Mapping[str, tuple[Sequence[float], float]]


class Shortage(Enum):
    """Why a test lacks the data for a verdict."""

    PAIRS = "pairs", "too few pairs ever to be significant, whatever the results"
    UNTIED_PAIRS = "untied pairs", "so many ties that too few pairs are left to be significant"
    CASES = "cases", "too few of the paper's cases ever to count as reproduced"
    INSTANCES = "instances", "too few instances to give a correlation"
    RUNS = "runs", "too few complete runs to give an interval"

    def __init__(self, unit: str, description: str) -> None:
        self.unit, self.description = unit, description


@dataclass(frozen=True)
class Claim:
    """`paper` and `ours` are what each side found. An `own_check` is not in the paper."""

    statement: str
    verdict: str
    test: str
    paper: str = _NO_FIGURE
    ours: str = _NO_FIGURE
    shortage: Shortage | None = None
    reading: str = ""
    own_check: bool = False


def _verdict(holds: bool, fails: bool, exceeds: bool = False) -> str:
    if fails:
        return NOT_REPRODUCED
    return BETTER if exceeds else REPRODUCED if holds else INCONCLUSIVE


def in_reading(reading: str, claims: Iterable[Claim]) -> list[Claim]:
    return [replace(claim, reading=reading) for claim in claims]


def as_own_check(claim: Claim) -> Claim:
    return replace(claim, paper=_NO_FIGURE, own_check=True)


def pair_tally(advantages: Iterable[float]) -> str:
    """Say in how many pairs a claim holds. A pair with a missing result is left out."""
    known = [each for each in advantages if not math.isnan(each)]
    if not known:
        return _NO_FIGURE
    tally = f"true in {sum(each > 0 for each in known)} of {counted(len(known), 'pair')}"
    return f"{tally}, {ties} tied" if (ties := known.count(0)) else tally


def is_better(
    statement: str,
    advantages: Iterable[float],
    paired_by: str,
    family: int = 1,
    paper: str = "stated without figures",
) -> Claim:
    """A claim that stands for `family` comparisons gets Bonferroni's correction."""
    known = [each for each in advantages if not math.isnan(each)]
    outcome = wilcoxon(known)
    p = min(1.0, family * outcome.p)
    verdict = _verdict(p < ALPHA and outcome.effect > 0, p < ALPHA and outcome.effect < 0)
    test = f"Wilcoxon by {paired_by}: p = {p:.2g}"
    if family > 1:
        test += f", corrected for {family} comparisons"
    # One side against `family` others is a control among family + 1 configurations.
    needed, untied, shortage = (
        blocks_needed(family + 1, control=True),
        len(known) - outcome.ties,
        None,
    )
    if len(known) < needed:
        shortage = Shortage.PAIRS
        test += f"; {counted(len(known), 'pair')} can never be significant ({needed} are needed)"
    elif untied < needed:
        shortage = Shortage.UNTIED_PAIRS
        test += f"; {counted(untied, 'untied pair')} cannot be significant ({needed} are needed)"
    return Claim(statement, verdict, test, paper, pair_tally(known), shortage)


def _proportion(hits: int, cases: int) -> str:
    return f"{hits} of {cases} ({hits / cases:.0%})"


def holds_as_often(statement: str, cases: Sequence[bool], claimed: int, total: int) -> Claim:
    """Our proportion must reach the paper's, on at least half as many cases as the paper has."""
    hits, tried, paper = sum(cases), len(cases), _proportion(claimed, total)
    if not tried:
        return Claim(statement, INCONCLUSIVE, "No case ran", paper, shortage=Shortage.CASES)
    as_often = hits * total >= claimed * tried
    p = stats.binomtest(hits, tried, claimed / total, "greater" if as_often else "less").pvalue
    needed = math.ceil(total / 2)
    holds = as_often and tried >= needed
    verdict = _verdict(holds, p < ALPHA and not as_often, p < ALPHA and holds)
    significantly = "significantly" if p < ALPHA else "not significantly"
    if as_often:
        test = f"We reach the paper's proportion, and are {significantly} above it"
    else:
        test = f"We are below the paper's proportion, {significantly}"
    test += f" (one-sided binomial p = {p:.2g})"
    shortage = None
    if verdict == INCONCLUSIVE and tried < needed:
        shortage = Shortage.CASES
        test += f"; {counted(tried, 'case')} can never reproduce it ({needed} are needed)"
    return Claim(statement, verdict, test, paper, _proportion(hits, tried), shortage)


def _margin(samples: Sequence[Sequence[float]]) -> float:
    """Return half the confidence interval of a sum of means, after Welch and Satterthwaite."""
    sizes = np.array([len(sample) for sample in samples])
    variances = np.array([np.var(sample, ddof=1) for sample in samples]) / sizes
    if (variance := variances.sum()) < 1e-18:
        return 0.0
    freedom = variance**2 / (variances**2 / (sizes - 1)).sum()
    return float(stats.t.ppf(1 - ALPHA / 2, freedom) * np.sqrt(variance))


def total_matches(statement: str, samples: Samples) -> Claim:
    """Our total must be within 1% of the paper's, by a confidence interval over the seeds.

    Instances that are surely above the paper count in full, whatever the others make up for.
    """
    if not samples or min(len(runs) for runs, _ in samples.values()) < 2:
        test = "An instance has fewer than two complete runs"
        return Claim(statement, INCONCLUSIVE, test, shortage=Shortage.RUNS)
    total = sum(fmean(runs) for runs, _ in samples.values())
    theirs = sum(figure for _, figure in samples.values())
    margin = _margin([runs for runs, _ in samples.values()])
    low, high = percent(total - margin, theirs), percent(total + margin, theirs)
    excess = sum(max(0, fmean(runs) - _margin([runs]) - own) for runs, own in samples.values())
    above = 100 * excess / theirs
    changes = sorted((percent(fmean(runs), own), name) for name, (runs, own) in samples.items())
    change = percent(total, theirs)
    test = f"Over {counted(len(samples), 'instance')}, ours differs by {change:+z.1f}%"
    if margin:
        test += f" (95% interval {low:+z.1f}% to {high:+z.1f}%)"
    else:
        test += " (our runs do not vary, so the interval is this one value)"
    test += "; by instance, from {:+z.0f}% on {} to {:+z.0f}% on {}".format(
        *changes[0], *changes[-1]
    )
    if low <= TOLERANCE_PERCENT < above:
        test += f"; the instances that are surely worse add {above:.1f}% by themselves"
        if change <= TOLERANCE_PERCENT:
            test += ", so in the total errors cancel"
    within = low >= -TOLERANCE_PERCENT and high <= TOLERANCE_PERCENT
    worse, better = max(low, above) > TOLERANCE_PERCENT, high < -TOLERANCE_PERCENT
    return Claim(statement, _verdict(within, worse, better), test, f"{theirs:.1f}", f"{total:.1f}")


def samples_of(cells: Mapping[str, Cell], figure: str, paper: Mapping[str, float]) -> Samples:
    return {
        name: ([getattr(record, figure) for record in cell.complete], paper[name])
        for name, cell in cells.items()
    }


def fleet_first_totals(
    subject: str, cells: Mapping[str, Cell], paper: Mapping[str, Pair]
) -> list[Claim]:
    """Compare vehicles, and then distance at equal fleet: more vehicles often drive less.

    A mean fleet of the paper's that is no whole number equals that of no run.
    """
    vehicles = samples_of(cells, "vehicles", {name: paper[name][0] for name in cells})
    equal = {}
    for name, cell in cells.items():
        fleet, distance = paper[name]
        found = [record.distance or 0.0 for record in cell.complete if record.vehicles == fleet]
        if len(found) > 1:
            equal[name] = found, distance
    claim = total_matches(f"{subject} total distance, at equal fleet", equal)
    scope = f"{len(equal)} of {len(cells)} instances have two runs with the paper's fleet"
    if 2 * len(equal) < len(cells):
        claim = Claim(claim.statement, NOT_TESTABLE, f"Only {scope}")
    else:
        claim = replace(claim, test=f"{claim.test}; {scope}")
    return [total_matches(f"{subject} total vehicles", vehicles), claim]


def varies_alike(statement: str, ours: Sequence[float], theirs: Sequence[float]) -> Claim:
    """Compare run times in seconds, by instance.

    Spearman's correlation must be at least 0.5, by Bonett and Wright's confidence interval.
    """
    paper, own = (
        f"{min(times):.2f} to {max(times):.2f} s a run" if times else _NO_FIGURE
        for times in (theirs, ours)
    )
    if len(ours) < _MIN_CORRELATED or min(len(set(ours)), len(set(theirs))) < 2:
        test = f"Spearman takes {_MIN_CORRELATED} instances whose times differ; {len(ours)} ran"
        return Claim(statement, INCONCLUSIVE, test, paper, own, Shortage.INSTANCES)
    rho = float(stats.spearmanr(ours, theirs).statistic)
    margin = stats.norm.ppf(1 - ALPHA / 2) * np.sqrt((1 + rho**2 / 2) / (len(ours) - 3))
    low, high = np.tanh(np.arctanh(rho * (1 - 1e-12)) + np.array([-margin, margin]))
    test = f"Spearman by instance: {rho:.2f}, 95% interval {low:.2f} to {high:.2f}"
    verdict = _verdict(low >= MIN_CORRELATION, high < MIN_CORRELATION)
    return Claim(statement, verdict, test, paper, own)


def _saving(saved: float) -> str:
    if math.isnan(saved):
        return "no complete run"
    return f"{abs(saved):.1f}% {'shorter' if saved >= 0 else 'longer'}"


def saves_as_much(statement: str, saving: float, claimed: float, room: float) -> Claim:
    """Compare savings in percent. `room` is what a far stronger solver saves on our data."""
    test = f"Our far stronger solver, hybrid, on the same stand-in: {_saving(room)}"
    if max(room, saving) < claimed:
        verdict = NOT_TESTABLE
        test += ", so the paper's saving seems out of reach"
    else:
        short = saving <= 0 or saving < claimed - TOLERANCE_PERCENT
        verdict = _verdict(saving > 0, short, saving > claimed + TOLERANCE_PERCENT)
    return Claim(statement, verdict, test, _saving(claimed), _saving(saving))
