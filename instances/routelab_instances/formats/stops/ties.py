"""The column that ties stops to the kinds of vehicle that may serve them."""

import re
from collections.abc import Sequence

from routelab_instances.errors import unknown
from routelab_instances.formats.stops.table import Table
from routelab_instances.formats.tables.columns import Column, is_blank, loosely

TIES = "vehicle"  # its role

_SURE_SPELLINGS = ("vehicle", "vehicleid", "vehicletype")
# Exports have these for other ends too, so they count only where a cell names one of the fleet.
_LIKELY_SPELLING = re.compile(
    r"(allowed|required|permitted)?vehicle(id|type)?s?(allowed|required)?"
)
_ANY = ("any", "all", "*")


def gives_ties(column: Column, vehicle_ids: Sequence[object]) -> bool:
    if column.spelling in _SURE_SPELLINGS:
        return True
    is_count = column.spelling == "vehicles" and column.is_numeric
    if is_count or not _LIKELY_SPELLING.fullmatch(column.spelling):
        return False
    known = {loosely(each): each for each in vehicle_ids}
    return any(
        loosely(name) in known for cell in set(column.filled) for name in _names(cell, known)
    )


def ties_in(table: Table, column: Column, vehicle_ids: Sequence[object]) -> list[list[object]]:
    """Return for each row the ids of the types that may serve it: none for any."""
    if column.filled and not vehicle_ids:
        raise table.header.line.error(
            f"the column {column} ties stops to kinds of vehicle, and there is no fleet; pass a "
            f"--fleet, or to plan without it {column.ignoring}"
        )
    exact = {str(each): each for each in vehicle_ids}
    known = {loosely(each): each for each in vehicle_ids}
    ties = []
    for row, cell in zip(table.rows, column.cells, strict=True):
        names = _names(cell, known)
        for name in (name for name in names if loosely(name) not in known):
            cause = str(unknown("vehicle", name, exact))
            cause += "" if cause.endswith("?") else "."
            raise row.line.error(f"{cause} To plan without the column, pass {column.ignoring}")
        ties.append([exact.get(name, known[loosely(name)]) for name in names])
    return ties


def _names(cell: str, known: dict[str, object]) -> list[str]:
    """Split a list at its marks, and at spaces too unless they are part of an id: `big van`."""
    if cell and loosely(cell) in known:
        return [cell]
    if is_blank(cell) or cell.lower() in _ANY:
        return []
    names = []
    for part in re.split(r"[,;|\n]", cell.strip("[]{}")):
        whole = part.strip(" '\"")
        words = [word for word in re.split(r"[\s/]+", whole) if word not in ("", "or")]
        is_list = loosely(whole) not in known and any(loosely(word) in known for word in words)
        names += words if is_list or not whole else [whole]
    return names
