"""What fleet rules add to the prices of a route's places."""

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
    PricedPlan,
    larger,
    smaller,
)  # fmt: skip
from routelab_algorithms.kernels.jit import Record
from routelab_algorithms.problem import Problem


def toll(problem: Problem, tables: Tables, plan: PricedPlan, route: Record, stop: int) -> float:
    """Overload costs its price, or else the change to a larger vehicle."""
    price = route.weight * plan.status[0].load_price
    surplus = larger(tables.stops[stop].from_depot - route.room, 0.0)
    upgraded = route.upgrade + price * larger(surplus - route.upgrade_room, 0.0)
    return smaller(upgraded, price * surplus)


def surcharge(
    problem: Problem, tables: Tables, plan: PricedPlan, route: Record, stop: int
) -> float:
    return FAR if tables.fleet.banned and tables.fleet.bans[stop, route.kind] else 0.0


def load_penalty(
    problem: Problem, tables: Tables, plan: PricedPlan, route: Record, own: Record, at: int
) -> Vector:
    places, zero, price = plan.places, repeat(0), repeat(route.weight * plan.status[0].load_price)
    surplus = repeat(own.from_depot) - read(places[ROOM], at)
    if not own.partner:
        collected = repeat(own.from_depot + own.change)
        surplus = higher(surplus, collected - read(places[ROOM_AFTER], at))
    still = price * higher(surplus - repeat(route.upgrade_room), zero)
    return lower(repeat(route.upgrade) + still, price * higher(surplus, zero))


def overtime(
    problem: Problem,
    tables: Tables,
    plan: PricedPlan,
    route: Record,
    own: Record,
    at: int,
    times: tuple[Vector, Vector, Vector],
    overwork: Vector,
) -> Vector:
    """A shift lasts at least from its latest possible start to its earliest possible end."""
    if not tables.fleet.shifts:
        return overwork
    places, (leg_in, leg_out, onward) = plan.places, times
    latest = read(places[LATEST], at) - leg_out - repeat(own.service)
    latest = lower(latest, repeat(own.lenient_due)) - leg_in - read(places[BEFORE], at)
    end = higher(onward + read(places[BEHIND], at), read(places[FIRST_END], at))
    return higher(end - lower(latest, read(places[LAST_START], at)) - repeat(route.shift), overwork)
