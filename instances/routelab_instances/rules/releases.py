"""A trip cannot leave the depot before the goods of all its stops are released."""

import math
from collections.abc import Iterator
from itertools import pairwise

from routelab_instances.model.fleet import Vehicle
from routelab_instances.model.instance import Instance
from routelab_instances.model.times import moment, span
from routelab_instances.model.timing import Timing
from routelab_instances.model.visits import Visit, exceeds, trips_of
from routelab_instances.rules.declaration import Column, Fault, Rule, Unit

RELEASE = Column(
    "release",
    "When its goods may leave the depot",
    Unit.TIME,
    -math.inf,
    ("release_time",),
    least=-math.inf,
    is_moment=True,
)


class Releases(Rule):
    words = "release times"
    position = 11
    stop_columns = (RELEASE,)
    changes_times = True
    delays = True

    def adjust_timing(self, instance: Instance, vehicle: Vehicle, timing: Timing) -> None:
        """Loading may start before the release, so that it ends with it."""
        releases = instance.stop_values(RELEASE)[timing.nodes].tolist()
        cuts = [*timing.reloads, len(releases)]
        timing.first_departure = max([timing.first_departure, *releases[: cuts[0]]])
        for at, after in pairwise(cuts):
            ((opens, closes),) = timing.windows[at]
            loading_from = max(releases[at:after]) - timing.service[at]
            timing.windows[at] = ((max(opens, loading_from), closes),)

    def check(self, instance: Instance, vehicle: Vehicle, visits: list[Visit]) -> Iterator[Fault]:
        releases = instance.stop_values(RELEASE)
        last = max((visit.node for visit in trips_of(visits)[0]), key=releases.__getitem__)
        if exceeds(release := float(releases[last]), vehicle.last_departure):
            late = release - vehicle.last_departure
            cause = (
                f"released at {moment(instance, release)}, but the vehicle must leave by "
                f"{moment(instance, vehicle.last_departure)}: late by {span(instance, late)}"
            )
            yield Fault("release", last, late, cause)
