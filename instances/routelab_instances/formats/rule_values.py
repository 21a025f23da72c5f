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
# Among minutes, a bare number up to this may well mean hours. For any limit, that is 24.
_MAY_BE_HOURS = {"overtime_after": 24, "break_time": 2}


def declared_value(
    cells: Cells, at: int, column: Column, declared: declaration.Column, scale: Scale
) -> float | None:
    """Return None for an empty cell. Times of day are not read here, but with the windows."""
    name, cell, is_limit = declared.name, column.cells[at], declared.default == math.inf
    if is_blank(cell):
        return None
    if cell.lower() in NO_LIMIT or (name, cell.lower()) == ("late_cost", "hard"):
        return None if is_limit else math.inf
    if name == "reloads" and cell.isalpha() and cell.lower() in YES | NO:
        return math.inf if cell.lower() in YES else None
    if declared.unit is Unit.COST_PER_TIME:
        if column.says("days?|stop|visit|order|km|flat|fixed"):
            raise cells.table.header.line.error(
                f"{column} must be a cost per hour, minute or second; to plan without it, pass "
                + column.ignoring
            )
        rate = cells.measure_in(at, column, name)
        if per := column.time_unit or "h" * column.says("hourly"):
            return rate / _span(cells, at, name, 1, per, scale)
        return scale.rate(rate)
    if declared.unit is not Unit.TIME:
        return cells.measure_in(at, column, name)
    is_bare = clocks.duration(cell) is None
    given = cells.number(at, cell, column, name) if is_bare else cell
    # A length that leaves no doubt is read as a service time is.
    is_doubtful = is_limit or (not isinstance(given, str) and given <= _MAY_BE_HOURS.get(name, 0))
    unit = column.time_unit or ("" if is_doubtful else scale.bare_unit or scale.unit)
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
