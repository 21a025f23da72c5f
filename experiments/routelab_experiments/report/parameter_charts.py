"""Figures of the effect of a grid's parameters: a heat map for each two, or curves for one."""

import itertools
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
from matplotlib.ticker import MaxNLocator

from routelab_algorithms.parameters import Value
from routelab_experiments.analysis.effects import Cell, Variation
from routelab_experiments.analysis.ranking import COST, VEHICLES, Floats, Ranking
from routelab_experiments.analysis.records import Results
from routelab_experiments.design.configuration import MIGRATION_SETTINGS
from routelab_experiments.design.plan import Plan
from routelab_experiments.report.charts import margins
from routelab_experiments.report.figures import Chart, chart, column_figure, plain, styled

_MAX_CHARTS = 6  # of one algorithm: every pair of four parameters
_NO_PART = "n/a"


@styled
def parameter_charts(results: Results, ranking: Ranking) -> list[Chart]:
    """Return heat maps for each two parameters that a grid varies, or curves for one."""
    columns = {each.configuration: at for at, each in enumerate(ranking.standings)}
    charts: list[Chart] = []
    for algorithm, keys in _by_algorithm(results.plan, columns).items():
        variation = Variation(results, keys, algorithm)
        varied = variation.settings
        pairs = [varied] if len(varied) == 1 else itertools.combinations(varied, 2)
        for names in itertools.islice(pairs, _MAX_CHARTS):
            cells = variation.cells(names)
            figure, panels = column_figure(4.4, 3, sharex=True)
            for axes, (title, values) in zip(panels, _measures(ranking).items(), strict=True):
                samples = {
                    cell: np.nanmean(values[:, [columns[key] for key in members]], axis=1)
                    for cell, members in cells.items()
                }
                (_heat_map if len(names) == 2 else _effect_curve)(axes, names, samples)
                axes.set_title(title)
            panels[-1].set_xlabel(plain(names[0]))
            caption = _caption(algorithm, names, cells, ranking.block)
            charts.append(chart(f"parameters-{len(charts) + 1}", caption, figure))
    return charts


def _by_algorithm(plan: Plan, keys: Iterable[str]) -> dict[str, list[str]]:
    """Leave out a tuning's candidates, which are no grid. The race has figures of its own."""
    contests = plan.tuning.contests if plan.tuning else []
    raced = {each.key for contest in contests for each in contest.candidates}
    groups: dict[str, list[str]] = {}
    for key in keys:
        algorithm = plan.configurations[key].recipe.name
        if algorithm != "command" and key not in raced:
            groups.setdefault(algorithm, []).append(key)
    return groups


def _caption(algorithm: str, names: Sequence[str], cells: dict[Cell, list[str]], block: str) -> str:
    sentences = [f"{algorithm}: the effect of {' and '.join(names)}. Lower is better."]
    if len(names) == 1:
        sentences.append(f"Bars are 95% intervals over the {block}s.")
    unused = {name for at, name in enumerate(names) if any(cell[at] is None for cell in cells)}
    if unused.intersection(MIGRATION_SETTINGS):
        sentences.append(
            f"A setting of migration is {_NO_PART} with one island, and where every run ended "
            "within its first migration_interval."
        )
    if unused.difference(MIGRATION_SETTINGS):
        sentences.append(f"A parameter is {_NO_PART} in the configurations that do not have it.")
    if any(len(members) > 1 for members in cells.values()):
        sentences.append("Configurations with the same values here are averaged.")
    return " ".join(sentences)


def _measures(ranking: Ranking) -> dict[str, Floats]:
    """Each is [block, configuration], and lower is better."""
    costs, vehicles = ranking.figures[..., COST], ranking.figures[..., VEHICLES]
    typical = np.maximum(np.nanmean(costs, axis=1, keepdims=True), 1e-12)
    return {
        "Mean rank": ranking.ranks,
        "Vehicles above the average": vehicles - np.nanmean(vehicles, axis=1, keepdims=True),
        f"{ranking.measure.title()} above the average, %": 100 * (costs / typical - 1),
    }


def _axis_values(cells: Iterable[Cell], axis: int) -> list[Any]:
    """Return the values along one axis in order, with None last."""
    return sorted({cell[axis] for cell in cells}, key=lambda value: (value is None, value))


def _ticks(axis: Any, values: Sequence[Value | None]) -> None:
    every = 1 + len(values) // 9
    shown = range((len(values) - 1) % every, len(values), every)  # the last may be None
    labels = [_NO_PART if values[at] is None else plain(values[at], 10) for at in shown]
    axis.set_ticks(shown, labels)


def _heat_map(axes: Any, names: Sequence[str], samples: dict[Cell, Floats]) -> None:
    across, up = _axis_values(samples, 0), _axis_values(samples, 1)
    grid = np.array([[np.nanmean(samples.get((x, y), [np.nan])) for x in across] for y in up])
    mesh = axes.pcolormesh(range(len(across)), range(len(up)), grid, cmap="viridis_r")
    if max(grid.shape) <= 8:
        for (row, column), value in np.ndenumerate(grid):
            colour = "white" if mesh.norm(value) > 0.45 else "black"
            text = f"{value:.2f}".replace("-", "−") if value == value else "–"
            axes.text(column, row, text, ha="center", va="center", color=colour, fontsize=7)
    else:
        axes.figure.colorbar(mesh)
    _ticks(axes.xaxis, across)
    _ticks(axes.yaxis, up)
    axes.set_ylabel(plain(names[1], 24))
    axes.grid(False)


def _effect_curve(axes: Any, names: Sequence[str], samples: dict[Cell, Floats]) -> None:
    values = _axis_values(samples, 0)
    rows = np.array([samples[value,] for value in values])
    numeric = not any(isinstance(value, bool | str | None) for value in values)
    places = values if numeric else range(len(values))
    style = "ko-" if numeric else "ko"
    axes.errorbar(places, np.nanmean(rows, axis=1), margins(rows), fmt=style, capsize=2)
    if not numeric:
        _ticks(axes.xaxis, values)
    elif isinstance(values[0], int):
        axes.xaxis.set_major_locator(MaxNLocator("auto", steps=[1, 2, 5, 10], integer=True))
