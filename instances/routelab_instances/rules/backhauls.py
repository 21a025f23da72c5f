"""Within a trip, all deliveries from the depot come before all collections. Pairs do not count.

The classic problem also forbids a trip that collects and delivers nothing.
"""

from collections.abc import Mapping
from typing import Any

from routelab_instances.errors import InputError
from routelab_instances.rules.declaration import Column, Rule, Unit

STRICT, CLASSIC = 1, 2
BACKHAUL_ORDER = Column(
    "backhaul_order", "1 for strict backhauls, 2 for classic ones", Unit.NUMBER, 0, whole=True
)


class Backhauls(Rule):
    words = "strict backhauls"
    position = 17
    vehicle_columns = (BACKHAUL_ORDER,)

    def validate_type(self, row: Mapping[str, Any]) -> None:
        if row.get(BACKHAUL_ORDER.name) is not None:
            raise InputError("the order of backhauls holds for all vehicles: give `backhauls`")
