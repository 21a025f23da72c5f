"""A vehicle type may be faster or slower: a leg takes its travel time ÷ `speed_factor`."""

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
