"""Find the column whose heading a user has typed."""

import dataclasses
import re

from routelab_instances.errors import unknown
from routelab_instances.formats.stops.table import Table
from routelab_instances.formats.tables.columns import Column, words_of
from routelab_instances.options import TIME_UNITS


def headed(table: Table, heading: str) -> list[Column]:
    wanted = " ".join(heading.split())
    for spell in (str, str.casefold, words_of):
        if found := [c for c in table.columns if spell(c.name) == spell(wanted)]:
            return found
    return [c for c in table.columns if wanted.lower() == f"column {c.position + 1}"]


def require_headed(table: Table, heading: str) -> list[Column]:
    if found := headed(table, heading):
        return found
    raise table.header.line.error(unknown("column", heading, (c.name for c in table.columns)))


def named_column(table: Table, heading: str) -> Column:
    """`stay (min)` is the column of that heading, or else the column `stay` in minutes."""
    found = re.fullmatch(r"(.+?) ?[(\[](\w+)[)\]]", heading)
    is_whole = any(column.words == words_of(heading) for column in table.columns)
    if found and found[2] in TIME_UNITS and not is_whole:
        return dataclasses.replace(named_column(table, found[1]), stated_unit=found[2])
    first, *others = require_headed(table, heading)
    if others:
        raise table.header.line.error(
            f"several columns are headed {first}; name one by its place, as 'column "
            f"{first.position + 1}'"
        )
    return first
