"""Look up our runs and a paper's published figures."""

import csv
from pathlib import Path
from typing import Any

from routelab_experiments.analysis.records import Results
from routelab_experiments.design.plan import Subject
from routelab_experiments.report.summaries import Cell, cells_of, class_of
from routelab_instances.formats.text import is_number

NAN = float("nan")

Pair = tuple[float, float]  # vehicles, distance


def published(name: str) -> list[dict[str, Any]]:
    """Return the rows of a file of figures. A model transcribed them from the paper."""
    with (Path(__file__).parent / "figures" / f"{name}.csv").open(encoding="utf-8") as file:
        return [
            {key: float(text) if is_number(text) else text or NAN for key, text in row.items()}
            for row in csv.DictReader(file)
        ]


def runs(results: Results, algorithm: str, **settings: object) -> dict[str, Cell]:
    """Return, by instance, the runs of the configurations that have these settings."""
    return {
        cell.subject.name: cell
        for key, each in results.plan.configurations.items()
        if each.recipe.name == algorithm and settings.items() <= each.settings.items()
        for cell in cells_of(results, key)
    }


def has_result(cell: Cell | None) -> bool:
    """A trial that failed is no evidence on a claim, unlike one that left stops unserved."""
    return cell is not None and cell.count("failed") < len(cell.records)


def best_of(cell: Cell | None) -> Pair:
    return (cell.figures()[0], cell.figures()[1]) if cell else (NAN, NAN)


def mean_of(cell: Cell | None) -> Pair:
    return (cell.mean_of("vehicles"), cell.mean_of("distance")) if cell else (NAN, NAN)


def known(subject: Subject) -> Pair:
    best = subject.best_known
    return (best.vehicles or NAN, best.distance) if best else (NAN, NAN)


def percent(ours: float, theirs: float) -> float:
    return 100 * (ours / theirs - 1)


def distance_change(ours: Pair, theirs: Pair) -> float:
    """Return by how many percent ours is longer. Distances compare at equal fleet only."""
    return percent(ours[1], theirs[1]) if abs(ours[0] - theirs[0]) < 1e-9 else NAN


def advantage(one: Pair, other: Pair) -> float:
    """Return by how much `one` is better under the fleet objective; a vehicle outweighs all."""
    if abs(one[0] - other[0]) > 1e-9:
        return (1 if one[0] < other[0] else -1) + (other[0] - one[0]) / max(one[0], other[0])
    return 0.0 if abs(one[1] - other[1]) < 0.011 else (other[1] - one[1]) / max(one[1], other[1])


def in_class(cells: dict[str, Cell], name: str) -> dict[str, Cell]:
    return {key: cell for key, cell in cells.items() if class_of(key) == name}
