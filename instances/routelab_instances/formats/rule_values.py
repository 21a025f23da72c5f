"""Read the cells of a rule's column, of the stops or of the fleet, in the instance's units."""

import math

from routelab_instances.errors import InputError
from routelab_instances.formats.stops.cells import Cells
from routelab_instances.formats.stops.roles import NO, YES
from routelab_instances.formats.tables import clocks
from routelab_instances.formats.tables.columns import Column, is_blank, split_measure
from routelab_instances.formats.tables.spans import Scale
from routelab_instances.rules import declaration
from routelab_instances.rules.declaration import Unit

NO_LIMIT = ("unlimited", "any", "inf", "infinity")


def declared_value(
    cells: Cells, at: int, column: Column, declared: declaration.Column, scale: Scale
) -> float | None:
    """Return None for an empty cell. Times of day are not read here, but with the windows."""
    name, cell, is_limit = declared.name, column.cells[at], declared.default == math.inf
    if is_blank(cell):
        return None
    if cell.lower() in NO_LIMIT:
        return None if is_limit else math.inf
    if declared.unit is Unit.COST_PER_TIME:
        rate = cells.measure_in(at, column, name)
        if column.time_unit:
            return rate / _span(cells, at, name, 1, column.time_unit, scale)
        return scale.rate(rate)
    if declared.unit is not Unit.TIME:
        return cells.measure_in(at, column, name)
    is_bare = clocks.duration(cell) is None
    # Among minutes, a limit of 8 may mean hours. Any other length is read as a service time is.
    unit = column.time_unit or ("" if is_limit else scale.bare_unit or scale.unit)
    given = cells.number(at, cell, column, name) if is_bare else cell
    return _span(cells, at, name, given, unit, scale)


def asked_value(cells: Cells, at: int, column: Column, name: str, scale: Scale) -> float:
    """Read a cell for a user's rule: a number as it is, yes or no, or a time such as 10:30."""
    cell = column.cells[at]
    if is_blank(cell) or cell.lower() in YES | NO:
        return float(cell.lower() in YES)
    if (minutes := _minutes(cell)) is not None:
        return _span(cells, at, name, minutes, "min", scale)
    return cells.measure_in(at, column, name)


def _minutes(cell: str) -> float | None:
    if split_measure(cell)[1]:  # 5 m is a length
        return None
    moment = clocks.moment(cell)
    return moment.minutes if moment and not moment.date else clocks.duration(cell)


def _span(cells: Cells, at: int, name: str, given: float | str, unit: str, scale: Scale) -> float:
    try:
        return scale.span(name, given, unit)
    except InputError as error:
        raise cells.rows[at].line.error(error) from None
