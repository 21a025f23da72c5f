"""The option `fleet`, as vehicle types in the stops' ids and units."""

import math
import os
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from routelab_instances.errors import InputError, shorten, unknown
from routelab_instances.formats.fleets.table import fleet_cells
from routelab_instances.formats.stops.assignment import headed
from routelab_instances.formats.stops.cells import Cells
from routelab_instances.formats.stops.windows import End
from routelab_instances.formats.tables import clocks
from routelab_instances.formats.tables.columns import loosely
from routelab_instances.formats.tables.spans import Scale
from routelab_instances.model.fleet import OPEN, VehicleType, clean_fleet, row_of
from routelab_instances.model.solution import StopId, stop_id
from routelab_instances.options import InstanceOptions

_NO_LIMIT = ("unlimited", "any", "inf", "infinity")


class Fleet:
    """`rows` hold the fields of each type. `cells` is its table, unless it was given as objects."""

    def __init__(self, options: InstanceOptions) -> None:
        given = options.fleet
        self.cells: Cells | None = None
        self.rows: list[dict[str, Any]] = []
        if isinstance(given, str | os.PathLike) or hasattr(given, "to_csv"):
            self.cells = fleet_cells(given, options.ignored)
            self.rows = _rows(self.cells)
        elif given is not None:
            self.rows = list(map(_fields, given if isinstance(given, list | tuple) else [given]))
            if not self.rows:
                raise InputError("fleet must list at least one kind of vehicle")

    def error(self, at: int, cause: object) -> InputError:
        return self.cells.rows[at].line.error(cause) if self.cells else InputError(str(cause))

    @property
    def kinds(self) -> list[str]:
        """The kinds of load that it has capacities for."""
        named = (own for row in self.rows if isinstance(own := row.get("capacity"), Mapping))
        return list(dict.fromkeys(str(kind) for own in named for kind in own))

    @property
    def has_capacity(self) -> bool:
        return any(row.get("capacity") is not None for row in self.rows)

    @property
    def has_own_starts(self) -> bool:
        return bool(self.rows) and all(row.get("start") is not None for row in self.rows)

    def has_column(self, heading: str) -> bool:
        return self.cells is not None and bool(headed(self.cells.table, heading))

    def require_distances_in(self, unit: str) -> None:
        """Distances are never converted. A blank `unit` is one that is not known."""
        for field in ("max_distance", "distance_cost"):
            if self.cells and unit and (own := self.cells.unit(field)) not in ("", unit):
                cause = f"{self.cells.roles[field]} is in {own}, but distances are in {unit}"
                raise self.cells.table.header.line.error(cause)

    def drop_kind(self) -> None:
        """Take its one `capacity_kg` for the capacity."""
        for row in self.rows:
            if isinstance(row.get("capacity"), Mapping):
                row["capacity"] = next(iter(row["capacity"].values()), None)

    def place(self, ids: Sequence[StopId], names: Iterable[Sequence[str]] = ()) -> list[int]:
        """Spell its starts and ends as `ids` do, and return their positions there."""
        spellings = [(spell, own) for spell in (stop_id, loosely) for own in (ids, *names)]
        found: dict[StopId, int] = {}
        for at, row in enumerate(self.rows):
            for field in ("start", "end"):
                if (given := row.get(field)) is None:
                    continue
                if field == "end" and str(given).lower() == OPEN:
                    row[field] = OPEN
                    continue
                if (label := stop_id(given)) not in found:
                    matches = (
                        [i for i, each in enumerate(own) if spell(each) == spell(label)]
                        for spell, own in spellings
                    )
                    if not (match := next((one for one in matches if len(one) == 1), None)):
                        raise self.error(at, f"{field}: {unknown('stop', label, map(str, ids))}")
                    found[label] = match[0]
                row[field] = ids[found[label]]
        return list(dict.fromkeys(found.values()))

    def shift_ends(self, first_slot: int) -> list[End]:
        """Return the cells that bound the shifts, to be read together with the stops' windows."""
        cells = self.cells
        return [
            End(first_slot + at, role, cell, cells.roles[field], cells, at)
            for role, field in (("ready", "shift_start"), ("due", "shift_end"))
            if cells
            for at, cell in enumerate(cells.text(field))
            if cell
        ]

    def types(
        self, ids: Sequence[StopId], shifts: Mapping[tuple[int, str], float], scale: Scale
    ) -> list[dict[str, Any]]:
        """`shifts` has the value of each of `shift_ends`, by its row and role."""
        for (at, role), time in shifts.items():
            if time < math.inf:
                self.rows[at]["shift_start" if role == "ready" else "shift_end"] = time
        seen: set[StopId] = set()
        for at, row in enumerate(self.rows):
            for field in ("max_shift", "max_duration"):
                if self.cells and field in row:
                    row[field] = _span(self.cells, at, field, scale)
            try:
                (clean,) = clean_fleet([row], ids)
            except InputError as error:
                raise self.error(at, error) from None
            if clean["id"] in seen:
                raise self.error(at, f"the vehicle id {clean['id']!r} is used twice")
            seen.add(clean["id"])
        return self.rows

    def shifts_alone(self, in_minutes: bool) -> dict[tuple[int, str], float]:
        """Read the shifts for an instance that is no table, and whose unit of time is settled."""
        shifts = {}
        for end in self.shift_ends(0):
            found = clocks.moment(end.cell)
            if found is None and not end.column.time_unit:
                shifts[end.at, end.role] = end.number()
            elif found and in_minutes and not found.date:
                shifts[end.at, end.role] = found.minutes or 0.0
            else:
                cause = f"{end.column} must be a bare number, as the instance's times are"
                raise end.line.error(f"{cause}, not {shorten(end.cell, 30)!r}")
        return shifts


def _fields(given: Any) -> dict[str, Any]:
    if not isinstance(given, VehicleType | Mapping):
        raise InputError(
            f"fleet must be a file, a data frame or a list of VehicleType, not {given!r:.60}"
        )
    return row_of(given) if isinstance(given, VehicleType) else dict(given)


def _rows(cells: Cells) -> list[dict[str, Any]]:
    """Lengths of time stay text, until the stops have settled the unit."""
    rows: list[dict[str, Any]] = [{} for _ in cells.rows]
    for field in cells.roles.keys() - {"shift_start", "shift_end"}:
        is_text = field in ("id", "start", "end", "skills", "max_shift", "max_duration")
        for at, cell in enumerate(cells.roles[field].cells if field == "id" else cells.text(field)):
            cells.require_unicode(at, cell)
            is_limit = field.startswith(("count", "capacity", "max_"))
            if field == "id" or (cell and not (is_limit and cell.lower() in _NO_LIMIT)):
                rows[at][field] = cell if is_text else cells.measure(at, field)
    named = [field for field in cells.roles if field.startswith("capacity_")]
    for row in rows if named else ():
        row["capacity"] = {own.removeprefix("capacity_"): row.pop(own, None) for own in named}
    return rows


def _span(cells: Cells, at: int, field: str, scale: Scale) -> float:
    column = cells.roles[field]
    cell = column.cells[at]
    bare = None if clocks.duration(cell) is not None else cells.number(at, cell, column, field)
    try:
        return scale.span(field, cell if bare is None else bare, column.time_unit)
    except InputError as error:
        raise cells.rows[at].line.error(error) from None
