"""What `solve` returns."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any

from routelab_experiments.report.maps import PICTURE_SUFFIXES, route_map_svg, save_route_map
from routelab_experiments.report.plan_page import PlanView
from routelab_instances.catalogue.best_known import best_known
from routelab_instances.checking.diagnosis import Reason
from routelab_instances.checking.schedules import skipped, timetable
from routelab_instances.errors import InputError, log
from routelab_instances.formats.geojson import format_geojson
from routelab_instances.formats.solutions import format_solution
from routelab_instances.formats.spreadsheets import csv_lines
from routelab_instances.formats.text import write_text
from routelab_instances.model.instance import Instance
from routelab_instances.model.solution import Solution, StopId

if TYPE_CHECKING:
    import pandas as pd

_PAGE_SUFFIXES = (".html", ".htm")


@dataclass(frozen=True)
class Result:
    """A checked solution. `seconds` counts the search alone; `evaluations`, solutions built."""

    instance: Instance
    algorithm: str
    seed: int
    vehicles: int
    distance: float
    unserved: int
    seconds: float
    cpu_seconds: float
    iterations: int
    evaluations: int
    solution: Solution = field(repr=False)
    reasons: list[Reason] = field(repr=False)  # why stops are unserved
    _points: list[Any] = field(repr=False)
    costs: dict[str, float] = field(repr=False, default_factory=dict)  # by cause, as in `Verdict`

    @property
    def status(self) -> str:
        return "incomplete" if self.unserved else "ok"

    @property
    def routes(self) -> list[list[StopId]]:
        return self.solution.routes

    @property
    def cost(self) -> float:
        """Fixed costs, distance times its rate, the skipped stops' prizes, and rules' costs."""
        return self.solution.claimed_cost or 0.0

    @property
    def vehicle_types(self) -> list[StopId]:
        """The type of each route's vehicle."""
        return self.solution.vehicle_types or [self.instance.vehicle_types[0].id] * self.vehicles

    @property
    def skipped(self) -> list[StopId]:
        """The optional stops that are left out."""
        return [self.instance.ids[index] for index in skipped(self.instance, self.solution)]

    @property
    def gap(self) -> float | None:
        """Percent above the best-known cost, where there is one to compare with."""
        known = best_known(self.instance)
        return known.gap(self.vehicles, self.cost, self.unserved) if known else None

    def curve(self) -> "pd.DataFrame":
        """Return the best solution's figures over time. The last is `distance` or `cost`."""
        columns = ["seconds", "iterations", "unserved", "vehicles", self.instance.measure]
        return _frame(self._points, columns)

    def schedule(self) -> "pd.DataFrame":
        """Return a row for each visit, with the columns of `--out plan.csv`."""
        rows = timetable(self.instance, self.solution)
        return _frame(rows, list(rows[0]))

    def save(self, path: str | Path) -> None:
        """Write a schedule to .csv, a map to .geojson, and else a VRPLIB-style solution."""
        path = Path(path)
        require_outputs(self.instance, out=path)
        if path.suffix.lower() == ".csv":
            rows = timetable(self.instance, self.solution)
            write_text(path, csv_lines([rows[0].keys(), *(row.values() for row in rows)]))
        elif path.suffix.lower() == ".geojson":
            write_text(path, format_geojson(self.instance, timetable(self.instance, self.solution)))
            if not self.instance.geographic:
                log.warning(f"{path}: holds x and y, not degrees; tell your GIS their system")
        else:
            write_text(path, format_solution(self.solution))

    def plot(self, path: str | Path | None = None) -> "_Picture | None":
        """Draw the routes as PNG, PDF or SVG, or write a page with timelines to .html.

        Without a path, return a picture that a notebook shows.
        """
        if path is None:
            _require_coordinates(self.instance)
            return _Picture(route_map_svg(self.instance, self.solution, self.instance.name))
        require_outputs(self.instance, plot=Path(path))
        if Path(path).suffix.lower() in _PAGE_SUFFIXES:
            write_text(Path(path), self._plan().page())
        else:
            save_route_map(self.instance, self.solution, Path(path))
        return None

    def _plan(self) -> PlanView:
        note = f"{self.algorithm}, seed {self.seed}, {self.seconds:.2f} s"
        if self.gap is not None:
            note += f"; gap to the best known {round(self.gap, 2) + 0:.2f}%"
        return PlanView(self.instance, self.solution, self.reasons, note, self.costs)

    def _repr_html_(self) -> str:
        return self._plan().overview()

    def to_dict(self) -> dict[str, Any]:
        """Return what `solve --json` prints."""
        instance, known = self.instance, best_known(self.instance)
        names = "algorithm seed status vehicles distance unserved gap seconds cpu_seconds"
        return {
            "instance": instance.name,
            **{name: getattr(instance, name) for name in ("generated", "objective", "rounding")},
            **{name: getattr(self, name) for name in (*names.split(), "iterations", "evaluations")},
            "best_known": known and {"vehicles": known.vehicles, "distance": known.distance},
            "routes": self.routes,
            "unserved_stops": self.solution.unserved,
            "reasons": [vars(reason) for reason in self.reasons],
            **{name: getattr(self, name) for name in ("cost", "vehicle_types", "skipped", "costs")},
        }


@dataclass(frozen=True)
class _Picture:
    svg: str | None

    def __repr__(self) -> str:
        return "<a map of the routes, which a notebook shows; plot(path) writes a file>"

    def _repr_svg_(self) -> str | None:
        return self.svg


def require_outputs(instance: Instance, out: Path | None = None, plot: Path | None = None) -> None:
    """Refuse what `save` or `plot` could not write, before a search is spent on it."""
    suffixes = (*PICTURE_SUFFIXES, _PAGE_SUFFIXES[0])
    if plot and plot.suffix.lower() not in _PAGE_SUFFIXES:
        _require_coordinates(instance)
        if plot.suffix.lower() not in suffixes:
            raise InputError(f"{plot}: a plot's name must end in one of {', '.join(suffixes)}")
    if out and out.suffix.lower() == ".geojson":
        _require_coordinates(instance)


def _require_coordinates(instance: Instance) -> None:
    if instance.coordinates is None:
        raise InputError(
            f"{instance.name} has no coordinates to plot; a plot named .html shows its timelines"
        )


def _frame(rows: Any, columns: list[str]) -> "pd.DataFrame":
    import pandas as pd  # slow to import

    return pd.DataFrame(rows, columns=columns)
