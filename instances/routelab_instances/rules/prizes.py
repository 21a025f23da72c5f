"""A stop with a prize is optional. Skipping it costs the prize, which no route pays."""

from routelab_instances.model.instance import Instance
from routelab_instances.rules.declaration import Rule


class Prizes(Rule):
    words = "optional stops"
    position = 8
    changes_costs = True

    def is_used(self, instance: Instance) -> bool:
        return instance.prizes is not None
