"""A stop with a `late_cost` may be served after its last window, at that cost for the delay."""

import math

from routelab_instances.rules.declaration import Column, Rule, Unit

LATE_COST = Column(
    "late_cost",
    "The cost of the time that it is late",
    Unit.COST_PER_TIME,
    math.inf,
    ("late_penalty", "lateness_cost", "lateness_penalty", "tardiness_cost", "tardiness_penalty"),
)


class SoftWindows(Rule):
    words = "soft windows"
    position = 14
    stop_columns = (LATE_COST,)
    changes_costs = True
    changes_times = True
