"""Figures of final results: the ranks, and the performance profile."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from routelab_experiments.analysis.ranking import COST, FLEET, Floats, Ranking
from routelab_experiments.analysis.statistics import MAX_COMPARED, Comparison, critical_difference
from routelab_experiments.report.figures import (
    MAX_LINES,
    Chart,
    chart,
    column_figure,
    legend,
    line_style,
    plain,
    shortened,
    styled,
)


def leaders(ranking: Ranking, most: int = MAX_LINES) -> tuple[list[int], list[str], str]:
    """Return the columns that a figure shows, their labels, and what its caption says of them."""
    shown, size = list(range(min(most, len(ranking.standings)))), len(ranking.standings)
    text = f" Shown are the first {most} of {size:,} configurations." * (size > most)
    if ranking.control is not None and ranking.control not in shown:
        shown[-1] = ranking.control
        text = f" Shown are the control and the first {most - 1} of {size:,} configurations."
    labels, key = shortened([ranking.standings[at].label for at in shown])
    return shown, labels, text + key


def row_figure(labels: Sequence[str]) -> tuple[Figure, Any]:
    """Return a figure with a row for each label, from the top."""
    ticks = [plain(label, 26) for label in labels]
    lines = max(1 + tick.count("\n") for tick in ticks)
    figure, (axes,) = column_figure(min(0.6 + len(ticks) * (0.08 + 0.11 * lines), 8))
    axes.set_yticks(range(len(ticks)), ticks)
    axes.set_ylim(len(ticks) - 0.4, -0.6)
    return figure, axes


def margins(samples: Floats) -> Floats:
    """Return half the width of each row's 95% interval for the mean."""
    from scipy import stats  # slow to import

    count = samples.shape[1]
    return stats.t.ppf(0.975, count - 1) * np.nanstd(samples, axis=1, ddof=1) / np.sqrt(count)


@styled
def critical_difference_chart(comparison: Comparison) -> Chart:
    ranking, control = comparison.ranking, comparison.ranking.control
    shown, labels, remark = leaders(ranking, MAX_COMPARED)
    figure, axes = row_figure(labels)
    ranks = [ranking.standings[at].mean_rank for at in shown]
    reach = critical_difference(len(ranking.ranks), len(ranking.standings), control is not None)
    axes.plot(ranks, range(len(shown)), "ko")
    axes.set_xlabel("Mean rank (lower is better)")
    if control is None:
        axes.axvspan(ranks[0], ranks[0] + reach, color="0.85", linewidth=0, zorder=0)
        caption = (
            f"Mean ranks. The shade is Nemenyi's critical difference, {reach:.2f}, from the best."
        )
        if cliques := _cliques(comparison, len(shown)):
            caption += " A bar joins configurations that the pairwise tests do not tell apart."
        left, right = axes.get_xlim()
        for number, ends in enumerate(cliques, start=1):
            place = right + 0.03 * number * (right - left)
            axes.plot([place, place], ends, "k-", linewidth=2)
    else:
        centre = ranking.standings[control].mean_rank
        axes.axvspan(centre - reach, centre + reach, color="0.85", linewidth=0, zorder=0)
        for row, at in enumerate(shown):
            if not (comparison.differ(at, control) or comparison.differ(control, at)):
                marker = "ks" if at == control else "ko"
                axes.plot(ranks[row], row, marker, markerfacecolor="white", markersize=4.5)
        caption = (
            f"Mean ranks. The shade is the Bonferroni–Dunn critical difference, {reach:.2f}, "
            "around the control (square). Filled points differ from it by the paired tests."
        )
    return chart("ranks", caption + remark, figure)


def _cliques(comparison: Comparison, size: int) -> list[tuple[int, int]]:
    cliques, reached = [], 0
    for first in range(size):
        last = first
        while last + 1 < size and not any(
            comparison.differ(at, last + 1) or comparison.differ(last + 1, at)
            for at in range(first, last + 1)
        ):
            last += 1
        if last > max(first, reached):
            cliques.append((first, last))
        reached = max(reached, last)
    return cliques


def excesses(ranking: Ranking) -> Floats:
    """Return [block, configuration]: percent of cost above the block's first, or infinity.

    It is infinite for one that is behind in failures, unserved stops or vehicles.
    """
    figures = ranking.figures
    best = figures[np.arange(len(figures)), ranking.ranks.argmin(axis=1)][:, None]
    level = (figures[..., :COST] == best[..., :COST]).all(axis=2)
    above = figures[..., COST] - best[..., COST]
    return np.where(level, 100 * above / np.maximum(best[..., COST], 1e-12), np.inf)


@styled
def profile_chart(ranking: Ranking) -> Chart:
    """Dolan and Moré's performance profile, with cost as the measure."""
    ratios, (shown, labels, remark) = 1 + excesses(ranking) / 100, leaders(ranking)
    finite = ratios[:, shown][np.isfinite(ratios[:, shown])]
    steps = np.linspace(1, 1 + max(1.05 * (np.quantile(finite, 0.99) - 1), 1e-3), 400)
    figure, (axes,) = column_figure(2.1)
    for number, (at, label) in enumerate(zip(shown, labels, strict=True)):
        shares = np.searchsorted(np.sort(ratios[:, at]), steps, side="right") / len(ratios)
        style = line_style(number, len(steps))
        axes.plot(steps, shares, drawstyle="steps-post", label=label, **style)
    axes.ticklabel_format(useOffset=False)
    axes.locator_params("x", nbins=6)
    axes.set(xlabel=f"Ratio τ to the best configuration's {ranking.measure}", xlim=(1, steps[-1]))
    axes.set(ylabel=f"Share of {ranking.block}s", ylim=(-0.02, 1.02))
    legend(figure)
    caption = (
        f"Performance profile: the share of the {len(ratios):,} {ranking.block}s on which a "
        f"configuration's mean {ranking.measure} is within a factor τ of the best configuration's. "
        "Higher is better. One that is behind in failures or unserved stops"
        f"{' or vehicles' * bool(np.nansum(ranking.figures[..., FLEET]))} is within no factor."
    )
    return chart("performance-profile", caption + remark, figure)
