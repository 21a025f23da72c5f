"""A driver who is out for the whole of a window rests once, starting within it."""

import math
from collections.abc import Mapping
from typing import Any

from routelab_instances.errors import InputError, figure
from routelab_instances.model.instance import Instance
from routelab_instances.rules.declaration import Column, Rule, Unit

BREAK_TIME = Column(
    "break_time",
    "How long the break takes",
    Unit.TIME,
    0.0,
    ("break", "break_duration", "break_length", "lunch", "lunch_break"),
)
BREAK_FROM = Column(
    "break_from",
    "The break's earliest start",
    Unit.TIME,
    0.0,
    ("break_start", "break_earliest", "earliest_break", "break_window_start"),
    least=-math.inf,
    is_moment=True,
)
BREAK_UNTIL = Column(
    "break_until",
    "The break's latest start",
    Unit.TIME,
    0.0,
    ("break_end", "break_to", "break_latest", "latest_break", "break_window_end"),
    least=-math.inf,
    is_moment=True,
)


class Breaks(Rule):
    words = "breaks"
    position = 12
    vehicle_columns = (BREAK_TIME, BREAK_FROM, BREAK_UNTIL)
    changes_times = True

    def is_used(self, instance: Instance) -> bool:
        return instance.uses(BREAK_TIME)

    def validate_type(self, row: Mapping[str, Any]) -> None:
        length, first, last = (row.get(column.name) for column in self.vehicle_columns)
        if first is None and last is None:
            if length:
                raise InputError("its break needs a break_window, within which the break starts")
        elif first is None or last is None:
            raise InputError("its break_window needs both a start and an end")
        elif length is None:
            raise InputError("it has a break_window, but no break that says how long it rests")
        elif last < first:
            raise InputError(
                f"its break_window ends at {figure(last)}, before it opens at {figure(first)}"
            )
