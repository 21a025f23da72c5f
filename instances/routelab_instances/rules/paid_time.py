"""The time from departure to the route's end is paid, and overtime is paid on top."""

from collections.abc import Mapping
from typing import Any

from routelab_instances.errors import InputError
from routelab_instances.model.fleet import Vehicle
from routelab_instances.model.instance import Instance
from routelab_instances.model.timing import DayRate, Timing
from routelab_instances.model.visits import Visit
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

    @property
    def causes(self) -> tuple[str, ...]:
        return ("time", "overtime")

    def adjust_timing(self, instance: Instance, vehicle: Vehicle, timing: Timing) -> None:
        timing.day_rates += tuple(each for each in _rates(vehicle) if each.rate)

    def cost(self, instance: Instance, vehicle: Vehicle, visits: list[Visit]) -> float:
        return sum(self.cost_by_cause(instance, vehicle, visits).values())

    def cost_by_cause(
        self, instance: Instance, vehicle: Vehicle, visits: list[Visit]
    ) -> dict[str, float]:
        day = visits[-1].departure - visits[0].departure
        costs = (rate * max(day - after, 0.0) if rate else 0.0 for rate, after in _rates(vehicle))
        return dict(zip(self.causes, costs, strict=True))


def _rates(vehicle: Vehicle) -> tuple[DayRate, DayRate]:
    overtime = DayRate(vehicle.value(OVERTIME_COST), vehicle.value(OVERTIME_AFTER))
    return DayRate(vehicle.value(TIME_COST), 0.0), overtime
