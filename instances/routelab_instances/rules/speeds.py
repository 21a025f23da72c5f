"""A vehicle type may be faster or slower: a leg takes its travel time ÷ `speed_factor`."""

from routelab_instances.model.fleet import Vehicle
from routelab_instances.model.instance import Instance
from routelab_instances.model.timing import Timing
from routelab_instances.rules.declaration import Column, Rule, Unit

SPEED_FACTOR = Column(
    "speed_factor",
    "Its speed, as a multiple of the usual one",
    Unit.NUMBER,
    1.0,
    ("relative_speed", "speed_multiplier"),
    positive=True,
)


class Speeds(Rule):
    words = "speed factors"
    position = 15
    vehicle_columns = (SPEED_FACTOR,)
    changes_times = True
    delays = True

    def blocker(self, kind: str) -> str:
        return "the vehicle's speed"

    def adjust_timing(self, instance: Instance, vehicle: Vehicle, timing: Timing) -> None:
        factor = vehicle.value(SPEED_FACTOR)
        timing.travel = [time / factor for time in timing.travel]
