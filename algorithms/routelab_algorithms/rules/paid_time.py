"""The time from departure to return is paid, and overtime on top."""

from routelab_algorithms.arrays import Record
from routelab_algorithms.compiler.jit import inline


@inline
def cost_of_time(vehicle: Record, duration: float) -> float:
    overtime = max(duration - vehicle.overtime_after, 0.0)
    return vehicle.time_cost * duration + vehicle.overtime_cost * overtime


@inline
def saving_by_leaving_later(vehicle: Record, departure: float, end: float) -> tuple[float, float]:
    """Return what each unit of time saves while the end stays, and up to which departure."""
    overtime_ends = end - vehicle.overtime_after
    if departure < overtime_ends:
        return vehicle.time_cost + vehicle.overtime_cost, overtime_ends
    return vehicle.time_cost, end
