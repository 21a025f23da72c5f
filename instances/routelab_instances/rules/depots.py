"""Vehicle types may start and end at different depots."""

from routelab_instances.model.instance import Instance
from routelab_instances.rules.declaration import Rule


class Depots(Rule):
    words = "several depots"
    position = 2

    def is_used(self, instance: Instance) -> bool:
        return len(instance.depots) > 1
