"""A vehicle type may be faster or slower than the travel times say."""

from routelab_algorithms.arrays import Record
from routelab_algorithms.compiler.jit import inline
from routelab_algorithms.fleet_rules import FleetRules


@inline
def prepare(rules: FleetRules, vehicle: Record, visits: int) -> None:
    """The problem's times are the fastest type's, so that they are a lower bound for all."""
    slowness = rules.top_speed_factor / vehicle.speed_factor
    for visit in range(1, visits):
        rules.workspace.travel[visit] *= slowness
