"""Convergence as MLflow can plot it: a few dozen values, each at a whole step."""

import bisect

import numpy as np

from routelab.tracking.store import Series
from routelab_experiments.analysis.records import Record, Results
from routelab_experiments.design.plan import Trial
from routelab_instances.errors import rounded

SEEDS = 30  # more would hardly change a mean curve

_POINTS = 30
_MILLISECONDS = np.unique(np.round(1.25 ** np.arange(100)))  # up to 45 days
_WIDTH = 5  # of a curve's rows


def _columns(measure: str) -> dict[str, int]:
    return {measure: 4, "vehicles": 3, "unserved": 2}


def names_by_time(measure: str) -> list[str]:
    """Return the metrics that `by_time` can give."""
    return [f"convergence_{name}_by_ms" for name in _columns(measure)]


def by_iteration(records: list[Record], measure: str) -> dict[str, Series]:
    """Return the mean of the seeds' best solutions, thinned."""
    if not (records := [record for record in records if record.curve]):
        return {}
    changes = sorted({int(point[1]) for record in records for point in record.curve})
    last = max(record.iterations or 0 for record in records)
    steps = sorted({*changes[:: 1 + len(changes) // _POINTS], last})
    curves = [([point[1] for point in record.curve], record.curve) for record in records]
    moments = [
        [curve[max(0, bisect.bisect_right(at, step) - 1)] for at, curve in curves] for step in steps
    ]
    return {
        f"convergence_{name}": [
            (step, sum(point[_columns(measure)[name]] for point in points) / len(points))
            for step, points in zip(steps, moments, strict=True)
        ]
        for name in ("vehicles", measure)
    }


def by_time(results: Results, leaders: list[str]) -> dict[str, dict[str, Series]]:
    """Return each leader's sums over instances of means over seeds, on what all of them solved.

    Algorithms differ in what they call an iteration, so a step is a millisecond. A curve begins
    when each of its trials has a solution.
    """
    shape, columns = (len(leaders), len(_MILLISECONDS), _WIDTH), _columns(results.plan.measure)
    totals, longest, counted = np.zeros(shape), np.zeros(len(leaders)), False
    for instance in results.plan.instances:
        cells = [_solved(results, leader, instance) for leader in leaders]
        seeds = [seed for seed in cells[0] if all(seed in cell for cell in cells)]
        counted |= bool(seeds)
        for at, cell in enumerate(cells):
            for record in map(cell.__getitem__, seeds):
                rows = np.array([[-np.inf, *[np.nan] * (shape[2] - 1)], *record.curve])
                found = np.searchsorted(1000 * rows[:, 0], _MILLISECONDS, side="right") - 1
                totals[at] += rows[found] / len(seeds)
                longest[at] = max(longest[at], record.seconds or 0, rows[-1, 0])
    names = [name for name, column in columns.items() if (totals[..., column] > 0).any()]
    ends = np.searchsorted(_MILLISECONDS, 1000 * longest) + 1
    return {
        leader: {
            f"convergence_{name}_by_ms": [
                (int(step), rounded(float(row[columns[name]]), 3))
                for step, row in zip(_MILLISECONDS[:end], own, strict=False)
                if not np.isnan(row[-1])
            ]
            for name in names
        }
        for leader, own, end in zip(leaders, totals, ends, strict=True)
        if counted
    }


def _solved(results: Results, configuration: str, instance: str) -> dict[int, Record]:
    plan = results.plan
    if instance not in plan.only.get(configuration, (instance,)):
        return {}
    seeds = plan.own_seeds.get(configuration, plan.seeds)[:SEEDS]
    records = (results.record(Trial.of(configuration, instance, seed).key) for seed in seeds)
    return {record.seed: record for record in records if record and record.curve}
