"""A stop with a `late_cost` may be served after its last window, at that cost for the delay."""

import math

import numpy as np

from routelab_instances.model.fleet import Vehicle
from routelab_instances.model.geometry import Floats
from routelab_instances.model.instance import Instance
from routelab_instances.model.timing import Timing
from routelab_instances.model.visits import Visit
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

    @property
    def causes(self) -> tuple[str, ...]:
        return ("lateness",)

    def adjust_timing(self, instance: Instance, vehicle: Vehicle, timing: Timing) -> None:
        timing.late_costs = instance.stop_values(LATE_COST)[timing.nodes].tolist()

    def cost(self, instance: Instance, vehicle: Vehicle, visits: list[Visit]) -> float:
        rates = instance.stop_values(LATE_COST)
        late = (visit for visit in visits if visit.late and rates[visit.node])
        return sum((float(rates[visit.node]) * visit.late for visit in late), 0.0)


def hard_due(instance: Instance) -> Floats:
    """Return by when each stop's service must start: any time, where lateness has a cost."""
    return np.where(instance.stop_values(LATE_COST) < math.inf, math.inf, instance.due)
