"""The time from departure to the route's end is paid, and overtime is paid on top."""

from collections.abc import Mapping
from typing import Any

from routelab_instances.errors import InputError
from routelab_instances.model.instance import Instance
from routelab_instances.rules.declaration import Column, Rule, Unit

TIME_COST = Column(
    "time_cost",
    "The cost of the time that it is out",
    Unit.COST_PER_TIME,
    0.0,
    ("hourly_cost", "hourly_rate", "hourly_wage", "wage", "unit_duration_cost"),
)
OVERTIME_AFTER = Column(
    "overtime_after",
    "The time out that is no overtime",
    Unit.TIME,
    0.0,
    ("overtime_threshold", "regular_time", "regular_hours"),
)
OVERTIME_COST = Column(
    "overtime_cost",
    "What overtime costs on top",
    Unit.COST_PER_TIME,
    0.0,
    ("overtime_premium", "unit_overtime_cost"),
)


class PaidTime(Rule):
    words = "paid time"
    position = 13
    vehicle_columns = (TIME_COST, OVERTIME_AFTER, OVERTIME_COST)
    changes_costs = True
    changes_times = True

    def is_used(self, instance: Instance) -> bool:
        return instance.uses(TIME_COST) or instance.uses(OVERTIME_COST)

    def validate_type(self, row: Mapping[str, Any]) -> None:
        if row.get(OVERTIME_COST.name) and row.get(OVERTIME_AFTER.name) is None:
            raise InputError("its overtime_cost needs overtime_after, the length of a normal day")
