"""A stop on a route's schedule, and the tolerance with which limits are compared."""

from itertools import pairwise
from typing import NamedTuple


class Visit(NamedTuple):
    """A stop on a schedule. Loads are on leaving; `driven` and `worked` are totals so far."""

    node: int
    arrival: float
    wait: float
    departure: float
    loads: tuple[float, ...]  # by kind
    driven: float
    worked: float
    leg: float = 0.0  # the distance from the visit before
    is_reload: bool = False
    late: float = 0.0  # how long after a soft window its service starts
    # Of a break between the visit before and this one's service. `arrival` includes a break that
    # was taken on the way, and `wait` one that starts on or after the arrival.
    break_start: float | None = None

    @property
    def load(self) -> float:
        return self.loads[0]

    @property
    def start(self) -> float:
        """When its service starts."""
        return self.arrival + self.wait


def trips_of(visits: list[Visit]) -> list[list[Visit]]:
    """Cut a route's schedule into trips. Each begins with the visit at which it is loaded."""
    cuts = [0, *(at for at, visit in enumerate(visits) if visit.is_reload), len(visits)]
    return [visits[first:after] for first, after in pairwise(cuts)]


def tolerance(limit: float) -> float:
    """Forgive rounding errors: 10⁻⁶, but in any unit between 10⁻¹² and 10⁻⁷ of the limit."""
    size = abs(limit)
    return min(max(1e-6, 1e-12 * size), 1e-7 * size) if size else 1e-12


def exceeds(value: float, limit: float) -> bool:
    return value > limit + tolerance(limit)
