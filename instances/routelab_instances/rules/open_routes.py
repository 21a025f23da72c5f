"""An open route ends at its last stop."""

from routelab_instances.model.instance import Instance
from routelab_instances.rules.declaration import Rule


class OpenRoutes(Rule):
    words = "open routes"
    position = 3

    def is_used(self, instance: Instance) -> bool:
        return any(vehicle.end is None for vehicle in instance.vehicle_types)
