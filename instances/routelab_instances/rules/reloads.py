"""A vehicle may return to its start to load again. These reloads cut its route into trips."""

from routelab_instances.model.instance import Instance
from routelab_instances.rules.declaration import Column, Rule, Unit

RELOADS = Column(
    "reloads", "How often it may load again", Unit.NUMBER, 0, ("max_reloads",), whole=True
)
RELOAD_TIME = Column(
    "reload_time", "How long a reload takes", Unit.TIME, 0.0, ("reload_duration", "reloading_time")
)


class Reloads(Rule):
    words = "reloads"
    position = 10
    vehicle_columns = (RELOADS, RELOAD_TIME)

    def is_used(self, instance: Instance) -> bool:
        return instance.uses(RELOADS)
