"""A stop may be tied to some vehicle types, and then no other serves it."""

from routelab_instances.model.instance import Instance
from routelab_instances.rules.declaration import Rule


class Ties(Rule):
    words = "stops tied to vehicles"
    position = 16

    def is_used(self, instance: Instance) -> bool:
        return instance.ties is not None
