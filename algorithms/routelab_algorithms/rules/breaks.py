"""A vehicle that is out for the whole of its break's window must rest, between two visits."""

from routelab_algorithms.arrays import Record
from routelab_algorithms.compiler.jit import inline

_ROUNDING = 1e-13  # of the clock; a break that starts exactly at its window's end must pass


@inline
def last_start(vehicle: Record) -> float:
    """Return by when the break must start. A route that has ended by then needs none."""
    return vehicle.break_until + _ROUNDING * abs(vehicle.break_until)


@inline
def free_from(vehicle: Record) -> float:
    """Return the departure from which a route needs no break.

    Where the window opens with the shift, a moment's delay must not do away with the break.
    """
    return vehicle.break_until if vehicle.opens == vehicle.break_from else vehicle.break_from


@inline
def after_break(vehicle: Record, arrival: float) -> float:
    """Return when the next visit can start. It is the same whether it rests on the way or there."""
    return max(arrival, vehicle.break_from) + vehicle.break_time
