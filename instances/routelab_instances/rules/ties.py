"""A stop may be tied to some vehicle types, and then no other serves it."""

from collections.abc import Iterator

from routelab_instances.model.fleet import Vehicle
from routelab_instances.model.instance import Instance
from routelab_instances.model.visits import Visit
from routelab_instances.rules.declaration import Fault, Rule


class Ties(Rule):
    words = "stops tied to vehicles"
    position = 16

    def is_used(self, instance: Instance) -> bool:
        return instance.ties is not None

    def blocker(self, kind: str) -> str:
        return "its tie to other vehicles"

    def check(self, instance: Instance, vehicle: Vehicle, visits: list[Visit]) -> Iterator[Fault]:
        assert instance.ties
        for visit in visits:
            if (tied := instance.ties[visit.node]) and vehicle.id not in tied:
                cause = f"tied to vehicle {' or '.join(map(str, tied))}, but served by {vehicle.id}"
                yield Fault("tie", visit.node, 1, cause)
