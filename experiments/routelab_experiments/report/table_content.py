"""What a table holds, whichever format it is written in."""

import dataclasses
import itertools
import numbers
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Self

from routelab_instances.errors import fixed


@dataclass(frozen=True)
class TableContent:
    """`name` is its file's. `digits` gives the columns that do not have two decimals."""

    name: str
    title: str
    header: Sequence[str]
    rows: Sequence[Sequence[Any]]
    note: str = ""
    digits: Mapping[str, int] = field(default_factory=dict)
    groups: Sequence[str] = ()  # for each column, a heading that neighbours share, or ""
    bold: Collection[tuple[int, int]] = frozenset()  # by row and column
    rules: Collection[int] = frozenset()  # the rows that have a line above them
    keys: int | None = None  # how many columns name a row; by default its leading text
    costs: Collection[str] = ()  # the headings of costs, which keep three digits in a small unit

    @property
    def numeric(self) -> list[bool]:
        columns = ([row[at] for row in self.rows] for at in range(len(self.header)))
        return [
            any(isinstance(cell, numbers.Real) for cell in own) or set(own) == {None}
            for own in columns
        ]

    @property
    def flat_header(self) -> list[str]:
        pairs = itertools.zip_longest(self.groups, self.header)
        return [f"{group}: {heading}" if group else heading for group, heading in pairs]

    def cells(self, limit: int | None = None) -> list[list[str]]:
        places = [self.digits.get(heading, 2) for heading in self.header]
        are_costs = [heading in self.costs for heading in self.header]
        return [list(map(_shown, row, places, are_costs)) for row in self.rows[:limit]]

    def spans(self, columns: Sequence[int]) -> list[list[int]]:
        """Divide columns into those that share a group, and single ones."""
        groups = self.groups or [""] * len(self.header)
        return [list(own) for _, own in itertools.groupby(columns, lambda at: groups[at] or at)]

    def divided(self) -> tuple[list[int], list[list[int]]]:
        """Return the columns that each part of a wide table repeats, and the spans of the rest."""
        keys = min([*self.numeric, True].index(True), 2) or 1 if self.keys is None else self.keys
        return list(range(keys)), self.spans(range(keys, len(self.header)))

    def for_reading(self, limit: int | None = None) -> Self:
        """Return at most `limit` rows, without the columns that are empty."""
        kept = [
            at
            for at in range(len(self.header))
            if not self.rows or not all(_missing(row[at]) for row in self.rows)
        ]
        moved, note = {old: new for new, old in enumerate(kept)}, self.note
        if limit is not None and len(self.rows) > limit:
            note += f" These are the first {limit:,} of {len(self.rows):,} rows;"
            note += f" tables/{self.name}.csv has all."
        return dataclasses.replace(
            self,
            header=[self.header[at] for at in kept],
            rows=[[row[at] for at in kept] for row in self.rows[:limit]],
            note=note,
            groups=self.groups and [self.groups[at] for at in kept],
            bold={(row, moved[at]) for row, at in self.bold if at in moved},
            keys=self.keys and sum(at < self.keys for at in kept),
        )


def _missing(cell: Any) -> bool:
    return cell is None or bool(cell != cell)


def _shown(cell: Any, digits: int, is_cost: bool) -> str:
    if _missing(cell):
        return "–"
    if not isinstance(cell, float):
        return str(cell)
    if is_cost:
        return fixed(cell)
    if digits > 3 and 0 < cell < 10**-digits:  # a p-value
        return f"{cell:.0e}"
    return f"{round(cell, digits) + 0.0:.{digits}f}"
