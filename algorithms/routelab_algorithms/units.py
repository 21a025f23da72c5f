"""Express a problem's numbers in other units."""

from typing import Any, NamedTuple

import numpy as np

from routelab_instances.rules.declaration import Unit

NO_LIMIT = 1e300  # limits are finite, so that an infinite arc breaks every one of them


class Factors(NamedTuple):
    """What each kind of value is multiplied by."""

    distance: float = 1.0
    time: float = 1.0
    load: float = 1.0
    cost: float = 1.0

    def applied(self, values: Any, unit: Unit) -> Any:
        """Return the values in the new unit. What stands for no limit stays as it is."""
        if unit is Unit.NUMBER:
            return values
        quantity, _, divisor = unit.value.partition(" per ")
        factor = getattr(self, quantity) / (getattr(self, divisor) if divisor else 1.0)
        return values * np.where(np.abs(values) < NO_LIMIT, factor, 1.0)
