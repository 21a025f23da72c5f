"""A fleet of several kinds of vehicle, each with its own number, limits, hours and costs."""

from routelab_instances.model.instance import Instance
from routelab_instances.rules.declaration import Rule


class VehicleTypes(Rule):
    words = "vehicle types"
    position = 1

    def is_used(self, instance: Instance) -> bool:
        return bool(instance.fleet)
