"""Let the checker treat a user's rule as it does a built-in one."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from routelab_instances.checking.driving import earliest_schedule
from routelab_instances.errors import figure
from routelab_instances.model.fleet import Vehicle
from routelab_instances.model.instance import Instance
from routelab_instances.model.visits import Visit
from routelab_instances.rules.declaration import Fault, Rule
from routelab_instances.user_code.rules import Route, UserRule, evaluate


class CheckedUserRule(Rule):
    changes_costs = True

    def __init__(self, rule: UserRule) -> None:
        self._rule = rule

    @property
    def name(self) -> str:
        return self._rule.name

    def blocker(self, kind: str) -> str:
        return f"the rule {self.name}"

    def check(self, instance: Instance, vehicle: Vehicle, visits: list[Visit]) -> Iterator[Fault]:
        _, violation = evaluate(self._rule, instance, route_of(instance, vehicle, visits))
        if violation > 0:
            cause = f"breaks the rule {self.name} by {figure(violation)}"
            yield Fault(self.name, None, violation, cause)

    def cost(self, instance: Instance, vehicle: Vehicle, visits: list[Visit]) -> float:
        return evaluate(self._rule, instance, route_of(instance, vehicle, visits))[0]


def route_of(instance: Instance, vehicle: Vehicle, visits: list[Visit]) -> Route:
    """A user's rule sees the earliest departure and no break, whatever the schedule has."""
    if visits[0].departure != vehicle.opens or any(own.break_start is not None for own in visits):
        stops = [visit.node for visit in visits[1 : len(visits) - (vehicle.end is not None)]]
        visits = earliest_schedule(instance, vehicle, stops)
    return Route(
        stops=_read_only([visit.node for visit in visits], np.int32),
        leg=_read_only([visit.leg for visit in visits]),
        arrival=_read_only([visit.arrival for visit in visits]),
        start=_read_only([visit.start for visit in visits]),
        load=_read_only([visit.load for visit in visits]),
        loads=_read_only([visit.loads for visit in visits]),
        vehicle_type=instance.vehicle_types.index(vehicle),
        capacity=vehicle.capacities[0],
    )


def _read_only(values: list[Any], kind: type = np.float64) -> NDArray[Any]:
    array: NDArray[Any] = np.array(values, kind)
    array.flags.writeable = False
    return array
