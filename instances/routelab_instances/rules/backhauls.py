"""Within a trip, all deliveries from the depot come before all collections. Pairs do not count.

The classic problem also forbids a trip that collects and delivers nothing.
"""

from collections.abc import Iterator, Mapping
from typing import Any

from routelab_instances.errors import InputError
from routelab_instances.model.fleet import Vehicle
from routelab_instances.model.instance import Instance
from routelab_instances.model.visits import Visit, trips_of
from routelab_instances.rules.declaration import Column, Fault, Rule, Unit

STRICT, CLASSIC = 1, 2
BACKHAUL_ORDER = Column(
    "backhaul_order", "1 for strict backhauls, 2 for classic ones", Unit.NUMBER, 0, whole=True
)


class Backhauls(Rule):
    words = "strict backhauls"
    position = 17
    vehicle_columns = (BACKHAUL_ORDER,)

    def blocker(self, kind: str) -> str:
        return self.words if kind == "backhaul" else "classic backhauls"

    def validate_type(self, row: Mapping[str, Any]) -> None:
        if row.get(BACKHAUL_ORDER.name) is not None:
            raise InputError("the order of backhauls holds for all vehicles: give `backhauls`")

    def check(self, instance: Instance, vehicle: Vehicle, visits: list[Visit]) -> Iterator[Fault]:
        if instance.collect is None:
            return
        for trip in trips_of(visits):
            stops = [visit.node for visit in trip]
            collections = [at for at, stop in enumerate(stops) if instance.collect[stop].any()]
            deliveries = [at for at, stop in enumerate(stops) if instance.loads[0][stop].any()]
            if not collections:
                continue
            first = stops[collections[0]]
            if after := [stops[at] for at in deliveries if at > collections[0]]:
                cause = f"a delivery after the collection at {instance.ids[first]}"
                yield Fault("backhaul", after[0], len(after), f"{cause}, against strict backhauls")
            elif not deliveries and vehicle.value(BACKHAUL_ORDER) == CLASSIC:
                cause = "a collection on a trip without deliveries, against classic backhauls"
                yield Fault("backhaul-only", first, 1, cause)
