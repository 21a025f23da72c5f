"""Limits on a route's distance, on its travel plus service time, and on its number of stops."""

import math
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from itertools import accumulate

from routelab_instances.errors import figure
from routelab_instances.model.fleet import Vehicle
from routelab_instances.model.instance import Instance
from routelab_instances.model.times import span
from routelab_instances.model.visits import Visit, exceeds
from routelab_instances.rules.declaration import Column, Fault, Rule, Unit

MAX_DURATION = Column(
    "max_duration", "A route's most travel plus service time", Unit.TIME, math.inf
)
MAX_DISTANCE = Column(
    "max_distance", "A route's longest distance", Unit.DISTANCE, math.inf, ("range",)
)
MAX_STOPS = Column("max_stops", "A route's most stops", Unit.NUMBER, math.inf, least=1, whole=True)


class Limits(Rule):
    words = "limits on routes"
    position = 5
    vehicle_columns = (MAX_DURATION, MAX_DISTANCE, MAX_STOPS)

    def features(self, instance: Instance) -> tuple[str, ...]:
        """The classic benchmarks have these limits, so they count as part of a plain problem."""
        return ()

    def blocker(self, kind: str) -> str:
        return f"the limit on {kind}"

    def check(self, instance: Instance, vehicle: Vehicle, visits: list[Visit]) -> Iterator[Fault]:
        driven = [visit.driven for visit in visits]
        worked = [visit.worked for visit in visits]
        served = list(accumulate(int(visit.node not in instance.depots) for visit in visits))
        as_time = partial(span, instance)
        yield from over_limit("distance", visits, driven, vehicle.value(MAX_DISTANCE))
        yield from over_limit("duration", visits, worked, vehicle.value(MAX_DURATION), as_time)
        yield from over_limit("stops", visits, served, vehicle.value(MAX_STOPS))


def over_limit(
    kind: str,
    visits: list[Visit],
    totals: Sequence[float],
    limit: float,
    shown: Callable[[float], str] = figure,
) -> Iterator[Fault]:
    """Yield a fault at the first visit whose running total is above the limit, if there is one."""
    if exceeds(totals[-1], limit):
        first = next(at for at, total in enumerate(totals) if exceeds(total, limit))
        over = totals[-1] - limit
        cause = f"{kind} {shown(totals[-1])}, limit {shown(limit)}: over by {shown(over)}"
        yield Fault(kind, visits[first].node, over, cause)
