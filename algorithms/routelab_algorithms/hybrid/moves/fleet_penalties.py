"""What rules add to the costs of a route's places."""

from routelab_algorithms.hybrid.layout.lookups import FAR, Tables
from routelab_algorithms.hybrid.layout.vectors import Vector, higher, lower, read, repeat
from routelab_algorithms.hybrid.moves.records import (
    BEFORE,
    BEHIND,
    FIRST_END,
    LAST_START,
    LATEST,
    ROOM,
    ROOM_AFTER,
    PenalisedPlan,
    larger,
    smaller,
)  # fmt: skip
from routelab_algorithms.kernels.jit import Record
from routelab_algorithms.problem import Problem


def overload_penalty(
    problem: Problem, tables: Tables, plan: PenalisedPlan, route: Record, stop: int
) -> float:
    """Overload costs its penalty, or else the change to a larger vehicle."""
    weight = route.weight * plan.status[0].overload_weight
    surplus = larger(tables.stops[stop].from_depot - route.room, 0.0)
    upgraded = route.upgrade + weight * larger(surplus - route.upgrade_room, 0.0)
    return smaller(upgraded, weight * surplus)


def stop_penalty(
    problem: Problem, tables: Tables, plan: PenalisedPlan, route: Record, stop: int
) -> float:
    return FAR if tables.rules.has_bans and tables.rules.bans[stop, route.vehicle_type] else 0.0


def overload_penalty_by_place(
    problem: Problem, tables: Tables, plan: PenalisedPlan, route: Record, own: Record, at: int
) -> Vector:
    places, zero, weight = (
        plan.places,
        repeat(0),
        repeat(route.weight * plan.status[0].overload_weight),
    )
    surplus = repeat(own.from_depot) - read(places[ROOM], at)
    if not own.partner:
        collected = repeat(own.from_depot + own.change)
        surplus = higher(surplus, collected - read(places[ROOM_AFTER], at))
    still = weight * higher(surplus - repeat(route.upgrade_room), zero)
    return lower(repeat(route.upgrade) + still, weight * higher(surplus, zero))


def overtime(
    problem: Problem,
    tables: Tables,
    plan: PenalisedPlan,
    route: Record,
    own: Record,
    at: int,
    times: tuple[Vector, Vector, Vector],
    excess: Vector,
) -> Vector:
    """A shift lasts at least from its latest possible start to its earliest possible end."""
    if not tables.rules.has_shifts:
        return excess
    places, (leg_in, leg_out, onward) = plan.places, times
    latest = read(places[LATEST], at) - leg_out - repeat(own.service)
    latest = lower(latest, repeat(own.lenient_due)) - leg_in - read(places[BEFORE], at)
    end = higher(onward + read(places[BEHIND], at), read(places[FIRST_END], at))
    return higher(end - lower(latest, read(places[LAST_START], at)) - repeat(route.shift), excess)
