"""A driver who is out for the whole of a window rests once, starting within it."""

import math
from collections.abc import Iterator, Mapping
from typing import Any

from routelab_instances.errors import InputError, figure
from routelab_instances.model.fleet import Vehicle
from routelab_instances.model.instance import Instance
from routelab_instances.model.times import moment, span
from routelab_instances.model.timing import Break, Timing
from routelab_instances.model.visits import Visit, exceeds
from routelab_instances.rules.declaration import Column, Fault, Rule, Unit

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

    def blocker(self, kind: str) -> str:
        return "the break"

    def adjust_timing(self, instance: Instance, vehicle: Vehicle, timing: Timing) -> None:
        timing.rest = break_of(vehicle)

    def check(self, instance: Instance, vehicle: Vehicle, visits: list[Visit]) -> Iterator[Fault]:
        """A schedule leaves out a break that it needs only where the break fits nowhere."""
        rest = break_of(vehicle)
        if rest is None or any(visit.break_start is not None for visit in visits):
            return
        departure, end = visits[0].departure, visits[-1].departure
        if exceeds(rest.free_from, departure) and exceeds(end, rest.closes):
            window = f"{moment(instance, rest.opens)} and {moment(instance, rest.closes)}"
            cause = (
                f"no time for a break of {span(instance, rest.length)} starting between {window}"
            )
            yield Fault("break", None, rest.length, cause)


def break_of(vehicle: Vehicle) -> Break | None:
    length, opens, closes = map(vehicle.value, (BREAK_TIME, BREAK_FROM, BREAK_UNTIL))
    if not length:
        return None
    # Where the window opens with the shift, every departure is within it, and none would rest.
    return Break(length, opens, closes, free_from=closes if vehicle.opens == opens else opens)
