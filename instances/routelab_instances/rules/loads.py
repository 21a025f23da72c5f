"""The load of each kind must stay within the vehicle's capacity all along the route.

The rule is in use with several kinds, or with collected loads. Its check covers a single kind too.
"""

from collections.abc import Iterator
from itertools import product

from routelab_instances.errors import figure
from routelab_instances.model.fleet import Vehicle
from routelab_instances.model.instance import Instance
from routelab_instances.model.visits import Visit, exceeds, trips_of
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
        trips = trips_of(visits)
        kinds = enumerate(vehicle.capacities)
        for (number, trip), (kind, capacity) in product(enumerate(trips, start=1), kinds):
            if exceeds(peak := max(visit.loads[kind] for visit in trip), capacity):
                name = instance.load_kinds[kind] if instance.load_kinds else "load"
                load = f"{name} {figure(peak)}" + f" on trip {number}" * (len(trips) > 1)
                over = peak - capacity
                cause = f"{load}, capacity {figure(capacity)}: over by {figure(over)}"
                yield Fault("overload", _first_misfit(instance, trip, kind, capacity), over, cause)


def _first_misfit(instance: Instance, trip: list[Visit], kind: int, capacity: float) -> int:
    """Return the first stop whose goods no longer fit, at the depot or at its pickup."""
    if not exceeds(trip[0].loads[kind], capacity):
        return next(visit.node for visit in trip if exceeds(visit.loads[kind], capacity))
    deliveries = [instance.loads[0][visit.node, kind] for visit in trip]
    loaded = trip[0].loads[kind] - sum(deliveries)  # the goods of pairs that are under way
    for visit, delivery in zip(trip[1:], deliveries[1:], strict=True):
        loaded += delivery
        if exceeds(loaded, capacity):
            return visit.node
    return trip[-1].node
