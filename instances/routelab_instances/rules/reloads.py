"""A vehicle may return to its start to load again. These reloads cut its route into trips."""

import math
from collections.abc import Iterator

from routelab_instances.errors import figure
from routelab_instances.model.fleet import Vehicle
from routelab_instances.model.instance import Instance
from routelab_instances.model.times import moment, span
from routelab_instances.model.timing import Timing
from routelab_instances.model.visits import Visit, exceeds
from routelab_instances.rules.declaration import Column, Fault, Rule, Unit

RELOADS = Column(
    "reloads", "How often it may load again", Unit.NUMBER, 0, ("max_reloads",), whole=True
)
RELOAD_TIME = Column(
    "reload_time", "How long a reload takes", Unit.TIME, 0.0, ("reload_duration", "reloading_time")
)


class Reloads(Rule):
    words = "reloads"
    position = 10
    vehicle_columns = (RELOADS, RELOAD_TIME)

    def is_used(self, instance: Instance) -> bool:
        return instance.uses(RELOADS)

    def blocker(self, kind: str) -> str:
        return "the limit on reloads" if kind == "reloads" else "the last time to reload"

    def adjust_timing(self, instance: Instance, vehicle: Vehicle, timing: Timing) -> None:
        for at in timing.reloads:
            timing.service[at] = vehicle.value(RELOAD_TIME)
            timing.windows[at] = ((-math.inf, vehicle.last_departure),)

    def check(self, instance: Instance, vehicle: Vehicle, visits: list[Visit]) -> Iterator[Fault]:
        reloads = [visit for visit in visits if visit.is_reload]
        if (over := len(reloads) - vehicle.value(RELOADS)) > 0:
            cause = f"reloads {len(reloads)}, limit {figure(vehicle.value(RELOADS))}"
            yield Fault("reloads", None, over, f"{cause}: over by {figure(over)}")
        for number, visit in enumerate(reloads, start=1):
            if visit.node != vehicle.start:
                here, home = instance.ids[visit.node], instance.ids[vehicle.start]
                cause = f"reload {number} is at {here}, but vehicle {vehicle.id} loads at {home}"
                yield Fault("reload-depot", None, 1, cause)
            elif exceeds(visit.arrival, vehicle.last_departure):
                late = visit.arrival - vehicle.last_departure
                cause = (
                    f"arrives for reload {number} at {moment(instance, visit.arrival)}, due "
                    f"{moment(instance, vehicle.last_departure)}: late by {span(instance, late)}"
                )
                yield Fault("late-reload", None, late, cause)
