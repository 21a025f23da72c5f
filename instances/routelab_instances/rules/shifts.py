"""A limit on the time from departure to return, waiting included. The vehicle may leave late."""

import math
from collections.abc import Iterator
from functools import partial

from routelab_instances.model.fleet import Vehicle
from routelab_instances.model.instance import Instance
from routelab_instances.model.times import span
from routelab_instances.model.timing import Timing
from routelab_instances.model.visits import Visit
from routelab_instances.rules.declaration import Column, Fault, Rule, Unit
from routelab_instances.rules.limits import over_limit

MAX_SHIFT = Column(
    "max_shift",
    "A route's most time, waiting included",
    Unit.TIME,
    math.inf,
    ("shift_length", "shift_duration"),
)


class Shifts(Rule):
    words = "a limit on shifts"
    position = 4
    vehicle_columns = (MAX_SHIFT,)

    def blocker(self, kind: str) -> str:
        return "the limit on shifts"

    def adjust_timing(self, instance: Instance, vehicle: Vehicle, timing: Timing) -> None:
        timing.longest_day = vehicle.value(MAX_SHIFT)

    def check(self, instance: Instance, vehicle: Vehicle, visits: list[Visit]) -> Iterator[Fault]:
        out = [visit.departure - visits[0].departure for visit in visits]
        return over_limit("shift", visits, out, vehicle.value(MAX_SHIFT), partial(span, instance))
