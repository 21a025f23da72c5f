"""The load of each kind must stay within the vehicle's capacity all along the route.

The rule is in use with several kinds, or with collected loads. Its check covers a single kind too.
"""

from collections.abc import Iterator

from routelab_instances.errors import figure
from routelab_instances.model.fleet import Vehicle
from routelab_instances.model.instance import Instance
from routelab_instances.model.visits import Visit, exceeds
from routelab_instances.rules.declaration import Fault, Rule


class Loads(Rule):
    words = "several kinds of load"
    position = 6

    def is_used(self, instance: Instance) -> bool:
        return bool(self.features(instance))

    def features(self, instance: Instance) -> tuple[str, ...]:
        has = {
            self.words: bool(instance.load_kinds),
            "collected loads": instance.collect is not None,
        }
        return tuple(words for words, present in has.items() if present)

    def blocker(self, kind: str) -> str:
        return "capacity"

    def check(self, instance: Instance, vehicle: Vehicle, visits: list[Visit]) -> Iterator[Fault]:
        for kind, capacity in enumerate(vehicle.capacities):
            if exceeds(peak := max(visit.loads[kind] for visit in visits), capacity):
                name = instance.load_kinds[kind] if instance.load_kinds else "load"
                over = peak - capacity
                cause = (
                    f"{name} {figure(peak)}, capacity {figure(capacity)}: over by {figure(over)}"
                )
                yield Fault(
                    "overload", _first_misfit(instance, visits, kind, capacity), over, cause
                )


def _first_misfit(instance: Instance, visits: list[Visit], kind: int, capacity: float) -> int:
    """Return the first stop whose goods no longer fit, at the depot or at its pickup."""
    if not exceeds(visits[0].loads[kind], capacity):
        return next(visit.node for visit in visits if exceeds(visit.loads[kind], capacity))
    loaded = 0.0
    for visit in visits:
        loaded += instance.loads[0][visit.node, kind]
        if exceeds(loaded, capacity):
            break
    return visit.node
